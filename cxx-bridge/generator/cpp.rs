//! `table.hh`, which has the table as C++ reads it, and `table.cc`, which has the services and the rarer callbacks.

use crate::forms::{bridged_rows, is_optional, method_rows, parameter, result, symbol};
use crate::row::{Kind, ROWS, Row, Type};

macro_rules! exceptions {
    ($($name:ident = $number:literal,)*) => {
        const EXCEPTIONS: &[(&str, u32)] = &[$((stringify!($name), $number)),*];
    };
}

crate::exception_table!(exceptions);

fn each<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

pub fn header() -> String {
    let kinds = each(EXCEPTIONS, |(name, number)| format!("    {name} = {number},\n"));
    let for_each_kind = each(EXCEPTIONS, |(name, _)| format!(" X({name})"));
    let services = each(ROWS, |row| format!("    {},\n", row.name));
    let rows = each(ROWS.iter().filter(|row| row.kind != Kind::Callback), |row| {
        let access = if row.kind == Kind::LookUp { "LookUp" } else { "Service" };
        let throws = each(row.exceptions(), |name| format!("ExceptionKind::{name}, "));
        format!("constexpr Row {}{{ffi::Access::{access}, {{{throws}}}}};\n", row.name)
    });
    let functions = each(bridged_rows(), |row| {
        let parameters = each(row.parameters, |&(_, of)| format!(", {}", bridged(row, of)));
        format!("const Answer* {}(Bridge&{parameters}) noexcept asm(\"{}\");\n", row.rust_name, symbol(row))
    });
    format!(
        r#"// Written by cxx-bridge/generator.

#pragma once

#include <initializer_list>

#include "bridge.h"

#define TACTUS_FOR_EACH_EXCEPTION_KIND(X){for_each_kind}

namespace tactus {{

enum class ExceptionKind {{
{kinds}}};

enum class Service {{
{services}}};

// When a service may be called, and what it may throw.
struct Row {{
    ffi::Access access;
    std::initializer_list<ExceptionKind> throws;
}};

namespace rows {{
{rows}}}

namespace ffi {{
{functions}}}

struct Ambassador;
void make_rare_callback(Ambassador& self, Service callback, const ffi::Arguments& a);

}}
"#
    )
}

pub fn source() -> String {
    let methods = each(method_rows(), |row| each(overloads(row), |whole| method(row, whole)));
    // tick.cc makes the callbacks that have values.
    let has_values = |row: &Row| types(row).any(|of| matches!(of, Type::AttributeValues | Type::ParameterValues));
    let callbacks = each(ROWS.iter().filter(|row| row.kind == Kind::Callback && !has_values(row)), |row| {
        format!("    case Service::{}:\n{}", row.name, each(overloads(row), |whole| callback(row, whole)))
    });
    format!(
        r#"// Written by cxx-bridge/generator.

#include "ambassador.hh"
#include "value_sets.hh"

using namespace tactus;
{methods}
void tactus::make_rare_callback(Ambassador& self, Service callback, const ffi::Arguments& a) {{
    switch (callback) {{
{callbacks}    default:
        return;
    }}
}}
"#
    )
}

fn types(row: &Row) -> impl Iterator<Item = Type> {
    row.parameters.iter().map(|&(_, of)| of)
}

/// For each of a row's methods, whether it has the optional parameters.
fn overloads(row: &Row) -> Vec<bool> {
    if types(row).any(is_optional) { vec![false, true] } else { vec![true] }
}

/// The C++ type that a parameter crosses as.
fn bridged(row: &Row, of: Type) -> String {
    match parameter(row, of).bridged {
        "u64" => "std::uint64_t".into(),
        "&ValuesView" => "const ValuesView&".into(),
        view if is_optional(of) => format!("const {view}*"),
        other => other.into(),
    }
}

fn method(row: &Row, whole: bool) -> String {
    let (mut parameters, mut views, mut arguments) = (Vec::new(), Vec::new(), String::new());
    for &(name, of) in row.parameters {
        if is_optional(of) && !whole {
            arguments += ", nullptr";
            continue;
        }
        let (form, given, view) = (parameter(row, of), format!("given_{name}"), format!("{name}_view"));
        parameters.push(format!("{} {given}", form.declared));
        // A bad region is told of before a bad time.
        let place = if of == Type::Region { 0 } else { views.len() };
        views.insert(place, format!("        const auto& {view} = {};\n", form.view.replace('$', &given)));
        let view = if is_optional(of) { format!("&static_cast<const ffi::{}&>({view})", form.bridged) } else { view };
        arguments += &format!(", {view}");
    }
    if matches!(row.result, Some(Type::Time | Type::Lookahead)) {
        parameters.push("FedTime& result".into());
    }
    let (returned, result) = result(row.result.filter(|&of| whole || !is_optional(of)));
    let result = result.replace('$', &format!("checked(ffi::{}(*self.bridge{arguments}))", row.rust_name));
    let (name, parameters, views) = (row.name, parameters.join(", "), views.concat());
    format!(
        r#"
auto RTI::RTIambassador::{name}({parameters}) -> {returned} {{
    return run(*privateData, rows::{name}, [&](Ambassador& self) {{
{views}        return {result};
    }});
}}
"#
    )
}

fn callback(row: &Row, whole: bool) -> String {
    let (mut handles, mut texts) = (0.., 0..);
    let next =
        |indices: &mut std::ops::RangeFrom<u32>, array| format!("std::get<{}>(a.{array})", indices.next().unwrap());
    let arguments = types(row).filter(|&of| whole || !is_optional(of)).map(|of| match of {
        Type::Label | Type::ObjectName | Type::Tag | Type::Reason => next(&mut texts, "texts"),
        Type::AttributeSet => "AttributeHandles(a.attributes.first, a.attributes.count)".into(),
        Type::Time | Type::OptionalTime => "self.times.for_callback(a.time)".into(),
        Type::Retraction | Type::OptionalRetraction => "retraction_handle(a.retraction)".into(),
        _ => next(&mut handles, "handles"),
    });
    let condition = if whole { "" } else { "if (!a.timed) " };
    format!("        {condition}return self.federate->{}({});\n", row.name, arguments.collect::<Vec<_>>().join(", "))
}
