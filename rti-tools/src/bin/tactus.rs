//! The `tactus` command.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Tactus, an HLA 1.3 run-time infrastructure.
#[derive(Parser)]
#[command(name = "tactus", version, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// The node of federates that have rti-core linked in. They start it themselves.
    #[command(hide = true)]
    Node { socket: String },
}

fn main() -> ExitCode {
    match Arguments::parse().command {
        Command::Node { .. } => ExitCode::from(rti_core::node_main() as u8),
    }
}
