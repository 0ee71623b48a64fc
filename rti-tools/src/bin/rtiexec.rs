//! `rtiexec`: the node, in the foreground.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use rti_core::internals::runtime::node::Node;
use rti_core::internals::runtime::{Configuration, Domain};

/// Runs this host's node in the foreground, and logs who comes and goes. Federates do not need it: they start a node
/// themselves when there is none.
#[derive(Parser)]
#[command(name = "rtiexec", version)]
struct Arguments {}

fn run() -> Result<(), Box<dyn Error>> {
    let socket_name = Domain::of(&Configuration::find()?.rid.settings(None, None)).socket_name();
    let listener = Node::bind(&socket_name).map_err(|error| format!("cannot listen on @{socket_name}: {error}"))?;
    let log = |line: String| _ = writeln!(io::stdout(), "{line}");
    log(format!("listening on @{socket_name}"));
    Ok(Node::new(listener, log)?.run(false)?)
}

fn main() -> ExitCode {
    let Arguments {} = Arguments::parse();
    run().map_or_else(
        |error| {
            eprintln!("rtiexec: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
