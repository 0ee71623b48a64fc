//! The table as data. Like the table, this depends on nothing, so a binding's build script can take both as modules.

/// What a row is, and with that when it may be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The ambassador itself serves it: it creates, destroys, joins or resigns.
    Ambassador,
    /// It changes something, or asks something of another federate.
    Request,
    /// It answers a save or a restore, and so runs during one.
    Answer,
    /// It asks nothing of anybody else.
    Query,
    /// A query that also works during a callback, a save and a restore.
    LookUp,
    Callback,
}

/// The type of an argument or a result. Two that are alike in Rust differ in some binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Type {
    // Handles.
    Federate, ObjectClass, InteractionClass, Attribute, Parameter, Object, Space, Dimension, Region,
    Transportation, Order,
    // Several handles. A federate gives `Attributes`, and is given an `AttributeSet`.
    Attributes, AttributeSet, OptionalFederates, Regions,
    AttributeValues, ParameterValues,
    // A `Name` is one of the object model's. The others are any bytes.
    Name, ObjectName, OptionalObjectName, Label, Tag, Reason, Text,
    Time, OptionalTime, Lookahead,
    Retraction, OptionalRetraction,
    Count, Switch, ResignAction,
}

#[derive(Debug)]
pub struct Row {
    pub kind: Kind,
    /// The standard's.
    pub name: &'static str,
    /// That of its method in Rust, unless it has a `rust_call`.
    pub rust_name: &'static str,
    /// For one of several services that share a method: the call of that, with its arguments.
    pub rust_call: Option<&'static str>,
    pub parameters: &'static [(&'static str, Type)],
    pub result: Option<Type>,
    throws: &'static [&'static str],
}

impl Row {
    /// All that HLA 1.3 lets a service throw.
    pub fn exceptions(&self) -> Vec<&'static str> {
        let of_its_kind: &[_] = match self.kind {
            Kind::Request | Kind::Query => &["FederateNotExecutionMember", "SaveInProgress", "RestoreInProgress"],
            Kind::Answer | Kind::LookUp => &["FederateNotExecutionMember"],
            Kind::Ambassador => &[],
            Kind::Callback => return Vec::new(),
        };
        [self.throws, of_its_kind, &["ConcurrentAccessAttempted", "RTIinternalError"]].concat()
    }
}

/// `r#type` is `type`.
const fn plain(name: &'static str) -> &'static str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

macro_rules! rows {
    ($(
        $kind:ident $name:ident $rust_name:ident($($argument:ident: $type:ident),*) $(-> $result:ident)?
        $(= $method:ident $given:tt)? $(throws $($exception:ident)*)?;
    )*) => {
        pub static ROWS: &[Row] = &[$(Row {
            kind: Kind::$kind,
            name: stringify!($name),
            rust_name: stringify!($rust_name),
            rust_call: [$(Some(stringify!($method $given)),)? None][0],
            parameters: &[$((plain(stringify!($argument)), Type::$type)),*],
            result: [$(Some(Type::$result),)? None][0],
            throws: &[$($(stringify!($exception)),*)?],
        }),*];
    };
}

crate::service_table!(rows);
