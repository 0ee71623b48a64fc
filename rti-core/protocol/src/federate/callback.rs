//! What the RTI tells a federate.

use serde::{Deserializer, Serializer};
use serde_bytes::Bytes;

use super::*;
use crate::wire::data::{Parsed, Record};

/// A call of the federate ambassador. The variants have the names of its methods.
#[derive(Debug)]
#[non_exhaustive]
pub enum Callback {
    SynchronizationPointRegistrationSucceeded {
        label: Text,
    },
    SynchronizationPointRegistrationFailed {
        label: Text,
    },
    AnnounceSynchronizationPoint {
        label: Text,
        tag: Text,
    },
    FederationSynchronized {
        label: Text,
    },
    InitiateFederateSave {
        label: Text,
    },
    FederationSaved,
    FederationNotSaved,
    RequestFederationRestoreSucceeded {
        label: Text,
    },
    RequestFederationRestoreFailed {
        label: Text,
        reason: Text,
    },
    FederationRestoreBegun,
    InitiateFederateRestore {
        label: Text,
        handle: FederateHandle,
    },
    FederationRestored,
    FederationNotRestored,

    StartRegistrationForObjectClass(ObjectClassHandle),
    StopRegistrationForObjectClass(ObjectClassHandle),
    TurnInteractionsOn(InteractionClassHandle),
    TurnInteractionsOff(InteractionClassHandle),

    DiscoverObjectInstance {
        object: ObjectHandle,
        class: ObjectClassHandle,
        name: Text,
    },
    ReflectAttributeValues {
        object: ObjectHandle,
        message: Box<Message>,
    },
    ReceiveInteraction {
        class: InteractionClassHandle,
        message: Box<Message>,
    },
    /// It has a stamp if it comes in time-stamp order.
    RemoveObjectInstance {
        object: ObjectHandle,
        tag: Text,
        stamp: Option<(Time, EventRetractionHandle)>,
    },
    /// The eleven callbacks about a set of an object's attributes.
    Attributes {
        object: ObjectHandle,
        attributes: AttributeSet,
        news: AttributeNews,
    },

    InformAttributeOwnership {
        object: ObjectHandle,
        attribute: AttributeHandle,
        owner: FederateHandle,
    },
    AttributeIsNotOwned {
        object: ObjectHandle,
        attribute: AttributeHandle,
    },
    AttributeOwnedByRti {
        object: ObjectHandle,
        attribute: AttributeHandle,
    },

    TimeRegulationEnabled(Time),
    TimeConstrainedEnabled(Time),
    TimeAdvanceGrant(Time),
    RequestRetraction(EventRetractionHandle),
}

impl From<Announcement> for Callback {
    fn from(announcement: Announcement) -> Self {
        match announcement {
            Announcement::SynchronizationPointRegistration { label, succeeded: true } => {
                Self::SynchronizationPointRegistrationSucceeded { label }
            }
            Announcement::SynchronizationPointRegistration { label, succeeded: false } => {
                Self::SynchronizationPointRegistrationFailed { label }
            }
            Announcement::SynchronizationPoint { label, tag } => Self::AnnounceSynchronizationPoint { label, tag },
            Announcement::Synchronized { label } => Self::FederationSynchronized { label },
            Announcement::Relevance { topic, relevant } => match (topic, relevant) {
                (Topic::Object(class), true) => Self::StartRegistrationForObjectClass(class),
                (Topic::Object(class), false) => Self::StopRegistrationForObjectClass(class),
                (Topic::Interaction(class), true) => Self::TurnInteractionsOn(class),
                (Topic::Interaction(class), false) => Self::TurnInteractionsOff(class),
            },
            Announcement::About { object, attributes, news } => Self::Attributes { object, attributes, news },
            Announcement::Owner { object, attribute, owner } => match owner {
                None => Self::AttributeIsNotOwned { object, attribute },
                Some(FederateHandle::RTI) => Self::AttributeOwnedByRti { object, attribute },
                Some(owner) => Self::InformAttributeOwnership { object, attribute, owner },
            },
        }
    }
}

/// The content of a reflection or an interaction.
pub struct Message {
    pub(super) record: Record,
    pub(super) sender: FederateHandle,
    /// Whether it is delivered in time-stamp order.
    pub(super) ordered: bool,
    pub(super) has_caused_discovery: bool,
}

impl Message {
    pub(super) fn blank() -> Box<Self> {
        Box::new(Self {
            record: Record::default(),
            sender: FederateHandle::RTI,
            ordered: false,
            has_caused_discovery: false,
        })
    }

    pub(super) fn parse(sender: FederateHandle, bytes: Vec<u8>, axis: &TimeAxis) -> Option<Box<Self>> {
        let mut message = Self::blank();
        (message.sender, message.record.payload.copy) = (sender, bytes);
        matches!(message.record.parse(axis)?, Parsed::Message).then_some(message)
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

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (sender, bytes) = <(FederateHandle, &Bytes)>::deserialize(deserializer)?;
        TimeAxis::while_deserializing(|axis| Self::parse(sender, bytes.to_vec(), axis))
            .map(|message| *message)
            .ok_or_else(|| serde::de::Error::custom("a damaged message"))
    }
}
