//! The payload filter. Values are encoded as they are sent and decoded as they are delivered, so they are encoded
//! wherever they lie in between: in lanes, on networks, in queues and in saves.

use super::sending::{Dispatch, Passels};
use super::*;
use crate::wire::data::{Outgoing, Payload};

pub trait PayloadFilter: Send {
    fn name(&self) -> &Text;
    /// Each appends the result to `out`, or fails.
    fn encode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()>;
    fn decode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()>;
}

pub(super) struct Filtering {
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

impl Filtering {
    fn decode(&mut self, message: &mut Message, axis: &TimeAxis) -> Option<()> {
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

impl<P: Port> Federate<P> {
    #[doc(hidden)]
    pub fn set_payload_filter(&mut self, filter: Box<dyn PayloadFilter>) {
        self.filtering = Some(Box::new(Filtering { filter, dropped: 0 }));
    }

    pub(super) fn filter_name(&self) -> Option<&Text> {
        self.filtering.as_ref().map(|filtering| filtering.filter.name())
    }

    #[inline(always)]
    pub(super) fn send(&mut self, dispatch: &Dispatch, passels: &mut Passels) -> Result<Option<EventRetractionHandle>> {
        if self.filtering.is_some() { self.send_encoded(dispatch, passels) } else { self.dispatch(dispatch, passels) }
    }

    #[cold]
    fn send_encoded(&mut self, dispatch: &Dispatch, passels: &mut Passels) -> Result<Option<EventRetractionHandle>> {
        let Some(Filtering { filter, .. }) = self.filtering.as_deref_mut() else {
            return self.dispatch(dispatch, passels);
        };
        let (pairs, bytes) = changed(dispatch.values, |value, out| filter.encode(value, out)).map_err(|handle| {
            let (filter, member) = (filter.name(), self.model.member_name(dispatch.topic, handle).unwrap_or("a value"));
            exception!(
                RTIinternalError,
                "nothing was sent, because the payload filter {filter:?} cannot encode {member}"
            )
        })?;
        self.dispatch(&Dispatch { values: Values { pairs: &pairs, bytes: &bytes }, ..*dispatch }, passels)
    }

    /// Returns false if it has dropped the callback.
    #[cold]
    pub(super) fn decode(&mut self, callback: &mut Option<Callback>) -> bool {
        let (
            Some(Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. }),
            Some(filtering),
        ) = (&mut *callback, &mut self.filtering)
        else {
            return true;
        };
        if message.sender == FederateHandle::RTI || filtering.decode(message, &self.axis).is_some() {
            return true;
        }
        filtering.dropped += 1;
        // With a wrong key, it is every message.
        if filtering.dropped.is_power_of_two() {
            self.port.warn(&format!(
                "federate {:?} ({}) dropped a message from federate {} that the payload filter {:?} cannot decode, {} so far",
                self.state.federate_type,
                self.state.handle,
                message.sender,
                filtering.filter.name(),
                filtering.dropped
            ));
        }
        *callback = None;
        false
    }
}
