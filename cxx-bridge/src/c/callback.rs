//! Callbacks as C sees them.

use std::ffi::CString;
use std::ptr;

use rti_core::{AttributeNews, Callback as Source, Message, Order, Time};

use super::*;

/// The federate ambassador's methods, each with the fields of `tactus_callback` that it sets.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum CallbackKind {
    /// label
    SynchronizationPointRegistrationSucceeded = 1,
    /// label
    SynchronizationPointRegistrationFailed = 2,
    /// label, tag
    AnnounceSynchronizationPoint = 3,
    /// label
    FederationSynchronized = 4,
    /// label
    InitiateFederateSave = 5,
    FederationSaved = 6,
    FederationNotSaved = 7,
    /// label
    RequestFederationRestoreSucceeded = 8,
    /// label, reason
    RequestFederationRestoreFailed = 9,
    FederationRestoreBegun = 10,
    /// label, federate
    InitiateFederateRestore = 11,
    FederationRestored = 12,
    FederationNotRestored = 13,
    /// object_class
    StartRegistrationForObjectClass = 14,
    /// object_class
    StopRegistrationForObjectClass = 15,
    /// interaction_class
    TurnInteractionsOn = 16,
    /// interaction_class
    TurnInteractionsOff = 17,
    /// object, object_class, name
    DiscoverObjectInstance = 18,
    /// object, values, tag, transportation, order, region; in time-stamp order, time and event
    ReflectAttributeValues = 19,
    /// interaction_class, values, tag, transportation, order, region; in time-stamp order, time and event
    ReceiveInteraction = 20,
    /// object, tag; in time-stamp order, time and event
    RemoveObjectInstance = 21,
    /// object, attributes
    AttributesInScope = 22,
    /// object, attributes
    AttributesOutOfScope = 23,
    /// object, attributes
    ProvideAttributeValueUpdate = 24,
    /// object, attributes
    TurnUpdatesOnForObjectInstance = 25,
    /// object, attributes
    TurnUpdatesOffForObjectInstance = 26,
    /// object, attributes, tag
    RequestAttributeOwnershipAssumption = 27,
    /// object, attributes
    AttributeOwnershipDivestitureNotification = 28,
    /// object, attributes
    AttributeOwnershipAcquisitionNotification = 29,
    /// object, attributes
    AttributeOwnershipUnavailable = 30,
    /// object, attributes, tag
    RequestAttributeOwnershipRelease = 31,
    /// object, attributes
    ConfirmAttributeOwnershipAcquisitionCancellation = 32,
    /// object, attribute, federate
    InformAttributeOwnership = 33,
    /// object, attribute
    AttributeIsNotOwned = 34,
    /// object, attribute
    AttributeOwnedByRti = 35,
    /// time
    TimeRegulationEnabled = 36,
    /// time
    TimeConstrainedEnabled = 37,
    /// time
    TimeAdvanceGrant = 38,
    /// event
    RequestRetraction = 39,
}

/// A callback and its arguments, which last until the handler returns. Fields that its kind does not set are 0, NULL or
/// empty strings. Later releases may add kinds, and fields at the end.
#[repr(C)]
pub struct Callback {
    pub kind: CallbackKind,
    pub federate: FederateHandle,
    pub object: ObjectHandle,
    pub object_class: ObjectClassHandle,
    pub interaction_class: InteractionClassHandle,
    pub attribute: AttributeHandle,
    pub transportation: TransportationHandle,
    pub order: OrderingHandle,
    pub label: *const c_char,
    pub name: *const c_char,
    pub tag: *const c_char,
    pub reason: *const c_char,
    pub attributes: *const AttributeHandle,
    pub attribute_count: usize,
    /// Each starts on a multiple of 8 bytes. Other federates may be reading the same memory, so never write to it.
    pub values: *const Value,
    pub value_count: usize,
    /// NULL for a message that comes in receive order.
    pub time: *const f64,
    pub event: EventRetractionHandle,
    /// The region that a message was sent with, as that was then, or NULL.
    pub region: *const Extents,
}

/// What a callback points to, where C needs it in another form. It is used again for the next.
#[derive(Default)]
pub(super) struct Arguments {
    texts: Vec<CString>,
    attributes: Vec<AttributeHandle>,
    values: Vec<Value>,
    time: f64,
    ranges: Vec<Range>,
    region: Option<Extents>,
}

