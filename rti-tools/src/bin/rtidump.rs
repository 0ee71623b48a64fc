//! `rtidump`: prints a federation's traffic as it passes.

use std::process::ExitCode;

use clap::Parser;
use rti_tools::inspect::{Failure, exit_code, shown};
use rti_tools::rtidump::{Arguments, run};

fn main() -> ExitCode {
    exit_code("rtidump", run(&Arguments::parse()).map_err(|Failure(reason)| shown(&reason)))
}
