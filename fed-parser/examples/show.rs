//! Prints the class tree of a FED or XML file, or the settings of a RID file.

use std::process::ExitCode;

use fed_parser::{Fom, Order, Parsed, Problem, Transportation, parse_object_model, parse_rid};

const USAGE: &str = "usage: show FED-OR-XML-FILE\n       show --rid FILE [FEDERATION [FEDERATE]]";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome = match arguments[..] {
        ["--rid", file, ref names @ ..] if names.len() <= 2 => load(file, parse_rid)
            .map(|rid| println!("{:#?}", rid.settings(names.first().copied(), names.get(1).copied()))),
        [file] if !file.starts_with('-') => load(file, parse_object_model).map(|fom| print_model(&fom)),
        _ => Err(USAGE.into()),
    };
    outcome.inspect_err(|message| eprintln!("{message}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn load<T>(file: &str, parse: fn(&[u8]) -> Result<Parsed<T>, Problem>) -> Result<T, String> {
    let bytes = std::fs::read(file).map_err(|error| format!("{file}: {error}"))?;
    let parsed = parse(&bytes).map_err(|problem| problem.render(file, &bytes))?;
    for warning in &parsed.warnings {
        eprintln!("{}", warning.render(file, &bytes));
    }
    Ok(parsed.value)
}

fn print_model(fom: &Fom) {
    let delivery = |transportation: Transportation, order: Order, space: Option<usize>| match space {
        Some(space) => format!("{transportation:?}, {order:?}, in {}", fom.spaces[space].name.escape_debug()),
        None => format!("{transportation:?}, {order:?}"),
    };
    for space in &fom.spaces {
        println!("space {} {:?}", space.name.escape_debug(), space.dimensions);
    }
    for class in &fom.object_classes {
        let indent = indent(class.parent, |parent| fom.object_classes[parent].parent);
        println!("{indent}class {}", class.name.escape_debug());
        for attribute in &class.attributes {
            let delivery = delivery(attribute.transportation, attribute.order, attribute.space);
            println!("{indent}  attribute {}: {delivery}", attribute.name.escape_debug());
        }
    }
    for class in &fom.interaction_classes {
        let indent = indent(class.parent, |parent| fom.interaction_classes[parent].parent);
        let delivery = delivery(class.transportation, class.order, class.space);
        println!("{indent}interaction {}: {delivery}", class.name.escape_debug());
        for parameter in &class.parameters {
            println!("{indent}  parameter {}", parameter.escape_debug());
        }
    }
}

fn indent(parent: Option<usize>, parent_of: impl Fn(usize) -> Option<usize>) -> String {
    "  ".repeat(std::iter::successors(parent, |&class| parent_of(class)).count())
}
