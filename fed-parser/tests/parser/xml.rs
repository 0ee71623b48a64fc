use crate::{HARBOUR_FED, HARBOUR_XML, error, model, outline, warnings};

fn objects(body: &str) -> String {
    format!("<objectModel><objects>\n{body}</objects></objectModel>")
}

#[test]
fn certis_form_gives_the_same_model_as_the_fed_file() {
    assert_eq!(model(HARBOUR_XML), model(HARBOUR_FED));
}

#[test]
fn both_ieee_forms_load_with_dimensions_as_spaces() {
    let expected = [
        "East[East]",
        "North[North]",
        "East+North[East North]",
        "ObjectRoot < -",
        "  privilegeToDelete Reliable Receive -",
        "Beacon < ObjectRoot",
        "  Colour BestEffort Timestamp East+North",
        "InteractionRoot() < - Reliable Receive -",
        "Flash(Durée) < InteractionRoot Reliable Timestamp North",
    ];
    for file in [include_str!("../fixtures/beacon-2000.xml"), include_str!("../fixtures/beacon-2010.xml")] {
        assert_eq!(outline(&model(file)), expected);
        assert!(warnings(file).is_empty());
    }
}

#[test]
fn a_namespace_prefix_is_ignored() {
    let file = r#"<o:objectModel xmlns:o="x"><o:objects><o:objectClass name="A"/></o:objects></o:objectModel>"#;
    assert_eq!(model(file).object_classes[1].name, "A");
}

#[test]
fn a_class_inside_an_attribute_is_a_subclass() {
    let fom = model(objects(
        r#"<objectClass name="A"><attribute name="x"><objectClass name="B"/></attribute></objectClass>"#,
    ));
    assert_eq!((&*fom.object_classes[2].name, fom.object_classes[2].parent), ("B", Some(1)));
}

#[test]
fn a_dimension_of_another_module_is_added() {
    let file = objects(r#"<objectClass name="A"><attribute name="x" dimensions="Depth"/></objectClass>"#);
    assert_eq!(outline(&model(&file))[0], "Depth[Depth]");
    assert!(warnings(file).contains(&"2:43: dimension `Depth` is not declared, and is added".into()));
}

#[test]
fn no_declared_entity_is_expanded() {
    for definition in [r#"SYSTEM "Cargo.toml""#, r#""Ship""#] {
        let doctype = format!("<!DOCTYPE objectModel [<!ENTITY e {definition}>]>");
        let in_text = error(doctype.clone() + &objects("<objectClass><name>&e;</name></objectClass>"));
        assert_eq!(in_text, "2:20: expected one of XML's own entities, as no DTD is read, found `e`");
        assert!(error(doctype + &objects(r#"<objectClass name="&e;"/>"#)).starts_with("2:14: malformed XML"));
    }
}

#[test]
fn what_is_unclear_is_an_error_with_its_place() {
    for (file, expected) in [
        ("<html/>".into(), "1:2: expected `objectModel`, found `html`"),
        ("<objectModel><objects>".into(), "1:15: expected an end tag for `objects`, found the end of the file"),
        ("<objectModel/><objectModel/>".into(), "1:16: expected the end of the file, found `objectModel`"),
        (objects("<objectClass/>"), "2:2: expected a name for this `objectClass`, found none"),
        (objects("<objectClas/>"), "2:2: expected `objectClass`, found `objectClas`; did you mean `objectClass`?"),
        (
            objects(r#"<objectClass name="A"><attribute name="x" order="Soon"/></objectClass>"#),
            "2:43: expected `receive` or `timestamp`, found `Soon`",
        ),
    ] {
        assert_eq!(error(file), expected);
    }
    assert!(error(objects("<objectClass>")).starts_with("2:14: malformed XML"));
}
