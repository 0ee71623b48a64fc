//! Rust's half of an `RTIambassador`, and the way in which results, exceptions and panics become answers and failures.

use std::ptr;

use rti_core::binding::{catching, internal_error, silence_panics};
use rti_core::{
    Access, Ambassador, AttributeSet, Dialect, EventRetractionHandle, Exception, FederateGuard, Result, Text, Time,
    TimeAxis,
};

use crate::ffi::{self, Answer, AttributesView, Failure, TextView};
use crate::user_time;

pub struct Bridge {
    ambassador: Ambassador,
    failure: Option<Exception>,
    answer: Answer,
    // What the answer has views of.
    time: Time,
    text: Text,
    attributes: Vec<u32>,
}

pub fn new_bridge(stock_time: bool, dialect: ffi::Dialect) -> Result<Box<Bridge>, String> {
    silence_panics();
    let bridge = catching(|| {
        let axis = if stock_time { TimeAxis::stock() } else { user_time::axis()? };
        let dialect = if dialect == ffi::Dialect::Certi { Dialect::Certi } else { Dialect::RtiNg };
        let mut ambassador = Ambassador::with_dialect(axis, dialect);
        ambassador.break_off_waits();
        let (answer, text, attributes) = Default::default();
        Ok(Box::new(Bridge { ambassador, failure: None, answer, time: Time::from(0.0), text, attributes }))
    });
    bridge.map_err(|exception| exception.reason().to_owned())
}

impl Bridge {
    #[inline]
    pub(crate) fn attempt<T>(&mut self, call: impl FnOnce(&mut Ambassador) -> Result<T>) -> Option<T> {
        catching(|| call(&mut self.ambassador)).map_err(|exception| self.fail(exception)).ok()
    }

    /// Runs a service that needs no membership.
    #[inline]
    pub(crate) fn call<T: Returned>(&mut self, service: impl FnOnce(&mut Ambassador) -> Result<T>) -> *const Answer {
        let Some(returned) = self.attempt(service) else { return ptr::null() };
        returned.answer(self);
        &raw const self.answer
    }

    /// Runs a service of a joined federate.
    #[inline]
    pub(crate) fn serve<T: Returned>(
        &mut self,
        service: impl FnOnce(&mut FederateGuard) -> Result<T>,
    ) -> *const Answer {
        self.call(|ambassador| service(&mut ambassador.federate()?))
    }

    pub(crate) fn admit_from_callback(&mut self, access: ffi::Access) -> *const Answer {
        let access = match access {
            ffi::Access::LookUp => Access::LookUp,
            ffi::Access::Service => Access::Service,
            _ => Access::Exclusive,
        };
        self.call(|ambassador| ambassador.admit_from_callback(access))
    }

    #[cold]
    fn fail(&mut self, exception: Exception) {
        self.failure = Some(exception);
    }

    pub(crate) fn take_failure(&mut self) -> Failure {
        let exception = self.failure.take().unwrap_or_else(|| internal_error("a service failed without a reason"));
        let (number, reason) = (exception.kind().number(), exception.reason().into());
        Failure { number, reason, is_broken_off: exception.is_broken_off() }
    }
}

/// The result of a service.
pub(crate) trait Returned {
    fn answer(self, bridge: &mut Bridge);
}

macro_rules! returned {
    ($($($type:ty),* => |$value:pat_param, $bridge:pat_param| $answer:expr;)*) => {$($(
        impl Returned for $type {
            #[inline]
            fn answer(self, $bridge: &mut Bridge) {
                let $value = self;
                $answer
            }
        }
    )*)*};
}

returned! {
    () => |(), _| ();
    bool, rti_core::AttributeHandle, rti_core::DimensionHandle, rti_core::FederateHandle,
    rti_core::InteractionClassHandle, rti_core::ObjectClassHandle, rti_core::ObjectHandle, rti_core::OrderingHandle,
    rti_core::ParameterHandle, rti_core::RegionHandle, rti_core::SpaceHandle, rti_core::TransportationHandle
        => |number, bridge| bridge.answer.number = number.into();
    Option<EventRetractionHandle> => |event, bridge| bridge.answer.retraction = event.map(Into::into).unwrap_or_default();
    AttributeSet => |set, bridge| bridge.answer.attributes = AttributesView::of(&set, &mut bridge.attributes);
    String => |name, bridge| Text::from(name).answer(bridge);
    Text => |text, bridge| {
        bridge.text = text;
        bridge.answer.text = TextView::of(&bridge.text);
    };
    Time => |time, bridge| {
        bridge.time = time;
        bridge.answer.time = (&bridge.time).into();
    };
}
