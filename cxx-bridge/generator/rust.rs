//! The function that C++ calls for each row. `src/services.rs` includes them.

use crate::forms::{bridged_rows, is_optional, parameter, symbol};
use crate::row::{Kind, Row};

pub fn source() -> String {
    bridged_rows().map(function).collect()
}

fn function(row: &Row) -> String {
    let (mut parameters, mut arguments) = (String::new(), String::new());
    for &(name, of) in row.parameters {
        let (form, name) = (parameter(row, of), format!("r#{name}"));
        let bridged = if is_optional(of) { format!("Option<&{}>", form.bridged) } else { form.bridged.into() };
        parameters += &format!(", {name}: {bridged}");
        arguments += &format!("{}, ", form.argument.replace('$', &name));
    }
    let (symbol, name) = (symbol(row), row.rust_name);
    let frame = if row.kind == Kind::Ambassador { "call" } else { "serve" };
    let call = row.rust_call.map_or(format!("{name}({arguments})"), String::from);
    format!(
        r#"
#[allow(unused_unsafe)]
#[unsafe(export_name = "{symbol}")]
unsafe extern "C" fn {name}(bridge: &mut Bridge{parameters}) -> *const Answer {{
    // SAFETY: C++ keeps what its views point to for the length of the call.
    bridge.{frame}(|server| unsafe {{ server.{call} }})
}}
"#
    )
}
