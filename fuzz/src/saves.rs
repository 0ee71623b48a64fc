//! Save files. Random bytes would never pass the checksum, so they are given a true one, and a federation is restored.
//!
//! The first byte says what the rest is. The body is mostly its object model, and the states within it have lengths
//! before them, so each state can also be the input by itself.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use fed_parser::{InteractionClass, ObjectClass, Space};
use protocol::model::{FederateHandle, Text};
use protocol::{save, wire};

use crate::federation::Federation;

const FILE: u8 = 0;
const BODY: u8 = 1;
const EXECUTIVE: u8 = 2;
/// And one more for each later federate.
const FIRST_FEDERATE: u8 = 3;

/// As docs/save-and-restore.md has it: the charter, the label, the time, and the states.
type Body = (Charter, Text, String, Vec<u8>, BTreeMap<FederateHandle, Vec<u8>>);
type Charter = (Text, Text, (Vec<Space>, Vec<ObjectClass>, Vec<InteractionClass>), String, String, bool, bool, u32);

static SOUND: LazyLock<Body> = LazyLock::new(|| wire::decode(&Federation::record().save).expect("it was just saved"));

thread_local! {
    /// A restore that fails changes nothing, and making a federation takes far longer than refusing a save.
    static UNCHANGED: Cell<Option<Federation>> = const { Cell::new(None) };
}

fn file_of(body: &[u8]) -> Vec<u8> {
    [&save::header(body), body].concat()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let (body, (.., executive, federates)) = (wire::encode(&*SOUND), SOUND.clone());
    let parts = [file_of(b"state"), body, executive].into_iter().chain(federates.into_values());
    parts.zip(FILE..).map(|(part, kind)| [vec![kind], part].concat()).collect()
}

pub fn check(input: &[u8]) -> bool {
    let Some((&kind, part)) = input.split_first() else { return false };
    let file = match kind {
        FILE => return save::body(part).is_ok(),
        BODY => file_of(part),
        _ => {
            let mut body = SOUND.clone();
            let (.., executive, federates) = &mut body;
            let state = match kind {
                EXECUTIVE => Some(executive),
                _ => federates.values_mut().nth((kind - FIRST_FEDERATE).into()),
            };
            let Some(state) = state else { return false };
            *state = part.to_vec();
            file_of(&wire::encode(&body))
        }
    };
    let mut federation = UNCHANGED.take().unwrap_or_else(Federation::new);
    let is_restored = federation.restore(&save::body(&file).expect("the checksum is true"));
    if is_restored {
        federation.wind_up();
        federation = Federation::new();
    }
    UNCHANGED.set(Some(federation));
    is_restored
}
