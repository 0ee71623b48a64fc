use fed_parser::Order;

use crate::{HARBOUR_FED, error, model, objects, outline, warnings};

#[test]
fn a_standard_file_loads_in_file_order_without_warnings() {
    let expected = [
        "Chart[East North]",
        "ObjectRoot < -",
        "  privilegeToDelete Reliable Timestamp -",
        "Vessel < ObjectRoot",
        "  Position BestEffort Timestamp Chart",
        "  Name Reliable Receive -",
        "Ferry < Vessel",
        "  Piétons Reliable Timestamp -",
        "Buoy < ObjectRoot",
        "InteractionRoot() < - Reliable Receive -",
        "Signal(Sender) < InteractionRoot BestEffort Timestamp Chart",
        "Mayday(Cause) < Signal Reliable Receive -",
    ];
    assert_eq!(outline(&model(HARBOUR_FED)), expected);
    assert!(warnings(HARBOUR_FED).is_empty());
}

#[test]
fn other_vendors_habits_give_the_same_model_with_a_warning_for_each_repair() {
    let file = include_str!("../fixtures/harbour-vendor.fed");
    assert_eq!(model(file), model(HARBOUR_FED));
    let expected = [
        "2:2: `Fed` is never closed; a last `)` is assumed",
        "3:15: version `v1.0` is read as `v1.3`",
        "4:4: `POC` is no part of an HLA 1.3 FED file, and is ignored",
        "5:4: `Federate` is no part of an HLA 1.3 FED file, and is ignored",
        "7:12: `Vessel` is outside `ObjectRoot`, and is put in it",
        "7:22: `Sec_Level` is no part of an HLA 1.3 FED file, and is ignored",
        "10:20: `name` is inherited, so this declaration is ignored",
        "13:12: `Buoy` is outside `ObjectRoot`, and is put in it",
        "15:12: `Signal` is outside `InteractionRoot`, and is put in it",
        "17:14: `Mayday` has no transportation; `reliable` is assumed",
        "17:14: `Mayday` has no order; `receive` is assumed",
        "17:38: `SENDER` is inherited, so this declaration is ignored",
    ];
    assert_eq!(warnings(file), expected);
}

#[test]
fn every_spelling_of_the_version_loads() {
    for version in ["v1_3", "V1.3", "v1.0", "v1.5"] {
        assert_eq!(model(HARBOUR_FED.replace("v1.3", version)), model(HARBOUR_FED));
    }
}

#[test]
fn names_may_be_keywords_or_hold_hyphens_or_be_quoted() {
    let fom = model(objects(r#"(class class (attribute reliable reliable receive)) (class F-16) (class "A (b); c")"#));
    let names: Vec<_> = fom.object_classes[1..].iter().map(|class| &class.name).collect();
    assert_eq!(names, ["class", "F-16", "A (b); c"]);
    assert_eq!(fom.object_classes[1].attributes[0].name, "reliable");
}

#[test]
fn the_privilege_to_delete_comes_first_however_it_is_written() {
    let root = |body| model(format!("(FED (objects (class objectroot {body})))")).object_classes.remove(0).attributes;
    let late = root("(attribute Id reliable receive) (attribute privilegeToDeleteObject reliable receive)");
    assert_eq!((&*late[0].name, late[0].order, &*late[1].name), ("privilegeToDelete", Order::Receive, "Id"));
    let absent = root("(attribute Id reliable receive)");
    assert_eq!((&*absent[0].name, absent[0].order, &*absent[1].name), ("privilegeToDelete", Order::Timestamp, "Id"));
}

#[test]
fn a_class_declared_twice_is_one_class() {
    let twice = objects("(class A (class B)) (class a (attribute x reliable receive))");
    assert_eq!(model(&twice), model(objects("(class A (attribute x reliable receive) (class B))")));
    assert_eq!(warnings(twice), ["2:28: `a` is declared again; the declarations are read as one"]);
}

#[test]
fn siblings_may_each_have_an_attribute_of_one_name() {
    let fom = model(objects("(class A (attribute x reliable receive)) (class B (attribute x reliable timestamp))"));
    assert_eq!(fom.object_classes[2].attributes[0].order, Order::Timestamp);
}

#[test]
fn a_space_is_ignored_only_when_the_file_declares_none() {
    let file = objects("(attribute x reliable receive Chart)");
    assert_eq!(warnings(file), ["2:31: the file declares no spaces, so `Chart` is ignored"]);
    let misspelt = HARBOUR_FED.replacen("timestamp Chart", "timestamp Chrat", 1);
    assert_eq!(error(misspelt), "11:51: expected a declared space, found `Chrat`; did you mean `Chart`?");
}

#[test]
fn a_spare_last_parenthesis_is_ignored() {
    assert_eq!(model(format!("{HARBOUR_FED})")), model(HARBOUR_FED));
}

#[test]
fn what_is_unclear_in_a_class_is_an_error_with_its_place() {
    for (body, expected) in [
        ("(attribute x relaible receive)", "2:14: expected `reliable` or `best_effort`, found `relaible`"),
        ("(attribute x reliable soon)", "2:23: expected `receive` or `timestamp`, found `soon`"),
        ("(atribute x)", "2:2: expected `attribute`, `class` or `)`, found `atribute`; did you mean `attribute`?"),
        ("(parameter x)", "2:2: expected `attribute`, `class` or `)`, found `parameter`"),
        ("(group (class A))", "2:2: expected `attribute`, `class` or `)`, found `group`"),
        ("(attribute x reliable receive (class A)", "2:32: expected `)` to close `attribute`, found `class`"),
        ("(class Big Ship)", "2:12: expected `(` or `)`, found `Ship`"),
        ("(class)", "2:2: expected a name after `class`, found none"),
        ("(class \"\")", "2:8: expected a name, found nothing"),
        ("(class \"A)", "2:8: expected a closing `\"` for this quote, found the end of the line"),
        ("(class A.B)", "2:8: expected a class name with no `.`, which separates a class from its parent, found `A.B`"),
        (
            "(attribute x reliable receive)\n(attribute X reliable timestamp)",
            "3:12: `X` is declared again, with another transportation, order or space",
        ),
    ] {
        assert_eq!(error(objects(body)), expected);
    }
}

#[test]
fn a_broken_or_wrong_file_is_an_error_with_its_place() {
    for (file, expected) in [
        ("", "1:1: expected `(FED` or XML, found an empty file"),
        ("hello", "1:1: expected `(FED`, found `hello`"),
        ("(RTI)", "1:2: expected `FED`, found `RTI`"),
        ("(FED (objects (class A", "1:16: expected `)` to close `class`, found the end of the file"),
        ("(FED (objects (interactions))", "1:16: expected `class` or `)`, found `interactions`"),
        ("(FED) (objects)", "1:8: expected the end of the file, found `objects`; is there a `)` too many before it?"),
    ] {
        assert_eq!(error(file), expected);
    }
}
