//! Measures the floor and each RTI in one run, prints the tables, and writes them with their plots.

mod figure;
mod markdown;
mod numbers;
mod plan;
mod plot;
mod results;
mod runner;
mod section;

use std::error::Error;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{fs, io};

use clap::{Args, Parser, value_parser};
use serde::ser::{SerializeMap, Serializer};
use serde_json::Value;

use crate::figure::Figures;
use crate::results::Rti;
use crate::runner::Schedule;
use crate::section::Section;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Parser)]
#[command(name = "report")]
enum Request {
    /// Runs the benchmarks, and writes results.md, results.json and the plots
    Run(Run),
    /// Turns a program's `--format tsv`, from stdin, into its `--format json`
    Json {
        /// NAME=VALUE, to go before the figures
        settings: Vec<String>,
    },
}

#[derive(Args)]
#[command(args_override_self = true)]
struct Run {
    /// The program that measures the machine with no RTI
    #[arg(long)]
    floor: String,
    /// The directory for the results
    #[arg(long)]
    out: PathBuf,
    /// The first is the one under test, and the others are its peers
    #[arg(long, required = true, num_args = 3, value_names = ["NAME", "PROGRAM", "NAME-PREFIX"])]
    rti: Vec<String>,
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u16).range(1..=1000))]
    runs: u16,
    /// About how long a measurement takes; 0 keeps the programs' full counts
    #[arg(long, default_value_t = 0.3, value_parser = |text: &str| number_in(text, 0.0..=1e6))]
    seconds: f64,
    #[arg(long, default_value_t = 60.0, value_parser = |text: &str| number_in(text, 1.0..=1e6))]
    timeout: f64,
    /// The wait modes to try: `spin`, or seconds for tick(S, S)
    #[arg(long, value_delimiter = ',', value_parser = wait_mode)]
    waits: Vec<String>,
    /// The most federates for a peer. With more, most of their runs only reach the time-out
    #[arg(long, default_value_t = 64, value_parser = value_parser!(u16).range(2..=4095))]
    peer_federates: u16,
    /// All, if none is named
    sections: Vec<String>,
}

fn number_in(text: &str, range: RangeInclusive<f64>) -> std::result::Result<f64, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("it takes a number from {} to {}", range.start(), range.end()))
}

fn wait_mode(text: &str) -> std::result::Result<String, String> {
    if text != "spin" {
        number_in(text, 1e-6..=60.0)?;
    }
    Ok(text.to_owned())
}

fn section_named(name: &String) -> Result<Section> {
    let known: Vec<_> = plan::plan().iter().map(|section| section.name).collect();
    let found = plan::plan().into_iter().find(|section| section.name == name);
    Ok(found.ok_or_else(|| format!("there is no section '{name}'. There are: {}", known.join(" ")))?)
}

fn run(request: Run) -> Result<ExitCode> {
    let rtis = request.rti.as_chunks().0.iter().cloned();
    let rtis: Vec<_> =
        rtis.map(|[name, program, name_prefix]| Rti { name, program, name_prefix, measurements: [].into() }).collect();
    let usual_waits = ["spin", "0.001", "0.01"].map(str::to_owned)[..if rtis.len() > 1 { 3 } else { 1 }].to_vec();
    let sections: Vec<_> = request.sections.iter().map(section_named).collect::<Result<_>>()?;
    let schedule = Schedule {
        floor_program: request.floor,
        sections: if sections.is_empty() { plan::plan() } else { sections },
        runs: request.runs.into(),
        peer_federates: request.peer_federates.into(),
        seconds: request.seconds,
        timeout: request.timeout,
        waits: if request.waits.is_empty() { usual_waits } else { request.waits },
    };
    let out = request.out;
    fs::create_dir_all(&out).map_err(|error| format!("cannot make {}: {error}", out.display()))?;
    let write = |name: &str, text: String| {
        fs::write(out.join(name), text).map_err(|error| format!("cannot write {}: {error}", out.join(name).display()))
    };

    let results = runner::measure(&schedule, rtis)?;
    let tables = markdown::markdown(&schedule.sections, &results);
    println!("{tables}");
    write("results.md", tables)?;
    write("results.json", results.json()?)?;
    for section in &schedule.sections {
        if let Some(svg) = plot::plot(section, &results) {
            write(&format!("{}.svg", section.name), svg)?;
        }
    }
    eprintln!("The tables, their JSON and the plots are in {}", out.canonicalize()?.display());

    // A peer's failure is a result; the first RTI's is an error.
    let has_failed = results.rtis[0].measurements.values().any(|measurement| measurement.failure.is_some());
    Ok(ExitCode::from(u8::from(has_failed)))
}

fn print_json(settings: &[String]) -> Result<ExitCode> {
    let mut serializer = serde_json::Serializer::new(io::stdout());
    let mut object = serializer.serialize_map(None)?;
    for setting in settings {
        let (name, value) = setting.split_once('=').ok_or("a setting is NAME=VALUE")?;
        // What is not a number or a truth value is text.
        object.serialize_entry(name, &value.parse().unwrap_or_else(|_| Value::from(value)))?;
    }
    object.serialize_entry("figures", &Figures::parse(&io::read_to_string(io::stdin())?))?;
    object.end()?;
    println!();
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let outcome = match Request::parse() {
        Request::Run(request) => run(request),
        Request::Json { settings } => print_json(&settings),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("report: {error}");
        ExitCode::FAILURE
    })
}
