//! Callbacks as C sees them.

use std::ffi::{CString, c_char};
use std::ptr;

use protocol::services::{Argument, Service, Type};
use rti_core::{Callback as Source, Message, Order, Result, Time, binding::internal_error};

use crate::pointers::c_string;
use crate::types::{
    AttributeHandle, EventRetractionHandle, Extents, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, OrderingHandle, Range, TransportationHandle, Value, double,
};

/// The federate ambassador's methods, each with the fields of `tactus_callback` that it sets.
#[derive(Clone, Copy, Default)]
#[repr(C)]
#[allow(non_camel_case_types)]
pub enum CallbackKind {
    /// label
    #[default]
    synchronizationPointRegistrationSucceeded = 1,
    /// label
    synchronizationPointRegistrationFailed = 2,
    /// label, tag
    announceSynchronizationPoint = 3,
    /// label
    federationSynchronized = 4,
    /// label
    initiateFederateSave = 5,
    federationSaved = 6,
    federationNotSaved = 7,
    /// label
    requestFederationRestoreSucceeded = 8,
    /// label, reason
    requestFederationRestoreFailed = 9,
    federationRestoreBegun = 10,
    /// label, federate
    initiateFederateRestore = 11,
    federationRestored = 12,
    federationNotRestored = 13,
    /// object_class
    startRegistrationForObjectClass = 14,
    /// object_class
    stopRegistrationForObjectClass = 15,
    /// interaction_class
    turnInteractionsOn = 16,
    /// interaction_class
    turnInteractionsOff = 17,
    /// object, object_class, name
    discoverObjectInstance = 18,
    /// object, values, tag, transportation, order, region; in time-stamp order, time and event
    reflectAttributeValues = 19,
    /// interaction_class, values, tag, transportation, order, region; in time-stamp order, time and event
    receiveInteraction = 20,
    /// object, tag; in time-stamp order, time and event
    removeObjectInstance = 21,
    /// object, attributes
    attributesInScope = 22,
    /// object, attributes
    attributesOutOfScope = 23,
    /// object, attributes
    provideAttributeValueUpdate = 24,
    /// object, attributes
    turnUpdatesOnForObjectInstance = 25,
    /// object, attributes
    turnUpdatesOffForObjectInstance = 26,
    /// object, attributes, tag
    requestAttributeOwnershipAssumption = 27,
    /// object, attributes
    attributeOwnershipDivestitureNotification = 28,
    /// object, attributes
    attributeOwnershipAcquisitionNotification = 29,
    /// object, attributes
    attributeOwnershipUnavailable = 30,
    /// object, attributes, tag
    requestAttributeOwnershipRelease = 31,
    /// object, attributes
    confirmAttributeOwnershipAcquisitionCancellation = 32,
    /// object, attribute, federate
    informAttributeOwnership = 33,
    /// object, attribute
    attributeIsNotOwned = 34,
    /// object, attribute
    attributeOwnedByRTI = 35,
    /// time
    timeRegulationEnabled = 36,
    /// time
    timeConstrainedEnabled = 37,
    /// time
    timeAdvanceGrant = 38,
    /// event
    requestRetraction = 39,
}

macro_rules! kinds {
    (Callback $name:ident) => { Some(CallbackKind::$name) };
    ($other:ident $name:ident) => { None };
    ($($kind:ident $name:ident $rust_name:ident $arguments:tt $(-> $result:ident)?
        $(= $method:ident $given:tt)? $(throws $($exception:ident)*)?;)*) => {
        /// By row of the table.
        const KINDS: &[Option<CallbackKind>] = &[$(kinds!($kind $name)),*];
    };
}

protocol::service_table!(kinds);

/// A callback and its arguments, which last until the handler returns. Fields that its kind does not set are 0, NULL or
/// empty strings. Later releases may add kinds, and fields at the end.
#[derive(Default)]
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
        Self { kind, label: empty, name: empty, tag: empty, reason: empty, ..Self::default() }
    }
}

