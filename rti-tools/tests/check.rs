//! `tactus check`, as a user runs it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fed_parser::limits::{CLASSES, FILE_BYTES, ITEMS, MEMBERS, NAME_BYTES, NESTING};
use serde_json::{Value, json};

const FED: &str = "(FED (Federation F) (FEDversion v1.3) (spaces (space Map (dimension x) (dimension y)))
(objects (class ObjectRoot (attribute privilegeToDelete reliable timestamp)
  (class Ball (attribute Position best_effort receive Map) (class Football)) (class Goal)))
(interactions (class InteractionRoot reliable receive (class Kick reliable timestamp (parameter Force)))))";

const RID: &str = "(RTI (Tactus (Lanes relayed))
(FederationSection (Match (FederateSection (Referee (Tactus (Lanes direct)))))))";

/// A directory of one test's own.
struct Desk(PathBuf);

struct Run {
    status: Option<i32>,
    out: String,
    problems: String,
}

impl Desk {
    fn with(files: &[(&str, &str)]) -> Self {
        let name = format!("check-{}-{:?}", std::process::id(), std::thread::current().id());
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&directory).unwrap();
        files.iter().for_each(|(name, text)| fs::write(directory.join(name), text).unwrap());
        Self(directory)
    }

    /// Every run has 512 MiB of address space and 10 s of processor time, and is ended if it wants more.
    fn check(&self, arguments: &[&str]) -> Run {
        let capped = r#"ulimit -v 524288 && ulimit -t 10 && exec "$0" check "$@""#;
        let mut shell = Command::new("sh");
        shell.args(["-c", capped, env!("CARGO_BIN_EXE_tactus")]).args(arguments).current_dir(&self.0);
        let output = shell.output().unwrap();
        let [out, problems] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code(), out, problems }
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

#[test]
fn a_model_is_printed_as_trees() {
    let run = Desk::with(&[("a.fed", FED)]).check(&["a.fed"]);
    let expected = "a.fed: object model
  space Map (x, y)
  class ObjectRoot
    attribute privilegeToDelete reliable timestamp
    class Ball
      attribute Position best_effort receive Map
      class Football
    class Goal
  interaction InteractionRoot reliable receive
    interaction Kick reliable timestamp
      parameter Force
";
    assert_eq!((run.status, &*run.out, &*run.problems), (Some(0), expected, ""));
}

#[test]
fn an_xml_model_is_told_by_its_content() {
    let xml = include_str!("../../fed-parser/tests/fixtures/beacon-2010.xml");
    let run = Desk::with(&[("model", xml)]).check(&["model"]);
    assert_eq!(run.status, Some(0));
    assert!(run.out.contains("    class "), "{}", run.out);
}

#[test]
fn errors_are_shown_in_their_lines_and_later_files_are_still_checked() {
    let desk = Desk::with(&[("bad.rid", "(RTI\n(Tactus (Lanse auto)))"), ("a.fed", FED)]);
    let run = desk.check(&["bad.rid", "missing\x1b.fed", "a.fed"]);
    assert_eq!(run.status, Some(1));
    assert!(run.problems.starts_with("bad.rid:2:10: error: "), "{}", run.problems);
    assert!(run.problems.contains("did you mean `Lanes`?\n 2 | (Tactus (Lanse auto)))\n   |          ^\n"));
    assert!(run.problems.contains("missing\\u{1b}.fed: error: cannot read the file: No such file"));
    assert!(run.out.starts_with("a.fed: object model"));
}

#[test]
fn a_warning_does_not_fail_and_quiet_prints_nothing_else() {
    let run = Desk::with(&[("other.RID", "portico.loglevel = INFO\n")]).check(&["--quiet", "other.RID"]);
    assert_eq!((run.status, &*run.out), (Some(0), ""));
    assert!(run.problems.starts_with("other.RID:1:1: warning: this is not a RID file"), "{}", run.problems);
}

#[test]
fn settings_follow_the_overrides_that_are_asked_for() {
    let desk = Desk::with(&[("settings", RID)]);
    assert!(desk.check(&["settings"]).out.contains("\n* Tactus.Lanes relayed\n  Tactus.Compression none\n"));
    let run = desk.check(&["--federation", "match", "--federate", "Referee", "settings"]);
    assert!(run.out.contains("\n* Tactus.Lanes direct\n"), "{}", run.out);
}

#[test]
fn json_has_an_object_for_each_file() {
    let desk = Desk::with(&[("a.fed", FED), ("a.rid", RID), ("bad.fed", "\n nonsense")]);
    let run = desk.check(&["--json", "a.fed", "a.rid", "bad.fed", "missing"]);
    assert_eq!((run.status, &*run.problems), (Some(1), ""));
    let files: Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!(files[0]["model"]["object_classes"][2], json!({ "name": "Football", "parent": 1, "attributes": [] }));
    assert_eq!(files[1]["settings"]["Tactus.Lanes"], "relayed");
    assert_eq!(files[2]["problems"][0]["line"], 2);
    assert_eq!((&files[3]["file"], &files[3]["problems"][0]["severity"]), (&json!("missing"), &json!("error")));
}

fn objects(body: &str) -> String {
    format!("(FED (objects (class ObjectRoot {body})))")
}

fn classes(count: usize) -> String {
    (0..count).map(|n| format!("(class C{n})")).collect()
}

#[test]
fn past_each_limit_the_refusal_names_it_within_the_caps() {
    let attributes: String = (0..10_000).map(|n| format!("(attribute a{n} reliable receive)")).collect();
    let files = [
        ("(FED ".repeat(FILE_BYTES / 5), NESTING, "levels"),
        ("(RTI ".repeat(FILE_BYTES / 5), NESTING, "levels"),
        ("<a>".repeat(FILE_BYTES / 3), NESTING, "levels"),
        (format!("(FED {})", "(a)".repeat(FILE_BYTES / 4)), ITEMS, "words"),
        (format!("(RTI {})", "(a b)".repeat(FILE_BYTES / 6)), ITEMS, "words"),
        (format!("<a>{}</a>", "<b/>".repeat(FILE_BYTES / 5)), ITEMS, "elements"),
        (objects(&format!("(class {})", "n".repeat(FILE_BYTES / 2))), NAME_BYTES, "bytes"),
        (objects(&classes(10 * CLASSES)), CLASSES, "classes"),
        (objects(&(attributes + &classes(CLASSES - 1))), MEMBERS, "members"),
    ];
    for (text, limit, unit) in files {
        let run = Desk::with(&[("file", &text)]).check(&["file"]);
        assert_eq!(run.status, Some(1), "{unit}: {}", run.problems);
        assert!(run.problems.contains(&format!("limit of {limit} {unit}")), "{}", run.problems);
    }
}

#[test]
fn an_endless_file_is_refused_within_the_caps() {
    let run = Desk::with(&[]).check(&["/dev/zero"]);
    assert_eq!(run.status, Some(1));
    assert!(run.problems.contains("limit of 16 MiB"), "{}", run.problems);
}

#[test]
fn the_most_classes_allowed_load_within_the_caps() {
    let run = Desk::with(&[("file", &objects(&classes(CLASSES - 1)))]).check(&["file"]);
    assert_eq!((run.status, run.out.matches("  class ").count()), (Some(0), CLASSES));
}
