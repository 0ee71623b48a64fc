//! The table as data, and a typed way to describe a call of each row.

use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};

use super::arguments::{Argument, Type, given, returned};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It changes something, or asks something of another federate.
    Request,
    /// It reads what the federate already knows.
    Query,
    Callback,
}

#[derive(Debug)]
pub struct Row {
    pub kind: Kind,
    /// The standard's.
    pub name: &'static str,
    pub rust_name: &'static str,
    pub parameters: &'static [(&'static str, Type)],
    pub result: Option<Type>,
}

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

/// `r#type` is `type`.
const fn plain(name: &'static str) -> &'static str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

macro_rules! rows {
    ($($kind:ident $name:ident $rust_name:ident($($argument:ident: $type:ident),*) $(-> $result:ident)?;)*) => {
        /// A service or a callback, spelt as the standard spells it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[allow(non_camel_case_types)]
        pub enum Service { $($name),* }

        impl Service {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }

        static ROWS: [Row; Service::ALL.len()] = [$(Row {
            kind: Kind::$kind,
            name: stringify!($name),
            rust_name: stringify!($rust_name),
            parameters: &[$((plain(stringify!($argument)), Type::$type)),*],
            result: [$(Some(Type::$result),)? None][0],
        }),*];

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

crate::service_table!(rows);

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