impl Arguments {
    /// The result points into `self` and `source`.
    pub fn translate(&mut self, source: &Source) -> Result<Callback> {
        Ok(match source {
            Source::ReflectAttributeValues { object, message } => {
                Callback { object: object.0, ..self.message(CallbackKind::reflectAttributeValues, message) }
            }
            Source::ReceiveInteraction { class, message } => {
                Callback { interaction_class: class.0, ..self.message(CallbackKind::receiveInteraction, message) }
            }
            Source::TimeAdvanceGrant(time) => {
                Callback { time: self.time(time), ..Callback::of(CallbackKind::timeAdvanceGrant) }
            }
            _ => source
                .describe(|service, arguments| self.of_row(service, arguments))
                .ok_or_else(|| internal_error(format!("the C interface has no callback for {source:?}")))?,
        })
    }

    /// For the callbacks that are not on a hot path.
    #[inline(never)]
    fn of_row(&mut self, service: Service, arguments: &[Argument]) -> Option<Callback> {
        self.texts.clear();
        let mut callback = Callback::of(KINDS[service as usize]?);
        for ((_, of), argument) in service.row().parameters.iter().zip(arguments) {
            match (of, *argument) {
                (_, Argument::Absent) => {}
                (Type::Federate, Argument::Handle(_, handle)) => callback.federate = handle,
                (Type::Object, Argument::Handle(_, handle)) => callback.object = handle,
                (Type::ObjectClass, Argument::Handle(_, handle)) => callback.object_class = handle,
                (Type::InteractionClass, Argument::Handle(_, handle)) => callback.interaction_class = handle,
                (Type::Attribute, Argument::Handle(_, handle)) => callback.attribute = handle,
                (Type::Label, Argument::Text(label)) => callback.label = self.text(label),
                (Type::ObjectName, Argument::Text(name)) => callback.name = self.text(name),
                (Type::Tag, Argument::Text(tag)) => callback.tag = self.text(tag),
                (Type::Reason, Argument::Text(reason)) => callback.reason = self.text(reason),
                (_, Argument::Time(time)) => callback.time = self.time(time),
                (_, Argument::Retraction(event)) => callback.event = Some(event).into(),
                (_, Argument::AttributeSet(attributes)) => {
                    self.attributes.clear();
                    self.attributes.extend(attributes.iter().map(|attribute| attribute.0));
                    (callback.attributes, callback.attribute_count) = (self.attributes.as_ptr(), self.attributes.len());
                }
                _ => return None,
            }
        }
        Some(callback)
    }

    fn text(&mut self, text: &[u8]) -> *const c_char {
        self.texts.push(c_string(text));
        self.texts[self.texts.len() - 1].as_ptr()
    }

    fn time(&mut self, time: &Time) -> *const f64 {
        self.time = double(time);
        &raw const self.time
    }

    fn message(&mut self, kind: CallbackKind, message: &Message) -> Callback {
        self.values.clear();
        self.values.extend(message.values().iter().map(|(handle, bytes)| Value {
            handle: handle as u32,
            data: bytes.as_ptr().cast(),
            length: bytes.len(),
        }));
        self.region = message.region().map(|region| Extents::of(&region, &mut self.ranges));
        let (time, event) = message.stamp().unzip();
        let order = if time.is_some() { Order::Timestamp } else { Order::Receive };
        Callback {
            values: self.values.as_ptr(),
            value_count: self.values.len(),
            tag: message.tag().as_ptr().cast(),
            transportation: rti_core::TransportationHandle::from(message.transportation()).0,
            order: rti_core::OrderingHandle::from(order).0,
            region: self.region.as_ref().map_or(ptr::null(), ptr::from_ref),
            time: time.map_or(ptr::null(), |time| self.time(time)),
            event: event.into(),
            ..Callback::of(kind)
        }
    }
}
