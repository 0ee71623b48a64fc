//! Hands a tick's callbacks to C++, one at a time.

use std::ffi::c_char;
use std::ptr::NonNull;

use rti_core::{
    AttributeNews, Callback, EventRetractionHandle, Message, Order, OrderingHandle, Result, Tick, Time,
    TransportationHandle,
};

use crate::ffi::{self, Arguments, CallbackKind as Kind};
use crate::session::{Session, catching, internal_error};

/// Apart from the session, so that a callback's arguments stay borrowed while it makes look-ups.
pub struct Ticker {
    tick: Tick,
    /// The callback that C++ is making. It is borrowed from `tick`.
    current: Option<NonNull<Callback>>,
    scratch: Scratch,
}

pub fn new_ticker() -> Box<Ticker> {
    Box::new(Ticker { tick: Tick::now(), current: None, scratch: Scratch::default() })
}

impl Ticker {
    #[inline]
    pub(crate) fn begin(&mut self) {
        (self.current, self.tick) = (None, Tick::now());
    }

    pub(crate) fn begin_between(&mut self, minimum: f64, maximum: f64, until_first: bool) {
        let tick = if until_first { Tick::until_first } else { Tick::between };
        (self.current, self.tick) = (None, tick(minimum, maximum));
    }

    #[inline]
    pub(crate) fn next_callback(&mut self, session: &mut Session, arguments: &mut Arguments) -> Kind {
        self.current = None;
        let kind = session.attempt(|ambassador| {
            let Some(callback) = self.tick.next(ambassador)? else { return Ok(Kind::TickEnded) };
            self.current = Some(NonNull::from(callback));
            match callback {
                Callback::ReflectAttributeValues { object, message } => {
                    arguments.object = (*object).into();
                    arguments.set_message(message);
                    Ok(Kind::ReflectAttributeValues)
                }
                Callback::ReceiveInteraction { class, message } => {
                    arguments.class_handle = (*class).into();
                    arguments.set_message(message);
                    Ok(Kind::ReceiveInteraction)
                }
                Callback::TimeAdvanceGrant(time) => {
                    arguments.time = time.into();
                    Ok(Kind::TimeAdvanceGrant)
                }
                _ => self.scratch.translate(callback, arguments),
            }
        });
        kind.unwrap_or(Kind::TickFailed)
    }

    pub(crate) fn callback_threw(&self, session: &mut Session, exception: &[u8]) {
        if let Some(callback) = self.current() {
            session.attempt(|ambassador| {
                ambassador.callback_threw(callback, exception);
                Ok(())
            });
        }
    }

    pub(crate) fn sender_region(&self) -> ffi::Extents {
        let Some(Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. }) =
            self.current()
        else {
            return ffi::Extents::default();
        };
        catching(|| Ok(message.region())).ok().flatten().as_ref().map(Into::into).unwrap_or_default()
    }

    pub(crate) fn was_cut_short(&self) -> bool {
        self.tick.was_cut_short()
    }

    fn current(&self) -> Option<&Callback> {
        // SAFETY: the ticker is boxed, so it never moves, and each method that changes `tick` first clears `current`.
        self.current.map(|callback| unsafe { callback.as_ref() })
    }
}

impl Arguments {
    #[inline]
    fn set_message(&mut self, message: &Message) {
        self.values = message.values().into();
        self.values_are_shared = message.values_are_shared();
        self.tag = message.tag().as_ptr().cast();
        self.transportation = TransportationHandle::from(message.transportation()).0;
        self.set_stamp(message.stamp());
        self.order = OrderingHandle::from(if self.timed { Order::Timestamp } else { Order::Receive }).0;
    }

    #[inline]
    fn set_stamp(&mut self, stamp: Option<(&Time, EventRetractionHandle)>) {
        self.timed = stamp.is_some();
        if let Some((time, event)) = stamp {
            (self.time, self.retraction) = (time.into(), event.into());
        }
    }
}

/// Arguments that C++ needs in another form.
#[derive(Default)]
struct Scratch {
    name: Vec<u8>,
    tag: Vec<u8>,
    attributes: Vec<u32>,
}

fn c_string(buffer: &mut Vec<u8>, text: &[u8]) -> *const c_char {
    buffer.clear();
    buffer.extend_from_slice(text);
    buffer.push(0);
    buffer.as_ptr().cast()
}

