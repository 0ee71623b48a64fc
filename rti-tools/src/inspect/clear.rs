//! `tactus resign` and `tactus destroy`.

use std::ffi::OsString;
use std::fmt::Write;

use protocol::wire::inspection::{Finding, Query};
use rti_core::{ResignAction, Text};
use serde_json::json;

use super::Result;
use super::target::{self, Target};

/// Resigns a federate without its help, even one that is stopped.
///
/// It then holds nobody back. Its process is left alone, and its next call throws FederateNotExecutionMember.
#[derive(clap::Args)]
pub struct Resign {
    /// The federation's name.
    federation: OsString,
    /// The federate's handle, or its name if no other has that.
    federate: OsString,
    /// What becomes of its objects and attributes.
    #[arg(long, value_enum, default_value = "delete-objects-and-release-attributes")]
    action: Action,
    #[command(flatten)]
    target: Target,
    /// Prints one JSON object.
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Action {
    DeleteObjectsAndReleaseAttributes,
    ReleaseAttributes,
}

/// Destroys a federation, after resigning any federates that are still joined.
///
/// Their processes are left alone, and their next calls throw FederateNotExecutionMember. Saves are kept.
#[derive(clap::Args)]
pub struct Destroy {
    /// The federation's name.
    federation: OsString,
    #[command(flatten)]
    target: Target,
    /// Prints one JSON object.
    #[arg(long)]
    json: bool,
}

pub fn resign(arguments: &Resign) -> Result<String> {
    let mut inspector = arguments.target.connect(Some(&arguments.federation))?;
    let (name, members) = inspector.federation(&arguments.federation)?;
    let action = match arguments.action {
        Action::DeleteObjectsAndReleaseAttributes => ResignAction::DeleteObjectsAndReleaseAttributes,
        Action::ReleaseAttributes => ResignAction::ReleaseAttributes,
    };
    let peer = target::federate(&members, &arguments.federate)?.peer;
    report(&name, inspector.ask(&name, Query::Resign(peer, action))?, false, arguments.json)
}

pub fn destroy(arguments: &Destroy) -> Result<String> {
    let mut inspector = arguments.target.connect(Some(&arguments.federation))?;
    let (name, _) = inspector.federation(&arguments.federation)?;
    report(&name, inspector.ask(&name, Query::Destroy)?, true, arguments.json)
}

fn report(federation: &Text, finding: Finding, is_destroyed: bool, as_json: bool) -> Result<String> {
    let Finding::Resigned(members) = finding else { return Err(target::senseless()) };
    if as_json {
        let resigned = members.iter().map(|it| json!({"handle": it.handle, "name": it.federate_type.to_string()}));
        let resigned: Vec<_> = resigned.collect();
        let report = json!({"federation": federation.to_string(), "resigned": resigned, "destroyed": is_destroyed});
        return Ok(format!("{report:#}"));
    }
    let mut text = String::new();
    for member in &members {
        _ = writeln!(text, "Resigned {:?} ({}) from {federation:?}.", member.federate_type, member.handle);
    }
    if is_destroyed {
        _ = writeln!(text, "Destroyed {federation:?}.");
    } else if members.is_empty() {
        text += "The federate has just left by itself.";
    }
    Ok(text)
}
