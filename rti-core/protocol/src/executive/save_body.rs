//! The body of a save file. Its encoding has no field names, so a change to these types is a change of format.

use fed_parser::{Fom, InteractionClass, ObjectClass, Space};
use serde_bytes::Bytes;

use super::hand_over::HandOvers;
use super::*;
use crate::wire;

#[derive(Serialize, Deserialize)]
pub(super) struct Body<'a> {
    pub charter: SavedCharter,
    pub label: Text,
    pub printed_time: String,
    #[serde(borrow)]
    pub executive: &'a Bytes,
    #[serde(borrow)]
    pub federates: BTreeMap<FederateHandle, &'a Bytes>,
}

/// What a save holds of the [`Charter`].
#[derive(Serialize, Deserialize)]
pub(super) struct SavedCharter {
    pub name: Text,
    pub designator: Text,
    pub model: (Vec<Space>, Vec<ObjectClass>, Vec<InteractionClass>),
    pub time_class: String,
    printed_zero: String,
    pub time_managed_ddm: bool,
    pub mom_available: bool,
    pub salt: u32,
}

impl From<Charter> for SavedCharter {
    fn from(charter: Charter) -> Self {
        let Charter { name, designator, fom, time_class, printed_zero, time_managed_ddm, mom_available, salt } =
            charter;
        let Fom { spaces, object_classes, interaction_classes, .. } = fom;
        let model = (spaces, object_classes, interaction_classes);
        Self { name, designator, model, time_class, printed_zero, time_managed_ddm, mom_available, salt }
    }
}

impl State {
    pub(super) fn encode(&self) -> Vec<u8> {
        wire::encode(&(self, self.objects.hand_overs()))
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self> {
        let (mut state, rest) = wire::decode_start::<Self>(bytes)?;
        // Format 1 ends here.
        if !rest.is_empty() {
            for (object, hand_overs) in wire::decode::<Vec<(ObjectHandle, Box<HandOvers>)>>(rest)? {
                state.objects.existing(object)?.hand_overs = Some(hand_overs);
            }
        }
        Ok(state)
    }
}
