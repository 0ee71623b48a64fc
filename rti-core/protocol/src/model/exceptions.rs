//! The exceptions that services throw.

use serde::{Deserialize, Serialize};

/// What a service returns.
pub type Result<T, E = Exception> = std::result::Result<T, E>;

macro_rules! kinds {
    ($($name:ident = $number:literal,)*) => {
        /// The standard's exception classes, as far as an RTI throws them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum ExceptionKind { $($name),* }

        impl ExceptionKind {
            /// The name of the C++ class.
            pub fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name)),* }
            }

            #[doc(hidden)]
            pub fn number(self) -> u32 {
                match self { $(Self::$name => $number),* }
            }
        }
    };
}

crate::exception_table!(kinds);

/// Why a service failed. A service that fails has changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{}: {}", self.kind().name(), self.reason())]
pub struct Exception(Box<(ExceptionKind, String)>); // Boxed, so that success travels in registers.

const BROKEN_OFF: &str = "nothing was sent, and the wait for room in a backlog goes on if the call is made again";

impl Exception {
    pub(crate) fn broken_off() -> Self {
        Self::new(ExceptionKind::RTIinternalError, BROKEN_OFF)
    }

    /// Whether the call is only to be made again. A binding gets such an exception if it has asked to.
    #[doc(hidden)]
    pub fn is_broken_off(&self) -> bool {
        self.reason() == BROKEN_OFF
    }

    #[doc(hidden)]
    #[cold]
    pub fn new(kind: ExceptionKind, reason: impl Into<String>) -> Self {
        Self(Box::new((kind, reason.into())))
    }

    /// Which of the standard's exceptions it is.
    pub fn kind(&self) -> ExceptionKind {
        self.0.0
    }

    /// A sentence for people. Its words can change in any release.
    pub fn reason(&self) -> &str {
        &self.0.1
    }
}

/// `exception!(Kind, "format", ..)`
#[macro_export]
macro_rules! exception {
    ($kind:ident, $($reason:tt)+) => {
        $crate::model::Exception::new($crate::model::ExceptionKind::$kind, format!($($reason)+))
    };
}

/// A precondition of a service: `ensure!(condition, Kind, "format", ..)`.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($reason:tt)+) => {
        if !$condition {
            return Err($crate::exception!($kind, $($reason)+));
        }
    };
}
