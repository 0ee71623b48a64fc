//! The `tactus` command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use rti_tools::inspect::{clear, exit_code, finish, ls, why};

/// Tactus, an HLA 1.3 run-time infrastructure.
#[derive(Parser)]
#[command(name = "tactus", version, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(rti_tools::run::Arguments),
    Ls(ls::Arguments),
    Why(why::Arguments),
    Web(rti_tools::web::Arguments),
    Resign(clear::Resign),
    Destroy(clear::Destroy),
    Doctor(rti_tools::doctor::Arguments),
    Check(rti_tools::check::Arguments),
    Certificates(rti_tools::certificates::Arguments),
    /// The node of federates that can be no node of their own, such as a Rust `cdylib`. They start it themselves.
    #[command(hide = true)]
    Node {
        socket: String,
    },
    /// Writes the man pages and completions of every command, for `make install`.
    #[command(hide = true)]
    Manual {
        share: PathBuf,
    },
}

fn main() -> ExitCode {
    match Arguments::parse().command {
        Command::Run(arguments) => rti_tools::run::main(&arguments),
        Command::Ls(arguments) => finish(ls::run(&arguments)),
        Command::Why(arguments) => finish(why::run(&arguments)),
        Command::Web(arguments) => finish(rti_tools::web::run(&arguments)),
        Command::Resign(arguments) => finish(clear::resign(&arguments)),
        Command::Destroy(arguments) => finish(clear::destroy(&arguments)),
        Command::Doctor(arguments) => rti_tools::doctor::main(&arguments),
        Command::Check(arguments) => rti_tools::check::main(&arguments),
        Command::Certificates(arguments) => rti_tools::certificates::main(&arguments),
        Command::Node { .. } => ExitCode::from(rti_core::node_main() as u8),
        Command::Manual { share } => exit_code("tactus", rti_tools::manual::write(Arguments::command(), &share)),
    }
}