impl Callback {
    fn of(kind: CallbackKind) -> Self {
        let empty = c"".as_ptr();
        Self {
            kind,
            federate: 0,
            object: 0,
            object_class: 0,
            interaction_class: 0,
            attribute: 0,
            transportation: 0,
            order: 0,
            label: empty,
            name: empty,
            tag: empty,
            reason: empty,
            attributes: ptr::null(),
            attribute_count: 0,
            values: ptr::null(),
            value_count: 0,
            time: ptr::null(),
            event: None.into(),
            region: ptr::null(),
        }
    }
}

impl Arguments {
    /// The result points into `self` and `source`.
    pub fn translate(&mut self, source: &Source) -> Result<Callback> {
        use CallbackKind as Kind;
        self.texts.clear();
        let of_class = |kind, object_class| Callback { object_class, ..Callback::of(kind) };
        let of_interaction = |kind, interaction_class| Callback { interaction_class, ..Callback::of(kind) };
        let of_attribute = |kind, object, attribute| Callback { object, attribute, ..Callback::of(kind) };
        Ok(match source {
            Source::SynchronizationPointRegistrationSucceeded { label } => {
                self.labelled(Kind::SynchronizationPointRegistrationSucceeded, label)
            }
            Source::SynchronizationPointRegistrationFailed { label } => {
                self.labelled(Kind::SynchronizationPointRegistrationFailed, label)
            }
            Source::AnnounceSynchronizationPoint { label, tag } => {
                Callback { tag: self.text(tag), ..self.labelled(Kind::AnnounceSynchronizationPoint, label) }
            }
            Source::FederationSynchronized { label } => self.labelled(Kind::FederationSynchronized, label),
            Source::InitiateFederateSave { label } => self.labelled(Kind::InitiateFederateSave, label),
            Source::FederationSaved => Callback::of(Kind::FederationSaved),
            Source::FederationNotSaved => Callback::of(Kind::FederationNotSaved),
            Source::RequestFederationRestoreSucceeded { label } => {
                self.labelled(Kind::RequestFederationRestoreSucceeded, label)
            }
            Source::RequestFederationRestoreFailed { label, reason } => {
                Callback { reason: self.text(reason), ..self.labelled(Kind::RequestFederationRestoreFailed, label) }
            }
            Source::FederationRestoreBegun => Callback::of(Kind::FederationRestoreBegun),
            Source::InitiateFederateRestore { label, handle } => {
                Callback { federate: handle.0, ..self.labelled(Kind::InitiateFederateRestore, label) }
            }
            Source::FederationRestored => Callback::of(Kind::FederationRestored),
            Source::FederationNotRestored => Callback::of(Kind::FederationNotRestored),

            Source::StartRegistrationForObjectClass(class) => of_class(Kind::StartRegistrationForObjectClass, class.0),
            Source::StopRegistrationForObjectClass(class) => of_class(Kind::StopRegistrationForObjectClass, class.0),
            Source::TurnInteractionsOn(class) => of_interaction(Kind::TurnInteractionsOn, class.0),
            Source::TurnInteractionsOff(class) => of_interaction(Kind::TurnInteractionsOff, class.0),

            Source::DiscoverObjectInstance { object, class, name } => {
                Callback { object: object.0, name: self.text(name), ..of_class(Kind::DiscoverObjectInstance, class.0) }
            }
            Source::ReflectAttributeValues { object, message } => {
                Callback { object: object.0, ..self.message(Kind::ReflectAttributeValues, message) }
            }
            Source::ReceiveInteraction { class, message } => {
                Callback { interaction_class: class.0, ..self.message(Kind::ReceiveInteraction, message) }
            }
            Source::RemoveObjectInstance { object, tag, stamp } => {
                let stamp = stamp.as_ref().map(|(time, event)| (time, *event));
                Callback { object: object.0, tag: self.text(tag), ..self.stamped(Kind::RemoveObjectInstance, stamp) }
            }
            Source::Attributes { object, attributes, news } => {
                self.attributes.clear();
                self.attributes.extend(attributes.iter().map(|attribute| attribute.0));
                let (attributes, attribute_count) = (self.attributes.as_ptr(), self.attributes.len());
                Callback { object: object.0, attributes, attribute_count, ..self.news(news) }
            }

            Source::InformAttributeOwnership { object, attribute, owner } => {
                Callback { federate: owner.0, ..of_attribute(Kind::InformAttributeOwnership, object.0, attribute.0) }
            }
            Source::AttributeIsNotOwned { object, attribute } => {
                of_attribute(Kind::AttributeIsNotOwned, object.0, attribute.0)
            }
            Source::AttributeOwnedByRti { object, attribute } => {
                of_attribute(Kind::AttributeOwnedByRti, object.0, attribute.0)
            }

            Source::TimeRegulationEnabled(time) => self.timed(Kind::TimeRegulationEnabled, time),
            Source::TimeConstrainedEnabled(time) => self.timed(Kind::TimeConstrainedEnabled, time),
            Source::TimeAdvanceGrant(time) => self.timed(Kind::TimeAdvanceGrant, time),
            Source::RequestRetraction(event) => {
                Callback { event: Some(*event).into(), ..Callback::of(Kind::RequestRetraction) }
            }
            _ => return Err(internal_error(format!("the C interface has no callback for {source:?}"))),
        })
    }

