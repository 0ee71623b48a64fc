//! The commands that look into a running federation, or clear it.

pub mod clear;
pub mod ls;
pub mod reasoning;
pub mod snapshot;
pub mod target;
pub mod why;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use rti_core::{Exception, Text};

/// Between the two looks that tell a stall from progress, and give rates.
pub const INTERVAL: Duration = Duration::from_secs(1);

/// Why a command has failed. It may quote users' text.
#[derive(Debug)]
pub struct Failure(pub String);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Exception> for Failure {
    fn from(exception: Exception) -> Self {
        Self(exception.reason().into())
    }
}

/// Text from another process, with what could drive a terminal escaped.
pub fn shown(text: &str) -> String {
    Text::from(text).to_string()
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Prints what a command has made, or why it has failed.
pub fn finish(outcome: Result<String>) -> ExitCode {
    let printed = outcome.and_then(|text| match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure(format!("cannot print: {error}"))),
        _ => Ok(()),
    });
    exit_code("tactus", printed.map_err(|Failure(reason)| shown(&reason)))
}

pub fn exit_code(command: &str, outcome: std::result::Result<(), impl Display>) -> ExitCode {
    outcome.inspect_err(|error| eprintln!("{command}: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
