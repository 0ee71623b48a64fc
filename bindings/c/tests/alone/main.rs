//! The C interface by itself. `cargo test` builds `library.rs` first, as an example, unless it is given `--test`.

use std::path::Path;
use std::process::{self, Command};

use protocol::services::{Kind, ROWS};

const HEADER: &str = include_str!("../../include/tactus.h");

/// Those that share a method in Rust share a function in C.
fn functions() -> impl Iterator<Item = String> {
    ROWS.iter().filter(|row| row.kind != Kind::Callback).map(|row| {
        let method = row.rust_call.and_then(|call| call.split(['(', ' ']).next()).unwrap_or(row.rust_name);
        format!("tactus_{method}")
    })
}

#[test]
fn the_header_declares_every_service_of_the_table() {
    let missing: Vec<_> = functions().filter(|function| !HEADER.contains(&format!(" {function}("))).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn a_c_federate_links_and_runs_with_no_cpp() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let library = std::env::current_exe().unwrap().with_file_name("../examples/libtactus_c_alone.a");
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c_alone");
    let compiled = Command::new("cc")
        .args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-I"])
        .args([here.join("include"), here.join("tests/alone/federate.c"), library])
        .args(functions().map(|function| format!("-Wl,--require-defined={function}")))
        .args(["-pthread", "-ldl", "-lm", "-o"])
        .arg(&program)
        .status();
    assert!(compiled.unwrap().success());

    // The program is its own node, and can find no other.
    let output = Command::new(program)
        .arg(here.join("../../rti-core/examples/Greeting.fed"))
        .env_clear()
        .env("PATH", "/nowhere")
        .env("TACTUS_DOMAIN", format!("c-alone-{}", process::id()))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "NameNotFound\nhello\n", "{output:?}");
    assert!(output.status.success(), "{output:?}");
}
