//! Hands a tick's callbacks to C++, one at a time.

use std::ptr::NonNull;

use protocol::services::{Argument, Service};
use rti_core::binding::{catching, internal_error};
use rti_core::{Callback, Message, Order, OrderingHandle, Result, Tick, TransportationHandle};

use crate::bridge::Bridge;
use crate::ffi::{self, Arguments, AttributesView, TickEnd};

/// Apart from [`Bridge`], so that a callback's arguments stay borrowed while it makes look-ups.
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

    /// Returns its row of the table, or a `TickEnd`.
    #[inline]
    pub(crate) fn next_callback(&mut self, bridge: &mut Bridge, arguments: &mut Arguments) -> i32 {
        self.current = None;
        // Not the closure's result, which would then come back through memory and stall each poll.
        let mut row = TickEnd::Done.repr;
        let outcome = bridge.attempt(|ambassador| {
            let Some(callback) = self.tick.next(ambassador)? else { return Ok(()) };
            self.current = Some(NonNull::from(callback));
            row = match callback {
                Callback::ReflectAttributeValues { object, message } => {
                    arguments.handles[0] = (*object).into();
                    arguments.set_message(message);
                    Service::reflectAttributeValues as i32
                }
                Callback::ReceiveInteraction { class, message } => {
                    arguments.handles[0] = (*class).into();
                    arguments.set_message(message);
                    Service::receiveInteraction as i32
                }
                Callback::TimeAdvanceGrant(time) => {
                    arguments.time = time.into();
                    Service::timeAdvanceGrant as i32
                }
                _ => self.scratch.translate(callback, arguments)?,
            };
            Ok(())
        });
        outcome.map_or(TickEnd::Failed.repr, |()| row)
    }

    pub(crate) fn callback_threw(&self, bridge: &mut Bridge, exception: &[u8]) {
        if let Some(callback) = self.current() {
            bridge.attempt(|ambassador| {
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
        self.texts[0] = message.tag().as_ptr().cast();
        self.transportation = TransportationHandle::from(message.transportation()).0;
        let stamp = message.stamp();
        self.timed = stamp.is_some();
        if let Some((time, event)) = stamp {
            (self.time, self.retraction) = (time.into(), event.into());
        }
        self.order = OrderingHandle::from(if self.timed { Order::Timestamp } else { Order::Receive }).0;
    }
}

/// Arguments that C++ needs in another form.
#[derive(Default)]
struct Scratch {
    texts: [Vec<u8>; 2],
    attributes: Vec<u32>,
}

impl Scratch {
    /// For the callbacks that are not on a hot path.
    #[inline(never)]
    fn translate(&mut self, callback: &Callback, out: &mut Arguments) -> Result<i32> {
        callback
            .describe(|service, arguments| self.set(arguments, out).map(|()| service as i32))
            .ok_or_else(|| internal_error(format!("the C++ interface has no callback for {callback:?}")))
    }

    #[inline(never)]
    fn set(&mut self, arguments: &[Argument], out: &mut Arguments) -> Option<()> {
        let (mut handles, mut texts) = (out.handles.iter_mut(), out.texts.iter_mut().zip(&mut self.texts));
        out.timed = false;
        for argument in arguments {
            match *argument {
                Argument::Absent => {}
                Argument::Handle(_, handle) => *handles.next()? = handle.into(),
                Argument::Text(text) => {
                    let (pointer, buffer) = texts.next()?;
                    buffer.clear();
                    buffer.extend(text.iter().chain(&[0]));
                    *pointer = buffer.as_ptr().cast();
                }
                Argument::AttributeSet(set) => out.attributes = AttributesView::of(set, &mut self.attributes),
                Argument::Time(time) => (out.timed, out.time) = (true, time.into()),
                Argument::Retraction(event) => out.retraction = event.into(),
                _ => return None,
            }
        }
        Some(())
    }
}