impl Scratch {
    /// For the callbacks that are not on a hot path.
    #[inline(never)]
    fn translate(&mut self, callback: &Callback, out: &mut Arguments) -> Result<Kind> {
        let mut named = |kind, name: &[u8]| {
            out.name = c_string(&mut self.name, name);
            kind
        };
        let mut tagged = |kind, tag: &[u8]| {
            out.tag = c_string(&mut self.tag, tag);
            kind
        };
        let mut of_class = |kind, class: u32| {
            out.class_handle = class.into();
            kind
        };
        let mut of_attribute = |kind, object: u32, attribute: u32| {
            (out.object, out.attribute) = (object.into(), attribute.into());
            kind
        };
        Ok(match callback {
            Callback::SynchronizationPointRegistrationSucceeded { label } => {
                named(Kind::SynchronizationPointRegistrationSucceeded, label)
            }
            Callback::SynchronizationPointRegistrationFailed { label } => {
                named(Kind::SynchronizationPointRegistrationFailed, label)
            }
            Callback::AnnounceSynchronizationPoint { label, tag } => {
                tagged(named(Kind::AnnounceSynchronizationPoint, label), tag)
            }
            Callback::FederationSynchronized { label } => named(Kind::FederationSynchronized, label),
            Callback::InitiateFederateSave { label } => named(Kind::InitiateFederateSave, label),
            Callback::FederationSaved => Kind::FederationSaved,
            Callback::FederationNotSaved => Kind::FederationNotSaved,
            Callback::RequestFederationRestoreSucceeded { label } => {
                named(Kind::RequestFederationRestoreSucceeded, label)
            }
            Callback::RequestFederationRestoreFailed { label, reason } => {
                tagged(named(Kind::RequestFederationRestoreFailed, label), reason)
            }
            Callback::FederationRestoreBegun => Kind::FederationRestoreBegun,
            Callback::InitiateFederateRestore { label, handle } => {
                out.federate = (*handle).into();
                named(Kind::InitiateFederateRestore, label)
            }
            Callback::FederationRestored => Kind::FederationRestored,
            Callback::FederationNotRestored => Kind::FederationNotRestored,

            Callback::StartRegistrationForObjectClass(class) => {
                of_class(Kind::StartRegistrationForObjectClass, class.0)
            }
            Callback::StopRegistrationForObjectClass(class) => of_class(Kind::StopRegistrationForObjectClass, class.0),
            Callback::TurnInteractionsOn(class) => of_class(Kind::TurnInteractionsOn, class.0),
            Callback::TurnInteractionsOff(class) => of_class(Kind::TurnInteractionsOff, class.0),

            Callback::DiscoverObjectInstance { object, class, name } => {
                out.object = (*object).into();
                named(of_class(Kind::DiscoverObjectInstance, class.0), name)
            }
            Callback::RemoveObjectInstance { object, tag, stamp } => {
                let kind = tagged(Kind::RemoveObjectInstance, tag);
                out.object = (*object).into();
                out.set_stamp(stamp.as_ref().map(|(time, event)| (time, *event)));
                kind
            }
            Callback::Attributes { object, attributes, news } => {
                self.attributes.clear();
                self.attributes.extend(attributes.iter().map(|attribute| attribute.0));
                out.object = (*object).into();
                (out.attributes, out.attribute_count) = (self.attributes.as_ptr(), self.attributes.len());
                match news {
                    AttributeNews::InScope => Kind::AttributesInScope,
                    AttributeNews::OutOfScope => Kind::AttributesOutOfScope,
                    AttributeNews::ProvideUpdate => Kind::ProvideAttributeValueUpdate,
                    AttributeNews::TurnUpdatesOn => Kind::TurnUpdatesOnForObjectInstance,
                    AttributeNews::TurnUpdatesOff => Kind::TurnUpdatesOffForObjectInstance,
                    AttributeNews::RequestAssumption { tag } => tagged(Kind::RequestAttributeOwnershipAssumption, tag),
                    AttributeNews::Divested => Kind::AttributeOwnershipDivestitureNotification,
                    AttributeNews::Acquired => Kind::AttributeOwnershipAcquisitionNotification,
                    AttributeNews::Unavailable => Kind::AttributeOwnershipUnavailable,
                    AttributeNews::RequestRelease { tag } => tagged(Kind::RequestAttributeOwnershipRelease, tag),
                    AttributeNews::AcquisitionCancelled => Kind::ConfirmAttributeOwnershipAcquisitionCancellation,
                }
            }

            Callback::InformAttributeOwnership { object, attribute, owner } => {
                out.federate = (*owner).into();
                of_attribute(Kind::InformAttributeOwnership, object.0, attribute.0)
            }
            Callback::AttributeIsNotOwned { object, attribute } => {
                of_attribute(Kind::AttributeIsNotOwned, object.0, attribute.0)
            }
            Callback::AttributeOwnedByRti { object, attribute } => {
                of_attribute(Kind::AttributeOwnedByRti, object.0, attribute.0)
            }

            Callback::TimeRegulationEnabled(time) => {
                out.time = time.into();
                Kind::TimeRegulationEnabled
            }
            Callback::TimeConstrainedEnabled(time) => {
                out.time = time.into();
                Kind::TimeConstrainedEnabled
            }
            Callback::RequestRetraction(event) => {
                out.retraction = (*event).into();
                Kind::RequestRetraction
            }
            _ => return Err(internal_error(format!("the C++ interface has no callback for {callback:?}"))),
        })
    }
}
