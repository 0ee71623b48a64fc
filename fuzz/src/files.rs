//! FED, XML and RID files.

use fed_parser::{Parsed, Problem, RID_PARAMETERS, begins_as_rid, parse_object_model, parse_rid};
use protocol::model::{ObjectModel, mom};

macro_rules! fixtures {
    ($($name:literal),*) => { [$(include_str!(concat!("../../fed-parser/tests/fixtures/", $name))),*] };
}

/// Each text as it is, and the first as editors might save it.
fn in_several_encodings(texts: &[&str]) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", texts[0].replace('\n', "\r\n"));
    let saved = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        texts[0].encode_utf16().flat_map(u16::to_be_bytes).collect(),
        texts[0].chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
        marked.into_bytes(),
    ];
    texts.iter().map(|text| text.as_bytes().to_vec()).chain(saved).collect()
}

pub fn fed_seeds() -> Vec<Vec<u8>> {
    in_several_encodings(&fixtures!("harbour.fed", "harbour-vendor.fed"))
}

pub fn xml_seeds() -> Vec<Vec<u8>> {
    in_several_encodings(&fixtures!("harbour-certi.xml", "beacon-2000.xml", "beacon-2010.xml"))
}

pub fn rid_seeds() -> Vec<Vec<u8>> {
    let [harbour] = fixtures!("harbour.rid");
    let overrides = "(RTI (FederationSection (a (MOM (MomServiceAvailable No))
        (FederateSection (b (MOM (ExceptionLoggingFilePrefix both)))))))";
    let others = ["portico.loglevel = INFO\n", "(setqb RTI_useRtiExec 1)\n"];
    let each_parameter = RID_PARAMETERS.iter().map(|parameter| {
        let nested = parameter
            .section
            .rsplit('.')
            .fold(format!("({} 1)", parameter.name), |inner, name| format!("({name} {inner})"));
        format!("(RTI {nested})").into_bytes()
    });
    in_several_encodings(&[harbour, overrides, others[0], others[1]]).into_iter().chain(each_parameter).collect()
}

/// One reader takes both forms, so each target keeps out of the other's.
pub fn check_fed(file: &[u8]) -> bool {
    !file.trim_ascii_start().starts_with(b"<") && check_object_model(file)
}

pub fn check_xml(file: &[u8]) -> bool {
    !file.trim_ascii_start().starts_with(b"(") && check_object_model(file)
}

/// What the reader accepts, a federation can be created from.
fn check_object_model(file: &[u8]) -> bool {
    let Some(mut fom) = show_problems(parse_object_model(file), file) else { return false };
    assert_eq!(fom.object_classes[0].attributes[0].name, "privilegeToDelete");
    let attributes = fom.object_classes.iter().flat_map(|class| &class.attributes).map(|attribute| attribute.space);
    let spaces = attributes.chain(fom.interaction_classes.iter().map(|class| class.space));
    assert!(spaces.flatten().all(|space| space < fom.spaces.len()));

    let mut twice = fom.clone();
    twice.merge(&fom);
    assert_eq!(twice, fom, "something is declared twice");
    // The MOM is far larger than a seed, so adding it every time would take most of the run.
    if file.len().is_multiple_of(32) {
        mom::add_to(&mut fom);
    }
    ObjectModel::new(fom).expect("the classes form a tree");
    true
}

pub fn check_rid(file: &[u8]) -> bool {
    begins_as_rid(file);
    let Some(rid) = show_problems(parse_rid(file), file) else { return false };
    for (federation, federate) in [(None, None), (Some("a"), Some("b"))] {
        let settings = rid.settings(federation, federate);
        assert!(settings.backlog_limit > 0 && !settings.listing().is_empty());
    }
    true
}

/// Problems must be safe for a terminal. Showing one reads the file again, so only the first and the last are tried.
fn show_problems<T>(outcome: Result<Parsed<T>, Problem>, file: &[u8]) -> Option<T> {
    let (value, problems) =
        outcome.map_or_else(|error| (None, vec![error]), |parsed| (Some(parsed.value), parsed.warnings));
    for problem in [problems.first(), problems.last()].into_iter().flatten() {
        let shown = problem.render("file", file);
        assert!(shown.lines().count() <= 3 && !shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
    }
    value
}
