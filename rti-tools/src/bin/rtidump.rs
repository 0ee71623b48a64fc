//! `rtidump`: prints a federation's traffic as it passes.

use std::process::ExitCode;

use clap::Parser;
use rti_tools::inspect::{Failure, shown};
use rti_tools::rtidump::{Arguments, run};

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure(reason)) => {
            eprintln!("rtidump: {}", shown(&reason));
            ExitCode::FAILURE
        }
    }
}
