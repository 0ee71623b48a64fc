//! The manual's table of parameters, and the listing of settings, against the table in the code.

use fed_parser::{RID_PARAMETERS, RidParameter, Settings, parse_rid};

use crate::HARBOUR_RID;

const MANUAL: &str = include_str!("../../../docs/configuration.md");

fn listed(parameter: &RidParameter, settings: &Settings) -> Option<Option<String>> {
    let path = format!("{}.{}", parameter.section, parameter.name);
    settings.listing().into_iter().find(|(end, _)| path.ends_with(end)).map(|(_, value)| value)
}

fn table() -> String {
    let mut table =
        String::from("| Parameter | Honoured | Default | Effect, or why there is none |\n|---|---|---|---|\n");
    let mut parameters: Vec<_> = RID_PARAMETERS.iter().collect();
    parameters.sort_by_key(|parameter| RID_PARAMETERS.iter().position(|first| first.section == parameter.section));
    for section in parameters.chunk_by(|a, b| a.section == b.section) {
        table += &format!("| **`{}`** | | | |\n", section[0].section);
        for parameter in section {
            let honoured = if parameter.is_honoured() { "yes" } else { "no" };
            let default = listed(parameter, &Settings::default()).map(|value| value.unwrap_or("unset".into()));
            let (name, note) = (parameter.name, parameter.note);
            table += &format!("| `{name}` | {honoured} | {} | {note} |\n", default.unwrap_or_default());
        }
    }
    table
}

#[test]
fn the_manual_ends_with_the_table_of_parameters() {
    assert!(MANUAL.ends_with(&table()), "docs/configuration.md should end with:\n{}", table());
}

#[test]
fn the_manuals_examples_load_without_a_warning() {
    let examples: Vec<_> = MANUAL.split("```lisp\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        assert_eq!(parse_rid(example.as_bytes()).unwrap().warnings, []);
    }
}

#[test]
fn every_honoured_parameter_is_listed_but_for_the_second_spelling_of_advisories() {
    for parameter in RID_PARAMETERS {
        let is_second_spelling = parameter.name.ends_with("Advisories") || parameter.name == "AdvisorySwitchDefault";
        let is_listed = listed(parameter, &Settings::default()).is_some();
        assert_eq!(is_listed, parameter.is_honoured() && !is_second_spelling, "{}", parameter.name);
    }
}

#[test]
fn a_listing_reads_back_as_the_same_settings() {
    for settings in [Settings::default(), parse_rid(HARBOUR_RID.as_bytes()).unwrap().value.settings(None, None)] {
        let forms = settings.listing().into_iter().filter_map(|(path, value)| {
            Some(path.rsplit('.').fold(format!("\"{}\"", value?), |inner, name| format!("({name} {inner})")))
        });
        let parsed = parse_rid(format!("(RTI {})", forms.collect::<String>()).as_bytes()).unwrap();
        assert_eq!(parsed.warnings, []);
        // A listing spells out every default.
        let mut expected = settings;
        expected.is_backlog_limit_set = true;
        assert_eq!(parsed.value.settings(None, None), expected);
    }
}
