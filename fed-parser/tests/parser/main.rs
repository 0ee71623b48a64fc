//! The readers, through their public interface.

mod editors;
mod fed;
mod limits;
mod manual;
mod merge;
mod properties;
mod rid;
mod xml;

use fed_parser::{Fom, Problem, parse_object_model};

const HARBOUR_FED: &str = include_str!("../fixtures/harbour.fed");
const HARBOUR_XML: &str = include_str!("../fixtures/harbour-certi.xml");
const HARBOUR_RID: &str = include_str!("../fixtures/harbour.rid");

#[track_caller]
fn model(file: impl AsRef<[u8]>) -> Fom {
    parse_object_model(file.as_ref()).unwrap().value
}

#[track_caller]
fn warnings(file: impl AsRef<[u8]>) -> Vec<String> {
    parse_object_model(file.as_ref()).unwrap().warnings.iter().map(Problem::to_string).collect()
}

#[track_caller]
fn error(file: impl AsRef<[u8]>) -> String {
    parse_object_model(file.as_ref()).unwrap_err().to_string()
}

/// A FED file with these classes or attributes in `ObjectRoot`, starting on line 2.
fn objects(body: &str) -> String {
    format!("(FED (objects (class ObjectRoot (attribute privilegeToDelete reliable timestamp)\n{body})))")
}

/// One line for each space, class and attribute, in the model's order.
fn outline(fom: &Fom) -> Vec<String> {
    let space = |space: Option<usize>| space.map_or("-", |space| &fom.spaces[space].name);
    let mut lines: Vec<_> = fom.spaces.iter().map(|s| format!("{}[{}]", s.name, s.dimensions.join(" "))).collect();
    for class in &fom.object_classes {
        lines.push(format!("{} < {}", class.name, class.parent.map_or("-", |p| &fom.object_classes[p].name)));
        for a in &class.attributes {
            lines.push(format!("  {} {:?} {:?} {}", a.name, a.transportation, a.order, space(a.space)));
        }
    }
    for c in &fom.interaction_classes {
        let (parent, parameters) = (c.parent.map_or("-", |p| &fom.interaction_classes[p].name), c.parameters.join(" "));
        lines.push(format!(
            "{}({parameters}) < {parent} {:?} {:?} {}",
            c.name,
            c.transportation,
            c.order,
            space(c.space)
        ));
    }
    lines
}
