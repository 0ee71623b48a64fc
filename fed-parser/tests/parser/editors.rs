//! What editors do to files, and how a problem is shown in one.

use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use fed_parser::{decode_name, fold, parse_object_model, parse_rid};

use crate::{HARBOUR_FED, HARBOUR_RID, HARBOUR_XML, error, model, objects, warnings};

fn resavings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("two marks", format!("\u{FEFF}{marked}").into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("unmarked UTF-16LE", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("unmarked UTF-16BE", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Windows-1252", WINDOWS_1252.encode(text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no-break spaces", text.replace("  ", "\u{A0}\t").into()),
        ("page breaks", text.replace('\n', "\n\x0C").into()),
        ("a DOS end mark and padding", format!("{text}\x1A\0\0\0").into()),
        ("zero-width spaces", text.replace("Vessel", "Ves\u{200B}sel").replace("tcp", "tcp\u{200B}").into()),
    ]
}

#[test]
fn a_model_is_the_same_however_it_was_saved() {
    for (how, bytes) in resavings(HARBOUR_FED).into_iter().chain(resavings(HARBOUR_XML)) {
        assert_eq!(parse_object_model(&bytes).map(|parsed| parsed.value), Ok(model(HARBOUR_FED)), "{how}");
    }
}

#[test]
fn settings_are_the_same_however_they_were_saved() {
    let settings = |bytes: &[u8]| parse_rid(bytes).unwrap().value.settings(None, None);
    for (how, bytes) in resavings(HARBOUR_RID) {
        assert_eq!(settings(&bytes), settings(HARBOUR_RID.as_bytes()), "{how}");
    }
}

#[test]
fn a_place_is_the_same_however_the_file_was_saved() {
    for (how, bytes) in resavings(&objects("(class\nÉ) (class)")) {
        let column = if how == "page breaks" { 6 } else { 5 };
        assert_eq!(error(bytes), format!("3:{column}: expected a name after `class`, found none"), "{how}");
    }
}

#[test]
fn curly_quotes_are_quotes() {
    assert_eq!(model(objects("(class “Big Ship”)")).object_classes[1].name, "Big Ship");
}

#[test]
fn a_guessed_code_page_warns_for_a_name_but_not_for_a_comment() {
    assert!(warnings(WINDOWS_1252.encode(&objects("; été\n")).0).is_empty());
    let expected =
        "2:8: the file is not UTF-8, so `Été` is read as Windows-1252; if that is wrong, save the file as UTF-8";
    assert_eq!(warnings(WINDOWS_1252.encode(&objects("(class Été)")).0), [expected]);
}

#[test]
fn a_federate_in_the_files_code_page_finds_its_names() {
    for (page, name) in [(WINDOWS_1251, "Паром"), (SHIFT_JIS, "船舶"), (SHIFT_JIS, "灯台")] {
        let fom = model(page.encode(&objects(&format!("(class {name})"))).0);
        assert_eq!(fom.object_classes[1].name, decode_name(&page.encode(name).0));
    }
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let file = HARBOUR_XML.replace("UTF-8", "windows-1251").replace("Piétons", "Люди");
    assert_eq!(model(WINDOWS_1251.encode(&file).0).object_classes[2].attributes[0].name, "Люди");
}

#[test]
fn folding_ignores_case_beyond_ascii() {
    assert_eq!(fold("PIÉTONS"), fold("piétons"));
    assert_eq!(fold("ΝΑΥΣ"), fold("ναυς"));
    assert_ne!(fold("pietons"), fold("piétons"));
}

#[test]
fn a_problem_is_shown_in_its_line_with_controls_escaped() {
    let file = objects("\t(class 船\x1B x)");
    let shown = parse_object_model(file.as_bytes()).unwrap_err().render("a\x07.fed", file.as_bytes());
    let expected = [
        r"a\u{7}.fed:2:12: error: expected `(` or `)`, found `x`",
        r" 2 |     (class 船\u{1b} x))))",
        r"   |                     ^",
    ];
    assert_eq!(shown, expected.join("\n"));
}

#[test]
fn a_long_line_is_shown_only_around_the_problem() {
    let file = objects(&format!("{0}(class A oops){0}", " ".repeat(10_000)));
    let shown = parse_object_model(file.as_bytes()).unwrap_err().render("a.fed", file.as_bytes());
    let lines: Vec<_> = shown.lines().collect();
    assert!(lines[1].len() < 200);
    assert_eq!(lines[1].find("oops"), lines[2].find('^'));
}
