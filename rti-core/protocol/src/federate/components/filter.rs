//! The payload filter. Values are encoded as they are sent and decoded as they are delivered, so they are encoded
//! wherever they lie in between: in lanes, on networks, in queues and in saves.

use crate::federate::Message;
use crate::model::{FederateHandle, ObjectModel, Pair, Result, Text, TimeAxis, Topic, Values, exception};
use crate::wire::data::{Outgoing, Payload};

pub trait PayloadFilter: Send {
    fn name(&self) -> &Text;
    /// Each appends the result to `out`, or fails.
    fn encode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()>;
    fn decode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()>;
}

pub struct Filter {
    filter: Box<dyn PayloadFilter>,
    /// How many messages it could not decode.
    dropped: u64,
}

/// The error is the handle of the value that `change` has failed on.
fn changed(
    values: Values,
    mut change: impl FnMut(&[u8], &mut Vec<u8>) -> Option<()>,
) -> Result<(Vec<Pair>, Vec<u8>), u64> {
    let mut bytes = Vec::new();
    let pairs = values.iter().map(|(handle, value)| {
        let offset = bytes.len();
        change(value, &mut bytes).map(|()| Pair { handle, offset, length: bytes.len() - offset }).ok_or(handle)
    });
    Ok((pairs.collect::<Result<_, _>>()?, bytes))
}

impl Filter {
    pub fn new(filter: Box<dyn PayloadFilter>) -> Self {
        Self { filter, dropped: 0 }
    }

    pub fn name(&self) -> &Text {
        self.filter.name()
    }

    pub fn encode(&mut self, values: Values, topic: Topic, model: &ObjectModel) -> Result<(Vec<Pair>, Vec<u8>)> {
        changed(values, |value, out| self.filter.encode(value, out)).map_err(|handle| {
            let (name, member) = (self.name(), model.member_name(topic, handle).unwrap_or("a value"));
            exception!(RTIinternalError, "nothing was sent, because the payload filter {name:?} cannot encode {member}")
        })
    }

    /// The error is how many messages it has failed on so far.
    pub fn decode(&mut self, message: &mut Message, axis: &TimeAxis) -> Result<(), u64> {
        let is_decoded = message.sender == FederateHandle::RTI || self.rewrite(message, axis).is_some();
        self.dropped += u64::from(!is_decoded);
        is_decoded.then_some(()).ok_or(self.dropped)
    }

    fn rewrite(&mut self, message: &mut Message, axis: &TimeAxis) -> Option<()> {
        let (pairs, bytes) = changed(message.values(), |value, out| self.filter.decode(value, out)).ok()?;
        let record = &mut message.record;
        let decoded = Outgoing {
            subject: record.subject,
            transportation: record.transportation,
            stamp: record.stamp.as_ref(),
            region: record.region().as_ref(),
            tag: record.tag(),
            values: Values { pairs: &pairs, bytes: &bytes }.iter(),
        }
        .to_vec();
        record.payload = Payload { copy: decoded, loan: None };
        record.parse(axis).map(drop)
    }
}
