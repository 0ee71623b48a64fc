//! The form that each of the table's types has on either side of the bridge, and the rows that take another.

use crate::row::{Kind, ROWS, Row, Type};

/// These cross by way of `src/lib.rs`, and not as their rows say.
const BRIDGED_BY_HAND: [&str; 4] = [
    "createFederationExecution",
    "resignFederationExecution",
    "notifyAboutRegionModification",
    "registerObjectInstanceWithRegion",
];

/// These cross as their rows say, but their C++ methods do more.
const METHOD_BY_HAND: [&str; 6] = [
    "destroyFederationExecution",
    "joinFederationExecution",
    "synchronizationPointAchieved",
    "getObjectInstanceHandle",
    "createRegion",
    "deleteRegion",
];

/// These alone take their region as const.
const CONST_REGION: [&str; 2] = ["sendInteractionWithRegion", "requestClassAttributeValueUpdateWithRegion"];

pub fn bridged_rows() -> impl Iterator<Item = &'static Row> {
    ROWS.iter().filter(|row| row.kind != Kind::Callback && !BRIDGED_BY_HAND.contains(&row.name))
}

pub fn method_rows() -> impl Iterator<Item = &'static Row> {
    bridged_rows().filter(|row| !METHOD_BY_HAND.contains(&row.name))
}

/// The name by which C++ links to a row's function in Rust.
pub fn symbol(row: &Row) -> String {
    format!("hla13_{}", row.rust_name)
}

/// An optional argument makes an overload, and crosses as a pointer.
pub fn is_optional(of: Type) -> bool {
    matches!(of, Type::OptionalFederates | Type::OptionalObjectName | Type::OptionalTime | Type::OptionalRetraction)
}

/// A service's parameter. In the expressions, `$` stands for it.
pub struct Parameter {
    /// Its type in `RTIambassador`.
    pub declared: &'static str,
    /// What C++ makes of it.
    pub view: &'static str,
    /// The type that it crosses as, in Rust.
    pub bridged: &'static str,
    /// What Rust makes of that.
    pub argument: &'static str,
}

#[rustfmt::skip]
pub fn parameter(row: &Row, of: Type) -> Parameter {
    const TEXT: &str = "const char*";
    const TIME: &str = "const FedTime&";
    let region = if CONST_REGION.contains(&row.name) { "const Region&" } else { "Region&" };
    let (declared, view, bridged, argument) = match of {
        Type::Federate | Type::ObjectClass | Type::InteractionClass | Type::Attribute | Type::Parameter | Type::Object
        | Type::Dimension | Type::Transportation | Type::Order => ("Handle", "$", "u64", "$.into()"),
        Type::Space => ("SpaceHandle", "$", "u64", "$.into()"),
        Type::Region => (region, "self.regions->token_of(&$)", "u64", "$.into()"),
        Type::Attributes => ("const AttributeHandleSet&", "Handles($)", "HandlesView", "&$.handles()"),
        Type::OptionalFederates =>
            ("const FederateHandleSet&", "Handles($)", "HandlesView", "$.map(|it| it.handles()).as_deref()"),
        Type::AttributeValues => ("const AttributeHandleValuePairSet&", "SentValues($)", "&ValuesView", "$.values()"),
        Type::ParameterValues => ("const ParameterHandleValuePairSet&", "SentValues($)", "&ValuesView", "$.values()"),
        Type::Name => (TEXT, r#"text<NameNotFound>($, "the name")"#, "TextView", "&decode_name($.text())"),
        Type::ObjectName | Type::Text => (TEXT, r#"text($, "the name")"#, "TextView", "$.text()"),
        Type::OptionalObjectName => (TEXT, r#"text($, "the object's name")"#, "TextView", "$.map(|it| it.text())"),
        Type::Label => (TEXT, r#"text($, "the label")"#, "TextView", "$.text()"),
        Type::Tag => (TEXT, "optional_text($)", "TextView", "$.text()"),
        Type::Time => (TIME, "self.times.view($)", "TimeView", "$.time(InvalidFederationTime)?"),
        Type::OptionalTime => (
            TIME, "self.times.view($)", "TimeView", "$.map(|it| it.time(InvalidFederationTime)).transpose()?.as_ref()",
        ),
        Type::Lookahead => (TIME, "self.times.view<InvalidLookahead>($)", "TimeView", "$.time(InvalidLookahead)?"),
        Type::Retraction => (
            "EventRetractionHandle", "ffi::Retraction{$.theSerialNumber, $.sendingFederate}", "Retraction", "$.into()",
        ),
        Type::Count => ("ULong", "$", "u64", "$"),
        Type::Switch => ("Boolean", "$", "bool", "$"),
        _ => panic!("{} takes {of:?}, which has no form as a parameter", row.name),
    };
    Parameter { declared, view, bridged, argument }
}

/// The type that a method returns, and what it makes of `$`, the `Answer`. A time goes to its parameter `result`.
pub fn result(of: Option<Type>) -> (&'static str, &'static str) {
    match of {
        None => ("void", "void($)"),
        Some(Type::Time | Type::Lookahead) => ("void", "self.times.assign(result, $.time)"),
        Some(Type::Name | Type::ObjectName) => ("char*", "new_string($.text)"),
        Some(Type::AttributeSet) => ("AttributeHandleSet*", "new_attribute_set($.attributes)"),
        Some(Type::OptionalRetraction) => ("EventRetractionHandle", "retraction_handle($.retraction)"),
        Some(Type::Switch) => ("Boolean", "to_boolean($.number)"),
        Some(Type::Space) => ("SpaceHandle", "$.number"),
        Some(_) => ("Handle", "$.number"),
    }
}
