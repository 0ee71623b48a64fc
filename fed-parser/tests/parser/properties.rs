//! Seeded, so that every run tries the same cases.

use std::collections::HashSet;

use fed_parser::{Fom, Parsed, Problem, fold, parse_object_model, parse_rid};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{HARBOUR_FED, HARBOUR_RID, HARBOUR_XML, model};

const SEEDS: &[&str] = &[HARBOUR_FED, HARBOUR_XML, HARBOUR_RID, include_str!("../fixtures/beacon-2010.xml")];

/// Names come from a small alphabet, so that repeats are common.
#[derive(Clone, Debug)]
struct Class {
    name: String,
    attributes: Vec<String>,
    subclasses: Vec<Class>,
}

impl Class {
    fn fed(&self) -> String {
        let attributes: String =
            self.attributes.iter().map(|a| format!("(attribute {a} best_effort receive)")).collect();
        format!("(class {} {} {attributes})", self.name, self.subclasses.iter().map(Self::fed).collect::<String>())
    }

    fn xml(&self) -> String {
        let attribute = |name| format!("<attribute name='{name}' transportation='HLAbestEffort' order='Receive'/>");
        let body: String = self.attributes.iter().map(attribute).chain(self.subclasses.iter().map(Self::xml)).collect();
        format!("<objectClass><name>{}</name>{body}</objectClass>", self.name)
    }

    fn model(&self) -> Fom {
        model(format!("(FED (objects {}))", self.fed()))
    }

    /// As [`paths`], worked out from the tree itself.
    fn paths(&self, parent: &str, inherited: &[String]) -> HashSet<String> {
        let path = fold(&format!("{parent}.{}", self.name));
        let attributes = [inherited, &self.attributes].concat();
        let own = attributes.iter().map(|attribute| fold(&format!("{path}/{attribute}")));
        own.chain(self.subclasses.iter().flat_map(|class| class.paths(&path, &attributes)))
            .chain([path.clone()])
            .collect()
    }
}

fn class() -> impl Strategy<Value = Class> {
    let with = |subclasses: BoxedStrategy<Vec<Class>>| {
        ("[a-cA-CéÉ]", vec("[w-zW-Z]", 0..3), subclasses).prop_map(|(name, attributes, subclasses)| Class {
            name,
            attributes,
            subclasses,
        })
    };
    with(Just(Vec::new()).boxed()).prop_recursive(4, 30, 4, move |inner| with(vec(inner, 0..4).boxed()))
}

/// The folded path of every object class, and of every attribute that each declares or inherits. None may repeat.
fn paths(fom: &Fom) -> HashSet<String> {
    assert_eq!(fom.object_classes[0].attributes[0].name, "privilegeToDelete");
    let mut classes: Vec<(String, Vec<&str>)> = Vec::new();
    let mut all = HashSet::new();
    for class in &fom.object_classes {
        let (parent, mut attributes) = class.parent.map(|parent| classes[parent].clone()).unwrap_or_default();
        let path = fold(&format!("{parent}.{}", class.name));
        attributes.extend(class.attributes.iter().map(|attribute| &*attribute.name));
        assert!(all.insert(path.clone()));
        assert!(attributes.iter().all(|attribute| all.insert(fold(&format!("{path}/{attribute}")))));
        classes.push((path, attributes));
    }
    all
}

fn damaged_file() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), select(b"()\";<>/&= \n".as_slice())];
    (select(SEEDS), vec((any::<Index>(), 0..20usize, vec(byte, 0..3)), 1..4)).prop_map(|(seed, edits)| {
        let mut bytes = seed.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        bytes
    })
}

/// Checks that every problem can be shown safely, and returns what was loaded.
fn show_problems<T>(outcome: Result<Parsed<T>, Problem>, bytes: &[u8]) -> Option<T> {
    let (value, problems) =
        outcome.map_or_else(|error| (None, vec![error]), |parsed| (Some(parsed.value), parsed.warnings));
    for problem in problems {
        let shown = problem.render("file", bytes);
        assert!(shown.lines().count() <= 3 && !shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
    }
    value
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(13),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_declared_class_and_attribute_is_in_the_model_once(class in class()) {
        let declared = class.paths(".objectroot", &[]);
        prop_assert!(paths(&class.model()).is_superset(&declared));
    }

    #[test]
    fn fed_and_xml_give_the_same_model(class in class()) {
        prop_assert_eq!(model(format!("<objectModel><objects>{}</objects></objectModel>", class.xml())), class.model());
    }

    #[test]
    fn merging_is_reading_both_as_one_file(ours in class(), theirs in class()) {
        let mut merged = ours.model();
        merged.merge(&theirs.model());
        prop_assert_eq!(paths(&merged), paths(&model(format!("(FED (objects {} {}))", ours.fed(), theirs.fed()))));

        let once = merged.clone();
        merged.merge(&theirs.model());
        prop_assert_eq!(merged, once);
    }

    #[test]
    fn a_damaged_file_gives_a_sound_result_or_a_printable_error(bytes in damaged_file()) {
        if let Some(fom) = show_problems(parse_object_model(&bytes), &bytes) {
            prop_assert!(paths(&fom).contains(".objectroot"));
        }
        if let Some(rid) = show_problems(parse_rid(&bytes), &bytes) {
            prop_assert!(rid.settings(Some("a"), Some("b")).backlog_limit > 0);
        }
    }

    #[test]
    fn folding_twice_changes_nothing(name in any::<String>()) {
        prop_assert_eq!(fold(&fold(&name)), fold(&name));
    }
}