    fn news(&mut self, news: &AttributeNews) -> Callback {
        use CallbackKind as Kind;
        let mut tagged = |kind, tag| Callback { tag: self.text(tag), ..Callback::of(kind) };
        Callback::of(match news {
            AttributeNews::RequestAssumption { tag } => return tagged(Kind::RequestAttributeOwnershipAssumption, tag),
            AttributeNews::RequestRelease { tag } => return tagged(Kind::RequestAttributeOwnershipRelease, tag),
            AttributeNews::InScope => Kind::AttributesInScope,
            AttributeNews::OutOfScope => Kind::AttributesOutOfScope,
            AttributeNews::ProvideUpdate => Kind::ProvideAttributeValueUpdate,
            AttributeNews::TurnUpdatesOn => Kind::TurnUpdatesOnForObjectInstance,
            AttributeNews::TurnUpdatesOff => Kind::TurnUpdatesOffForObjectInstance,
            AttributeNews::Divested => Kind::AttributeOwnershipDivestitureNotification,
            AttributeNews::Acquired => Kind::AttributeOwnershipAcquisitionNotification,
            AttributeNews::Unavailable => Kind::AttributeOwnershipUnavailable,
            AttributeNews::AcquisitionCancelled => Kind::ConfirmAttributeOwnershipAcquisitionCancellation,
        })
    }

    fn text(&mut self, text: &[u8]) -> *const c_char {
        self.texts.push(c_string(text));
        self.texts[self.texts.len() - 1].as_ptr()
    }

    fn labelled(&mut self, kind: CallbackKind, label: &[u8]) -> Callback {
        Callback { label: self.text(label), ..Callback::of(kind) }
    }

    fn timed(&mut self, kind: CallbackKind, time: &Time) -> Callback {
        self.time = double(time);
        Callback { time: &raw const self.time, ..Callback::of(kind) }
    }

    fn stamped(&mut self, kind: CallbackKind, stamp: Option<(&Time, rti_core::EventRetractionHandle)>) -> Callback {
        let Some((time, event)) = stamp else { return Callback::of(kind) };
        Callback { event: Some(event).into(), ..self.timed(kind, time) }
    }

    fn message(&mut self, kind: CallbackKind, message: &Message) -> Callback {
        self.values.clear();
        self.values.extend(message.values().iter().map(|(handle, bytes)| Value {
            handle: handle as u32,
            data: bytes.as_ptr().cast(),
            length: bytes.len(),
        }));
        self.region = message.region().map(|region| Extents::of(&region, &mut self.ranges));
        let order = if message.stamp().is_some() { Order::Timestamp } else { Order::Receive };
        let stamped = self.stamped(kind, message.stamp());
        Callback {
            values: self.values.as_ptr(),
            value_count: self.values.len(),
            tag: message.tag().as_ptr().cast(),
            transportation: rti_core::TransportationHandle::from(message.transportation()).0,
            order: rti_core::OrderingHandle::from(order).0,
            region: self.region.as_ref().map_or(ptr::null(), ptr::from_ref),
            ..stamped
        }
    }
}
