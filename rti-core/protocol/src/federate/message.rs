//! An update, an interaction or a deletion that has arrived.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_bytes::{ByteBuf, Bytes};

use crate::backlog;
use crate::model::{
    EventRetractionHandle, Extents, FederateHandle, ObjectHandle, Text, Time, TimeAxis, Transportation, Values,
};
use crate::wire::data::{Parsed, Record, Subject};

/// The content of a reflection or an interaction.
pub struct Message {
    pub(super) record: Record,
    pub(super) sender: FederateHandle,
    /// Whether it is delivered in time-stamp order.
    pub(super) ordered: bool,
    pub(super) has_caused_discovery: bool,
    /// Whether it is still in its sender's share of the backlog.
    pub(super) is_charged: bool,
    /// The memory that it takes in a queue.
    pub(super) cost: u64,
}

impl Message {
    pub(super) fn blank() -> Box<Self> {
        let (record, sender) = (Record::default(), FederateHandle::RTI);
        Box::new(Self { record, sender, ordered: false, has_caused_discovery: false, is_charged: false, cost: 0 })
    }

    pub(super) fn parse(sender: FederateHandle, bytes: Vec<u8>, axis: &TimeAxis) -> Option<Box<Self>> {
        let mut message = Self::blank();
        (message.sender, message.record.payload.copy) = (sender, bytes);
        matches!(message.record.parse(axis)?, Parsed::Message).then_some(())?;
        message.work_out_cost();
        Some(message)
    }

    /// The object that it updates or deletes.
    #[inline]
    pub(super) fn object(&self) -> Option<ObjectHandle> {
        match self.record.subject {
            Subject::Update(object) | Subject::Delete(object) => Some(object),
            Subject::Interaction(_) | Subject::Retract(_) => None,
        }
    }

    #[inline]
    fn work_out_cost(&mut self) {
        self.cost = backlog::cost(self.record.payload.len(), self.record.pairs.len(), self.record.stamp.is_some());
    }

    /// Whether a later one may take its place.
    #[inline]
    pub(super) fn is_lossy(&self) -> bool {
        self.record.transportation == Transportation::BestEffort && self.record.stamp.is_none()
    }

    /// For one that has just been read: what its sender has added to the backlog for it.
    #[inline]
    pub(super) fn take_charge_from_sender(&mut self) -> u64 {
        self.work_out_cost();
        self.is_charged = !self.is_lossy();
        if self.is_charged { self.cost } else { 0 }
    }

    /// True once. A federate that deletes the object locally in each discovery would else never get past the message.
    pub(super) fn may_cause_discovery(&mut self) -> bool {
        !std::mem::replace(&mut self.has_caused_discovery, true)
    }

    /// Each value starts on a multiple of 8 bytes.
    #[inline]
    pub fn values(&self) -> Values<'_> {
        self.record.values()
    }

    /// Whether other federates are reading the very memory that the values lie in.
    #[doc(hidden)]
    #[inline]
    pub fn values_are_shared(&self) -> bool {
        self.record.payload.loan.as_ref().is_some_and(|loan| loan.is_shared())
    }

    /// A NUL follows it in memory.
    #[inline]
    pub fn tag(&self) -> &[u8] {
        self.record.tag()
    }

    /// Its time and retraction handle, if it is delivered in time-stamp order.
    #[inline]
    pub fn stamp(&self) -> Option<(&Time, EventRetractionHandle)> {
        let stamp = self.record.stamp.as_ref().filter(|_| self.ordered)?;
        Some((&stamp.time, EventRetractionHandle { serial: stamp.serial, sender: self.sender }))
    }

    /// How it was sent.
    #[inline]
    pub fn transportation(&self) -> Transportation {
        self.record.transportation
    }

    /// The region that it was sent with, as that was then.
    pub fn region(&self) -> Option<Extents> {
        self.record.region()
    }
}

impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Message");
        fields.field("pairs", &self.record.pairs).field("tag", &Text::from(self.tag()));
        fields.field("stamp", &self.stamp()).finish()
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.sender, Bytes::new(&self.record.payload)).serialize(serializer)
    }
}

/// With times of the stock class.
impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (sender, bytes) = <(FederateHandle, ByteBuf)>::deserialize(deserializer)?;
        let message = Self::parse(sender, bytes.into_vec(), &TimeAxis::stock());
        message.map(|message| *message).ok_or_else(|| de::Error::custom("a damaged message"))
    }
}
