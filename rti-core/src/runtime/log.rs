//! The library prints nothing in a healthy run, and one line for each thing that is not.

use std::io::Write;

/// In one write, so that the lines of federates that share a terminal do not mix. A closed stderr is not our problem.
pub fn warn(line: &str) {
    _ = std::io::stderr().write_all(format!("tactus: {line}\n").as_bytes());
}
