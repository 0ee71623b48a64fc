//! What a federate knows of one object instance.

use crate::federate::components::ownership::Ownership;
use crate::model::{ObjectClassHandle, ObjectHandle, Text};
use crate::save::{saved_as, schema::federate as schema};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    /// Its discovery is queued.
    Announced,
    Known,
    /// Deleted locally. The executive, or else the next relevant update, has it discovered anew.
    Forgotten,
    /// Deleted with a time stamp, which can still be retracted.
    Deleted,
}

/// Other components can only read it.
pub struct Instance {
    /// `None` if the RTI made it up.
    pub name: Option<Text>,
    pub registered: ObjectClassHandle,
    pub known: ObjectClassHandle,
    pub(super) presence: Presence,
    pub ownership: Ownership,
    /// The tag of a removal that has arrived and has yet to be delivered.
    pub(super) removal: Option<Text>,
    /// For the MOM: whether it has been updated or advised to be, and whether it has been reflected.
    pub updated: bool,
    pub reflected: bool,
    /// Whether this federate has registered it, and since then neither dealt in its ownership nor been restored.
    pub is_undisputed: bool,
}

saved_as!(enum Presence = schema::Presence { Announced, Known, Forgotten, Deleted });
saved_as!(struct Instance = schema::Instance {
    name, registered, known, presence, ownership, removal, updated, reflected
} unsaved { is_undisputed });

impl Instance {
    pub fn announced(name: Option<Text>, registered: ObjectClassHandle, known: ObjectClassHandle) -> Self {
        let (presence, ownership) = (Presence::Announced, Ownership::default());
        Self {
            name,
            registered,
            known,
            presence,
            ownership,
            removal: None,
            updated: false,
            reflected: false,
            is_undisputed: false,
        }
    }
}

/// What callbacks and look-ups say of an object.
#[derive(Clone)]
pub struct Identity {
    pub object: ObjectHandle,
    pub name: Text,
    pub class: ObjectClassHandle,
}
