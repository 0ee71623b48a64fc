//! `tactus doctor`: what a federate that was started here would find.

mod check;
mod program;

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use fed_parser::{Settings, Transport};
use protocol::wire::inspection::{Finding, Inquiry};
use rti_core::{Configuration, Tool, mesh::rdma_status, plug_in};
use serde_json::json;

use self::check::{Check, Status, text_of};
use crate::inspect::{counted, finish, shown};
use crate::run::our_libraries;

/// Checks what a federate that was started here would find.
///
/// It tells which RID file, plug-ins and libraries would be used, whether the RTI executive answers, and whether RDMA
/// is there. Given a program, it tells which RTI that would load, and whether Tactus has every RTI symbol that it needs.
/// The program is not run. The exit status is 1 if any check fails; warnings leave it 0.
#[derive(clap::Args)]
pub struct Arguments {
    /// A federate's executable, or the shared library of it that calls the RTI.
    #[arg(value_name = "FEDERATE-BINARY", value_hint = clap::ValueHint::FilePath)]
    program: Option<OsString>,
    /// The rtiexec to try, in place of the RID file's.
    #[arg(long, value_name = "HOST:PORT")]
    endpoint: Option<String>,
    /// Applies the RID file's overrides for this federation.
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    /// Applies the RID file's overrides for this type of federate.
    #[arg(long, value_name = "TYPE")]
    federate: Option<String>,
    /// Prints one JSON array, with an object for each check.
    #[arg(long)]
    json: bool,
}

pub fn main(arguments: &Arguments) -> ExitCode {
    let checks = examine(arguments);
    let printed = finish(Ok(if arguments.json { in_json(&checks) } else { in_text(&checks) }));
    if checks.iter().any(|check| check.status == Status::Failed) { ExitCode::FAILURE } else { printed }
}

fn examine(arguments: &Arguments) -> Vec<Check> {
    let libraries = our_libraries();
    let mut checks = vec![match &libraries {
        Ok(ours) => {
            let message = format!("Tactus {}, with its libraries in {:?}", env!("CARGO_PKG_VERSION"), text_of(ours));
            Status::Ok.of("installation", message).at(ours)
        }
        Err(error) => Status::Failed.of("installation", error.to_string()),
    }];
    match Configuration::find() {
        Ok(configuration) => {
            let settings = configuration.rid.settings(arguments.federation.as_deref(), arguments.federate.as_deref());
            checks.push(rid_file(&configuration));
            checks.extend(plug_in::check(&settings).into_iter().map(|(parameter, path, name)| match name {
                Ok(name) => Status::Ok.of("plug-in", format!("{parameter} {:?} is {name:?}", text_of(&path))).at(&path),
                Err(error) => Status::Failed.of("plug-in", error.reason()).at(&path),
            }));
            checks.extend([endpoint(&settings, arguments.endpoint.clone()), rdma(&settings)]);
        }
        // The rest would be about settings that no federate gets.
        Err(error) => checks.push(Status::Failed.of("rid-file", error.reason())),
    }
    if let (Some(program), Ok(ours)) = (&arguments.program, &libraries) {
        checks.extend(program::examine(program, ours));
    }
    checks
}

fn rid_file(configuration: &Configuration) -> Check {
    let mut warnings = Vec::new();
    let named = std::env::var_os("RTI_RID_FILE").filter(|named| !named.is_empty()).map(PathBuf::from);
    if let Some(named) = named.filter(|named| Some(named) != configuration.path.as_ref()) {
        warnings.push(format!("RTI_RID_FILE names {:?}, which does not exist", text_of(&named)));
    }
    let path = configuration.path.as_ref().map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
    let parsed = path.as_ref().and_then(|path| fed_parser::parse_rid(&std::fs::read(path).ok()?).ok());
    warnings.extend(parsed.iter().flat_map(|parsed| &parsed.warnings).map(|problem| format!("line {problem}")));
    let message = match &path {
        Some(path) => format!("{:?}", text_of(path)),
        None => "there is none, so the defaults apply".into(),
    };
    let status = if warnings.is_empty() { Status::Ok } else { Status::Warning };
    Check { path, ..status.of("rid-file", message).with(warnings) }
}

fn endpoint(settings: &Settings, endpoint: Option<String>) -> Check {
    let is_named = endpoint.is_some() || settings.executive_endpoint.is_some() || settings.discovery_endpoint.is_some();
    let mut tool = Tool::new(settings, endpoint);
    match tool.inquire(Inquiry::Federations) {
        Ok(Finding::Federations(all)) => {
            let (count, place) = (counted(all.len() as u64, "federation"), tool.place());
            let start = if is_named { "it answers" } else { "none is named, so federates meet on this host" };
            Status::Ok.of("endpoint", format!("{start}: {count} {place}"))
        }
        Ok(_) => Status::Failed.of("endpoint", "its answer makes no sense"),
        Err(error) => Status::Failed.of("endpoint", error.reason()),
    }
}

fn rdma(settings: &Settings) -> Check {
    match rdma_status(settings) {
        Ok(port) => Status::Ok.of("rdma", format!("available on {port}")),
        Err(reason) if settings.transport == Transport::Rdma => {
            Status::Failed.of("rdma", format!("the RID file asks for it, but {reason}"))
        }
        Err(reason) => Status::Ok.of("rdma", format!("not used: {reason}")),
    }
}

fn in_text(checks: &[Check]) -> String {
    let mut text = String::new();
    for Check { name, status, message, details, .. } in checks {
        _ = writeln!(text, "{:8}{name:14}{}", status.word(), shown(message));
        details.iter().for_each(|detail| _ = writeln!(text, "{:24}{}", "", shown(detail)));
    }
    text
}

fn in_json(checks: &[Check]) -> String {
    let checks = checks.iter().map(|Check { name, status, message, path, details }| {
        json!({
            "check": name,
            "status": status.word(),
            "message": shown(message),
            "path": path.as_deref().map(|path| text_of(path).to_string()),
            "details": details.iter().map(|detail| shown(detail)).collect::<Vec<_>>(),
        })
    });
    format!("{:#}", checks.collect::<serde_json::Value>())
}
