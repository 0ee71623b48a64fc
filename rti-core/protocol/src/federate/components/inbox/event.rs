//! What waits in the queues.

use crate::federate::Message;
use crate::model::{AttributeSet, EventRetractionHandle, FederateHandle, ObjectHandle, Text, Time, TimeAxis};
use crate::save::schema::federate as schema;
use crate::save::{Saved, saved_as};
use crate::wire::control::Announcement;

pub enum Event {
    Announcement(Box<Announcement>),
    Discover(ObjectHandle),
    Retraction(EventRetractionHandle),
    Message(Box<Message>),
    Remove(ObjectHandle),
    /// A divestiture notification, until which the federate owns the attributes.
    HandOver(ObjectHandle, Box<AttributeSet>),
    /// The discovery of an object whose deletion has been retracted.
    Undelete(ObjectHandle),
    /// No callback: it ends the object's scope advisories that are cancelled.
    EndOfCancelledScope(ObjectHandle),
}

impl Event {
    /// The object that must have been discovered first.
    pub fn object(&self) -> Option<ObjectHandle> {
        match self {
            Self::Announcement(announcement) => match **announcement {
                Announcement::About { object, .. } | Announcement::Owner { object, .. } => Some(object),
                _ => None,
            },
            Self::Discover(object) | Self::Remove(object) | Self::Undelete(object) => Some(*object),
            Self::Message(message) => message.object(),
            Self::Retraction(_) | Self::HandOver(..) | Self::EndOfCancelledScope(_) => None,
        }
    }

    /// Whether the standard calls it a message, which a constrained federate gets only at certain times.
    #[inline]
    pub(super) fn is_message(&self) -> bool {
        matches!(self, Self::Message(_) | Self::Remove(_))
    }

    #[inline]
    pub(super) fn message(&self) -> Option<&Message> {
        if let Self::Message(message) = self { Some(message) } else { None }
    }

    pub(super) fn save(&self) -> Option<schema::Event> {
        Some(match self {
            Self::Announcement(announcement) => schema::Event::Announcement(announcement.save()),
            Self::Discover(object) => schema::Event::Discover(object.0),
            Self::Retraction(handle) => schema::Event::Retraction(handle.save()),
            Self::Message(message) => schema::Event::Message(message.save()),
            Self::Remove(object) => schema::Event::Remove(object.0),
            Self::HandOver(object, attributes) => schema::Event::HandOver(object.0, attributes.save()),
            Self::Undelete(object) => schema::Event::Undelete(object.0),
            Self::EndOfCancelledScope(_) => return None,
        })
    }

    pub(super) fn restore(form: schema::Event, axis: &TimeAxis) -> Option<Self> {
        Some(match form {
            schema::Event::Announcement(announcement) => Self::Announcement(Saved::restore(announcement, axis)?),
            schema::Event::Discover(object) => Self::Discover(ObjectHandle(object)),
            schema::Event::Retraction(handle) => Self::Retraction(Saved::restore(handle, axis)?),
            schema::Event::Message(message) => Self::Message(Saved::restore(message, axis)?),
            schema::Event::Remove(object) => Self::Remove(ObjectHandle(object)),
            schema::Event::HandOver(object, set) => Self::HandOver(ObjectHandle(object), Saved::restore(set, axis)?),
            schema::Event::Undelete(object) => Self::Undelete(ObjectHandle(object)),
        })
    }
}

saved_as!(impl[] Message = schema::Message,
    |live| (live.sender.0, live.record.payload.to_vec().into()),
    |(sender, record), axis| Self::parse(FederateHandle(sender), record.into_vec(), axis).map(|message| *message));

/// Time-stamp order. The sender's type comes before its handle, which depends on who won the race to join.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub time: Time,
    pub sender_type: Text,
    pub sender: FederateHandle,
    pub serial: u64,
    pub part: u64,
}

saved_as!(struct Place = schema::Place { time, sender_type, sender, serial, part });
