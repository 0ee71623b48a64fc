//! The rules of structure that the compiler does not hold, checked on the source of every crate of the workspace.

mod circles;
mod source;

use std::path::{Path, PathBuf};

use self::source::{Crate, Name};

/// Cargo runs a test in the folder of its package.
const WORKSPACE: &str = "..";

/// None of these does I/O, as `protocol` uses it.
const PROTOCOL_MAY_DEPEND_ON: &[&str] = &[
    "bytes",
    "crc32fast",
    "fed-parser",
    "leb128",
    "lz4_flex",
    "postcard",
    "rustc-hash",
    "serde",
    "serde_bytes",
    "smallvec",
    "thiserror",
];

/// How the paths begin that lead to the world, or to its clock.
const OUTSIDE_WORLD: &[&str] = &[
    "std::env::",
    "std::fs::",
    "std::io::",
    "std::net::Tcp",
    "std::net::ToSocketAddrs",
    "std::net::Udp",
    "std::os::",
    "std::process::",
    "std::thread::",
    "std::time::Instant",
    "std::time::SystemTime",
    "dbg::",
    "eprintln::",
    "println::",
    "thread_local::",
];

/// An error is only data.
const HARMLESS: &[&str] = &["std::io::Error::", "std::io::ErrorKind::", "std::io::Result::"];

fn manifest(folder: &str) -> String {
    std::fs::read_to_string(Path::new(WORKSPACE).join(folder).join("Cargo.toml")).unwrap()
}

fn crate_roots() -> Vec<PathBuf> {
    let workspace = manifest("");
    let members = workspace.split_once("members = [").unwrap().1.split_once(']').unwrap().0;
    let mut roots = Vec::new();
    for source in members.split('"').skip(1).step_by(2).map(|member| Path::new(WORKSPACE).join(member).join("src")) {
        roots.extend([source.join("lib.rs"), source.join("main.rs")]);
        roots.extend(source.join("bin").read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
    }
    roots.retain(|root| root.is_file());
    assert!(roots.len() > 5, "{roots:?}");
    roots
}

#[track_caller]
fn expect_none(roots: &[PathBuf], find: impl Fn(&Crate) -> Vec<String>) {
    let faults_in = |root: &PathBuf| {
        let faults = find(&Crate::read(root)).into_iter();
        faults.map(|fault| format!("\n{}: {fault}", root.display())).collect::<String>()
    };
    let faults: String = roots.iter().map(faults_in).collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn there_is_no_circle_of_imports() {
    expect_none(&crate_roots(), circles::find);
}

#[test]
fn only_tests_import_all_of_their_parent() {
    expect_none(&crate_roots(), |source| {
        let is_parent = |path: &Name| path.iter().all(|segment| segment == "super");
        let modules = source.0.iter();
        let found = modules.filter(|(_, module)| module.imports.iter().any(|i| i.alias == "*" && is_parent(&i.path)));
        found.map(|(name, _)| format!("{} has `use super::*`", name.join("::"))).collect()
    });
}

#[test]
fn the_protocol_depends_on_nothing_that_does_io() {
    let manifest = manifest("rti-core/protocol");
    let tables = manifest.split("\n[").filter(|table| table.lines().next().unwrap().contains("dependencies"));
    for table in tables.filter(|table| !table.starts_with("dev-")) {
        assert!(table.starts_with("dependencies]"), "[{table}");
        for line in table.lines().skip(1).filter(|line| line.starts_with(char::is_alphabetic)) {
            assert!(PROTOCOL_MAY_DEPEND_ON.contains(&line.split(['.', ' ']).next().unwrap()), "{line}");
        }
    }
}

fn reaching_outside(source: &Crate) -> Vec<String> {
    let mut faults = Vec::new();
    for (name, module) in &source.0 {
        let in_full = |path: &Name| match module.imports.iter().find(|import| import.alias == path[0]) {
            Some(import) if path.len() > 1 => [&import.path, &path[1..]].concat(),
            _ => path.clone(),
        };
        // What a module takes from `io` after `use std::io` is checked where it is named.
        let imports = module.imports.iter().filter(|import| import.path != ["std", "io"] || import.alias == "*");
        for path in imports.map(|import| &import.path).chain(&module.paths).map(|path| in_full(path).join("::")) {
            let is_among = |starts: &[&str]| starts.iter().any(|start| format!("{path}::").starts_with(start));
            if is_among(OUTSIDE_WORLD) && !is_among(HARMLESS) {
                faults.push(format!("{} names {path}", name.join("::")));
            }
        }
    }
    faults
}

#[test]
fn the_protocol_and_the_parser_name_no_file_socket_thread_or_clock() {
    let planted = "use std::{fs, io, net::SocketAddr, time};
        fn f(_: io::Error) { time::Instant::now(); io::stdin(); println!(); }";
    assert_eq!(reaching_outside(&Crate::parse(planted)).len(), 4);
    let roots = ["rti-core/protocol", "fed-parser"].map(|folder| Path::new(WORKSPACE).join(folder).join("src/lib.rs"));
    expect_none(&roots, reaching_outside);
}
