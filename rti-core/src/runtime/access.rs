//! What a callback may ask of its own ambassador. The bindings notice such a call, and this decides on it.

use super::Ambassador;
use protocol::model::*;

/// The kind of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// A look-up of a name or a handle.
    LookUp,
    /// Any other service.
    Service,
    /// A tick or the ambassador's end, either of which would take the arguments from under the callback.
    Exclusive,
}

impl Ambassador {
    /// Fails if a callback may not make such a call.
    #[doc(hidden)]
    pub fn admit_from_callback(&self, access: Access) -> Result<()> {
        let reason = match access {
            Access::LookUp => return Ok(()),
            Access::Service if self.dialect == Dialect::Certi || self.calls_in_callbacks => return Ok(()),
            Access::Service => {
                "a callback may only look up names and handles: call this after tick has returned, or put \
                 (RTI (Tactus (CallsInCallbacks Yes))) in the RID file"
            }
            Access::Exclusive => "a callback can neither tick nor delete its own ambassador",
        };
        Err(Exception::new(ExceptionKind::ConcurrentAccessAttempted, reason))
    }
}
