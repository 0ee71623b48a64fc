use fed_parser::limits::{CLASSES, FILE_BYTES, ITEMS, MEMBERS, NAME_BYTES, NESTING, WARNINGS};
use fed_parser::parse_rid;

use crate::{error, model, objects, warnings};

#[track_caller]
fn assert_refused(file: String, limit: usize, unit: &str) {
    let error = error(file);
    assert!(error.contains(&format!("limit of {limit} {unit}")), "{error}");
}

fn classes(count: usize) -> String {
    (0..count).map(|n| format!("(class C{n})")).collect()
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    assert_refused(" ".repeat(FILE_BYTES + 1), 16, "MiB");
    assert!(parse_rid(&vec![b' '; FILE_BYTES + 1]).is_err());
}

#[test]
fn nesting_is_accepted_up_to_the_limit() {
    let nested = |depth| objects(&("(class A ".repeat(depth) + &")".repeat(depth)));
    assert_eq!(model(nested(NESTING - 3)).object_classes.len(), NESTING - 2);
    assert_refused(nested(NESTING - 2), NESTING, "levels");
    assert_refused("<a>".repeat(100_000), NESTING, "levels");
}

#[test]
fn classes_are_accepted_up_to_the_limit() {
    assert_eq!(model(objects(&classes(CLASSES - 1))).object_classes.len(), CLASSES);
    assert_refused(objects(&classes(CLASSES)), CLASSES, "classes");
}

#[test]
fn names_are_accepted_up_to_the_limit() {
    let named = |length| objects(&format!("(class {})", "n".repeat(length)));
    assert_eq!(model(named(NAME_BYTES)).object_classes[1].name.len(), NAME_BYTES);
    assert_refused(named(NAME_BYTES + 1), NAME_BYTES, "bytes");
}

#[test]
fn inherited_members_count_towards_the_limit() {
    let attributes: String = (0..1000).map(|n| format!("(attribute a{n} reliable receive)")).collect();
    assert_refused(objects(&(attributes + &classes(MEMBERS / 1000))), MEMBERS, "members");
}

#[test]
fn a_flood_of_small_items_is_refused() {
    assert_refused(format!("(FED {})", "a ".repeat(ITEMS)), ITEMS, "words");
    assert_refused(format!("<a>{}</a>", "<b/>".repeat(ITEMS)), ITEMS, "elements");
}

#[test]
fn warnings_past_the_limit_are_counted() {
    let warnings = warnings(objects(&"(Sec_Level x)".repeat(WARNINGS + 7)));
    assert_eq!(warnings.len(), WARNINGS + 1);
    assert!(warnings[WARNINGS].ends_with(" 7 more warnings are left out"));
}
