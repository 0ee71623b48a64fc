//! The call observer.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fmt::Display;
use std::ptr::null;

use super::{Header, Instance, Table};
use protocol::model::Text;
use protocol::wire::invocation::{Content, Initiator, Invocation, SHORT_VALUE};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Observer {
    header: Header,
    observe: unsafe extern "C" fn(*mut c_void, *const ObservedCall),
}

// SAFETY: see the fields.
unsafe impl Table for Observer {
    const PARAMETER: &str = "ObserverPlugIn";
    const SYMBOL: &str = "tactus_observer";
    const FUNCTIONS: &[&str] = &["observe"];
}

#[repr(C)]
struct ObservedValue {
    handle: u64,
    bytes: *const u8,
    length: usize,
}

#[repr(C)]
struct ObservedArgument {
    name: *const c_char,
    text: *const c_char,
    handle: u64,
    values: *const ObservedValue,
    value_count: usize,
}

#[repr(C)]
struct ObservedCall {
    federation: *const c_char,
    federate_type: *const c_char,
    federate: u64,
    service: *const c_char,
    is_callback: c_int,
    arguments: *const ObservedArgument,
    argument_count: usize,
    result: *const ObservedArgument,
    exception: *const c_char,
    reason: *const c_char,
}

/// Holds what a call points to. Moving a string or a vector into it does not move their contents.
#[derive(Default)]
struct Store {
    texts: Vec<CString>,
    values: Vec<Vec<ObservedValue>>,
}

impl Store {
    fn text(&mut self, text: impl Display) -> *const c_char {
        // Printing it as `Text` escapes any NUL.
        self.texts.push(CString::new(Text::from(text.to_string()).to_string()).unwrap_or_default());
        self.texts[self.texts.len() - 1].as_ptr()
    }

    fn argument(&mut self, name: &str, content: &Content) -> ObservedArgument {
        let values = if let Content::Values(values) = content { &values[..] } else { &[] };
        let values = values.iter().map(|value| ObservedValue {
            handle: value.member.handle,
            bytes: value.bytes.as_ptr(),
            length: value.bytes.len(),
        });
        let values: Vec<_> = values.collect();
        let argument = ObservedArgument {
            name: self.text(name),
            text: self.text(format_args!("{content:.SHORT_VALUE$}")),
            handle: if let Content::Handle(named) = content { named.handle } else { 0 },
            values: values.as_ptr(),
            value_count: values.len(),
        };
        self.values.push(values);
        argument
    }
}

impl Instance<Observer> {
    pub fn observe(&mut self, federation: &Text, federate_type: Option<&Text>, invocation: &Invocation) {
        let mut store = Store::default();
        let arguments: Vec<_> = invocation.arguments.iter().map(|it| store.argument(it.name, &it.content)).collect();
        let result = invocation.outcome.as_ref().ok().and_then(Option::as_ref);
        let result = result.map(|result| store.argument("result", result));
        let exception = invocation.outcome.as_ref().err();
        let call = ObservedCall {
            federation: store.text(federation),
            federate_type: store.text(federate_type.cloned().unwrap_or_default()),
            federate: invocation.federate.map_or(0, u64::from),
            service: store.text(invocation.service),
            is_callback: (invocation.initiator == Initiator::Rti).into(),
            arguments: arguments.as_ptr(),
            argument_count: arguments.len(),
            result: result.as_ref().map_or(null(), std::ptr::from_ref),
            exception: exception.map_or(null(), |exception| store.text(exception.kind().name())),
            reason: exception.map_or(null(), |exception| store.text(exception.reason())),
        };
        // SAFETY: all that the call points to lives until the end of this function.
        unsafe { (self.table.observe)(self.this, &call) };
    }
}
