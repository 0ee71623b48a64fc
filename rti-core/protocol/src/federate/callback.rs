//! What the RTI tells a federate.

use super::Message;
use crate::model::{
    AttributeHandle, AttributeSet, EventRetractionHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, Text, Time, Topic,
};
use crate::services::{Argument, Service, call};
use crate::wire::control::{Announcement, AttributeNews};
use crate::wire::data::Subject;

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

impl Callback {
    /// Calls `tell` with its row of the table, and its arguments.
    #[doc(hidden)]
    pub fn describe<T>(&self, tell: impl FnOnce(Service, &[Argument]) -> T) -> T {
        use AttributeNews as News;
        macro_rules! rows {
            ($($callback:pat => $row:ident $arguments:tt,)*) => {
                match self { $($callback => call::$row $arguments.tell(tell),)* }
            };
        }
        let stamp = match self {
            Self::ReflectAttributeValues { message, .. } | Self::ReceiveInteraction { message, .. } => message.stamp(),
            Self::RemoveObjectInstance { stamp: Some((time, event)), .. } => Some((time, *event)),
            _ => None,
        };
        let (time, event) = stamp.unzip();
        rows! {
            Self::SynchronizationPointRegistrationSucceeded { label } =>
                synchronization_point_registration_succeeded(label),
            Self::SynchronizationPointRegistrationFailed { label } => synchronization_point_registration_failed(label),
            Self::AnnounceSynchronizationPoint { label, tag } => announce_synchronization_point(label, tag),
            Self::FederationSynchronized { label } => federation_synchronized(label),
            Self::InitiateFederateSave { label } => initiate_federate_save(label),
            Self::FederationSaved => federation_saved(),
            Self::FederationNotSaved => federation_not_saved(),
            Self::RequestFederationRestoreSucceeded { label } => request_federation_restore_succeeded(label),
            Self::RequestFederationRestoreFailed { label, reason } => request_federation_restore_failed(label, reason),
            Self::FederationRestoreBegun => federation_restore_begun(),
            Self::InitiateFederateRestore { label, handle } => initiate_federate_restore(label, *handle),
            Self::FederationRestored => federation_restored(),
            Self::FederationNotRestored => federation_not_restored(),
            Self::StartRegistrationForObjectClass(class) => start_registration_for_object_class(*class),
            Self::StopRegistrationForObjectClass(class) => stop_registration_for_object_class(*class),
            Self::TurnInteractionsOn(class) => turn_interactions_on(*class),
            Self::TurnInteractionsOff(class) => turn_interactions_off(*class),
            Self::DiscoverObjectInstance { object, class, name } => discover_object_instance(*object, *class, name),
            Self::ReflectAttributeValues { object, message } =>
                reflect_attribute_values(*object, message.values(), time, message.tag(), event),
            Self::ReceiveInteraction { class, message } =>
                receive_interaction(*class, message.values(), time, message.tag(), event),
            Self::RemoveObjectInstance { object, tag, .. } => remove_object_instance(*object, time, tag, event),
            Self::Attributes { object, attributes, news: News::InScope } => attributes_in_scope(*object, attributes),
            Self::Attributes { object, attributes, news: News::OutOfScope } =>
                attributes_out_of_scope(*object, attributes),
            Self::Attributes { object, attributes, news: News::ProvideUpdate } =>
                provide_attribute_value_update(*object, attributes),
            Self::Attributes { object, attributes, news: News::TurnUpdatesOn } =>
                turn_updates_on_for_object_instance(*object, attributes),
            Self::Attributes { object, attributes, news: News::TurnUpdatesOff } =>
                turn_updates_off_for_object_instance(*object, attributes),
            Self::Attributes { object, attributes, news: News::RequestAssumption { tag } } =>
                request_attribute_ownership_assumption(*object, attributes, tag),
            Self::Attributes { object, attributes, news: News::Divested } =>
                attribute_ownership_divestiture_notification(*object, attributes),
            Self::Attributes { object, attributes, news: News::Acquired } =>
                attribute_ownership_acquisition_notification(*object, attributes),
            Self::Attributes { object, attributes, news: News::Unavailable } =>
                attribute_ownership_unavailable(*object, attributes),
            Self::Attributes { object, attributes, news: News::RequestRelease { tag } } =>
                request_attribute_ownership_release(*object, attributes, tag),
            Self::Attributes { object, attributes, news: News::AcquisitionCancelled } =>
                confirm_attribute_ownership_acquisition_cancellation(*object, attributes),
            Self::InformAttributeOwnership { object, attribute, owner } =>
                inform_attribute_ownership(*object, *attribute, *owner),
            Self::AttributeIsNotOwned { object, attribute } => attribute_is_not_owned(*object, *attribute),
            Self::AttributeOwnedByRti { object, attribute } => attribute_owned_by_rti(*object, *attribute),
            Self::TimeRegulationEnabled(time) => time_regulation_enabled(time),
            Self::TimeConstrainedEnabled(time) => time_constrained_enabled(time),
            Self::TimeAdvanceGrant(time) => time_advance_grant(time),
            Self::RequestRetraction(handle) => request_retraction(*handle),
        }
    }

    #[doc(hidden)]
    pub fn describe_exception(&self, exception: &[u8]) -> String {
        format!("the callback {} threw {}", self.describe(|service, _| service), Text::from(exception))
    }

    pub(super) fn is_interaction_of(&self, class: InteractionClassHandle) -> bool {
        let subject = Subject::Interaction(class);
        matches!(self, Self::ReceiveInteraction { message, .. } if message.record.subject == subject)
    }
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
