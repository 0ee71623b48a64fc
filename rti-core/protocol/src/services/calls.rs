//! A typed way to name each row, and to describe a call of it.

use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::arguments::{Argument, given, returned};
use super::row::{ROWS, Row, Type};

/// A service that returns `R`, or a callback, with its arguments.
pub struct Call<'a, R, const N: usize> {
    pub service: Service,
    pub arguments: [Argument<'a>; N],
    result: PhantomData<R>,
}

impl<R, const N: usize> Call<'_, R, N> {
    /// The same arguments, for another service that takes them.
    #[inline]
    pub fn of(self, service: Service) -> Self {
        Self { service, ..self }
    }

    #[inline]
    pub fn tell<T>(self, tell: impl FnOnce(Service, &[Argument]) -> T) -> T {
        tell(self.service, &self.arguments)
    }
}

macro_rules! calls {
    ($(
        $kind:ident $name:ident $rust_name:ident($($argument:ident: $type:ident),*) $(-> $result:ident)?
        $(= $method:ident $given:tt)? $(throws $($exception:ident)*)?;
    )*) => {
        /// A service or a callback, spelt as the standard spells it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[allow(non_camel_case_types)]
        pub enum Service { $($name),* }

        /// A function for each row, so that the compiler holds a service's logic to its row's types.
        #[allow(unused_parens, clippy::extra_unused_lifetimes)]
        pub mod call {
            use super::{Call, PhantomData, Service, Type, given, returned};
            $(
                #[inline]
                pub fn $rust_name<'a>(
                    $($argument: given::$type<'a>),*
                ) -> Call<'a, ($(returned::$result)?), { <[Type]>::len(&[$(Type::$type),*]) }> {
                    Call { service: Service::$name, arguments: [$($argument.into()),*], result: PhantomData }
                }
            )*
        }
    };
}

crate::service_table!(calls);

impl Service {
    pub fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
