//! What no federate can provoke in a released node, and what only a Rust federate does. This program starts its nodes
//! by running itself, so they have `panic_if_asked`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use crate::{Ambassador, Callback, Tick};
use protocol::model::*;
use protocol::wire::control::{Announcement, Entry, Notice, Request, Submission};

const PATIENCE: Duration = Duration::from_secs(20);
const ONE_HOST: &str = "";
const A_NODE_EACH: &str = "(Tactus (Transport tcp))";

/// Panics at the registration of a synchronization point whose label is `part`.
pub(super) fn panic_if_asked(part: &str, label: Option<&Text>) {
    assert!(label.is_none_or(|label| **label != *part.as_bytes()), "the {part} was asked to panic");
}

pub(super) fn requested_in(submission: &Submission) -> Option<&Text> {
    if let Request::RegisterSynchronizationPoint { label, .. } = &submission.request { Some(label) } else { None }
}

/// Only the federate that has asked gets such an entry, so only its site panics.
pub(super) fn registered_in(entry: &Entry) -> Option<&Text> {
    match &entry.notice {
        Notice::Announcement(Announcement::SynchronizationPointRegistration { label, .. }) => Some(label),
        _ => None,
    }
}

/// Runs the calling test again in a process, a domain and a directory of its own, once for each RID text. There it
/// calls `test`. `runner` goes before the program.
fn isolated(runner: &[&str], rids: &[&str], test: impl Fn(&Path)) {
    const DIRECTORY: &str = "TACTUS_TEST_DIRECTORY";
    if let Some(directory) = std::env::var_os(DIRECTORY) {
        return test(directory.as_ref());
    }
    let (program, thread) = (std::env::current_exe().unwrap(), std::thread::current());
    for rid in rids {
        let domain = format!("test-{:x}", net::random_number());
        let directory = std::env::temp_dir().join(&domain);
        std::fs::create_dir(&directory).unwrap();
        std::fs::write(directory.join("RTI.rid"), format!("(RTI {rid})")).unwrap();
        let words = [runner, &[program.to_str().unwrap(), "--exact", thread.name().unwrap()]].concat();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(&directory).env("TACTUS_DOMAIN", &domain).env_remove("RTI_RID_FILE");
        // Its output goes to a file, since a node under Valgrind would keep a pipe open.
        let output = std::fs::File::create(directory.join("output")).unwrap();
        command.env(DIRECTORY, &directory).env("TMPDIR", &directory).stdout(output.try_clone().unwrap()).stderr(output);
        let status = command.status().unwrap();
        let output = std::fs::read_to_string(directory.join("output")).unwrap();
        std::fs::remove_dir_all(&directory).unwrap();
        assert!(status.success() && output.contains(" 1 passed"), "with {rid:?}: {output}");
    }
}

fn members<const COUNT: usize>(federation: &str) -> [Ambassador; COUNT] {
    let mut members = std::array::from_fn(|_| Ambassador::default());
    let fed_file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/Greeting.fed");
    members[0].create_federation_execution(federation.as_bytes(), fed_file.as_ref()).unwrap();
    for member in &mut members {
        member.join_federation_execution(b"member", federation.as_bytes()).unwrap();
    }
    members
}

fn register(member: &mut Ambassador, label: &str) -> Result<()> {
    member.federate()?.register_federation_synchronization_point(label.as_bytes(), b"", None)
}

fn tick_until(member: &mut Ambassador, is_awaited: impl Fn(&Callback) -> bool) -> Result<()> {
    let (start, mut tick) = (Instant::now(), Tick::between(PATIENCE.as_secs_f64(), PATIENCE.as_secs_f64()));
    while !is_awaited(tick.next(member)?.unwrap_or_else(|| panic!("nothing has come in {:?}", start.elapsed()))) {}
    Ok(())
}

fn expect_to_work([first, second]: &mut [Ambassador; 2]) {
    register(first, "ready").unwrap();
    tick_until(second, |callback| matches!(callback, Callback::AnnounceSynchronizationPoint { .. })).unwrap();
}

/// Returns the trace that the error names.
#[track_caller]
fn check_failure(outcome: Result<()>, part: &str, directory: &Path) -> PathBuf {
    let error = outcome.unwrap_err();
    let what = format!("the {part} was asked to panic (at {}:", file!());
    assert!(error.kind() == ExceptionKind::RTIinternalError && error.reason().contains(&what), "{error}");
    let path = error.reason().split(' ').map(Path::new).find(|path| path.starts_with(directory));
    let path = path.unwrap_or_else(|| panic!("no trace is named in: {error}"));
    let trace = std::fs::read_to_string(path).unwrap();
    assert!(trace.contains(&what) && trace.contains("panic_if_asked"), "{trace}");
    path.into()
}

fn a_panic_ends_its_federation_alone(part: &str, directory: &Path) {
    let (mut bystanders, [mut asker, mut sleeper]) = (members("bystanders"), members("doomed"));
    let trace = std::thread::scope(|scope| {
        scope.spawn(|| check_failure(tick_until(&mut sleeper, |_| false), part, directory));
        check_failure(register(&mut asker, part), part, directory)
    });
    expect_to_work(&mut bystanders);
    if part == "home" {
        assert!(std::fs::read_to_string(trace).unwrap().contains("federation \"doomed\" is lost"));
    }

    // The name is free again, and so are the ambassadors.
    let _creator = members::<1>("doomed");
    let mut again = [asker, sleeper];
    again.iter_mut().for_each(|member| _ = member.join_federation_execution(b"again", b"doomed").unwrap());
    expect_to_work(&mut again);
}

#[test]
fn a_panic_in_an_executive_ends_its_federation_alone() {
    isolated(&[], &[ONE_HOST, A_NODE_EACH], |directory| a_panic_ends_its_federation_alone("home", directory));
}

#[test]
fn a_panic_in_a_site_ends_its_federation_alone() {
    isolated(&[], &[ONE_HOST, A_NODE_EACH], |directory| a_panic_ends_its_federation_alone("site", directory));
}

#[test]
fn a_panic_that_ends_the_node_is_told_to_the_members_of_every_federation() {
    isolated(&[], &[ONE_HOST], |directory| {
        let ([mut asker], [mut other]) = (members("first"), members("second"));
        let trace = check_failure(register(&mut asker, "node"), "node", directory);
        check_failure(tick_until(&mut other, |_| false), "node", directory);
        assert!(std::fs::read_to_string(trace).unwrap().contains("the node ends"));
    });
}

#[test]
fn a_panic_that_ends_one_hosts_node_leaves_the_federation_to_the_others() {
    isolated(&[], &[A_NODE_EACH], |directory| {
        let [mut asker, first, second] = members("spread");
        check_failure(register(&mut asker, "node"), "node", directory);
        expect_to_work(&mut [first, second]);
    });
}

fn start_node_under_valgrind(children: &str) {
    if Command::new("valgrind").arg("--version").output().is_err() {
        return println!("skipped, since Valgrind is not installed");
    }
    isolated(&["valgrind", "--quiet", "--tool=none", children], &[ONE_HOST], |_| expect_to_work(&mut members("slow")));
}

#[test]
fn a_rust_federate_starts_its_node_under_valgrind() {
    start_node_under_valgrind("--trace-children=no");
}

#[test]
fn a_node_starts_that_is_itself_under_valgrind() {
    start_node_under_valgrind("--trace-children=yes");
}
