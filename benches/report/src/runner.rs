//! Runs the floor and the benchmarks, with a progress display.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek};
use std::process;
use std::time::Instant;

use crate::figure::Figures;
use crate::results::{Measurement, Results, Rti};
use crate::section::{Command, Kind, Section};

pub struct Schedule {
    pub floor_program: String,
    pub sections: Vec<Section>,
    pub runs: usize,
    pub peer_federates: f64,
    pub seconds: f64,
    pub timeout: f64,
    /// With several, each measurement of speed tries them all briefly, and keeps the best.
    pub waits: Vec<String>,
}

pub fn measure(schedule: &Schedule, mut rtis: Vec<Rti>) -> Result<Results, String> {
    let jobs = list_jobs(schedule, &mut rtis);
    let mut progress = Progress { steps: schedule.runs * (jobs.len() + 1), done: 0, start: Instant::now() };
    let mut floor = Measurement::default();
    for run in 0..schedule.runs {
        progress.begin("the floor");
        floor.runs.push(execute(&mut process::Command::new(&schedule.floor_program))?);
        for job in &jobs {
            let rti = &mut rtis[job.rti];
            progress.begin(&format!("{}: {}", rti.name, job.command.join(" ")));
            let mut measurement = rti.measurements.remove(job.command).unwrap_or_default();
            if measurement.failure.is_none() {
                measurement.failure = job.add_run(schedule, rti, &mut measurement, run == 0).err();
            }
            rti.measurements.insert(job.command.clone(), measurement);
        }
    }
    Ok(Results { floor, rtis })
}

struct Job<'a> {
    rti: usize,
    command: &'a Command,
    chooses_wait: bool,
    /// The same with fewer federates.
    smaller: Option<&'a Command>,
}

/// Rows that share a command share a job. The RTIs take turns, so that a change in the machine's pace hits all alike.
fn list_jobs<'a>(schedule: &'a Schedule, rtis: &mut [Rti]) -> Vec<Job<'a>> {
    let mut jobs = Vec::new();
    for section in &schedule.sections {
        let is_by_federates = section.axis == "federates";
        let chooses_wait = matches!(section.kind, Kind::Speed | Kind::Transports) && schedule.waits.len() > 1;
        let mut smaller = None;
        for row in &section.rows {
            let is_for_peers = section.includes_peers() && !(is_by_federates && row.x > Some(schedule.peer_federates));
            for (index, rti) in rtis.iter_mut().enumerate().take(if is_for_peers { usize::MAX } else { 1 }) {
                if rti.measurements.insert(row.command.clone(), Measurement::default()).is_none() {
                    jobs.push(Job { rti: index, command: &row.command, chooses_wait, smaller });
                }
            }
            smaller = is_by_federates.then_some(&row.command);
        }
    }
    jobs
}

impl Job<'_> {
    fn add_run(&self, schedule: &Schedule, rti: &Rti, to: &mut Measurement, is_first: bool) -> Result<(), String> {
        if is_first {
            if self.smaller.and_then(|smaller| rti.measurements.get(smaller)?.failure.as_ref()).is_some() {
                return Err("not tried, since it failed with fewer federates".into());
            }
            to.wait = self.best_wait(schedule, rti)?.to_owned();
        }
        to.runs.push(self.run(rti, &to.wait, schedule.seconds, schedule.timeout)?);
        Ok(())
    }

    fn best_wait<'a>(&self, schedule: &'a Schedule, rti: &Rti) -> Result<&'a str, String> {
        if !self.chooses_wait {
            return Ok(&schedule.waits[0]);
        }
        let (mut times, mut failure) = (Vec::new(), String::from("it gave no time"));
        for wait in &schedule.waits {
            match self.run(rti, wait, schedule.seconds / 2.0, schedule.timeout) {
                Ok(trial) => {
                    times.extend(trial.0.iter().find(|one| one.name == "time").map(|time| (time.median, wait)))
                }
                Err(why) => failure = why,
            }
        }
        times.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1.as_str()).ok_or(failure)
    }

    fn run(&self, rti: &Rti, wait: &str, seconds: f64, timeout: f64) -> Result<Figures, String> {
        let mut bench = process::Command::new(&rti.program);
        bench.args(self.command).args(["--name-prefix", &rti.name_prefix, "--wait", wait]);
        execute(bench.args(["--seconds", &seconds.to_string(), "--timeout", &timeout.to_string()]))
    }
}

fn execute(program: &mut process::Command) -> Result<Figures, String> {
    let (succeeded, output, errors) = capture(program.args(["--format", "tsv"]))
        .map_err(|error| format!("cannot run {}: {error}", program.get_program().display()))?;
    let figures = Figures::parse(&output);
    if succeeded && !figures.0.is_empty() {
        return Ok(figures);
    }
    // The last lines name the cause; those before may be an RTI's chatter.
    let lines: Vec<_> = errors.lines().filter(|line| !line.is_empty()).collect();
    let cause = lines[lines.len().saturating_sub(2)..].join("; ");
    Err(if cause.is_empty() { "it ended with no result".into() } else { cause })
}

/// Through files, not pipes: a daemon that an RTI starts may hold them open long after the run.
fn capture(program: &mut process::Command) -> io::Result<(bool, String, String)> {
    let unnamed_file = || {
        let path = std::env::temp_dir().join(format!("bench-report-{}", process::id()));
        let file = File::create_new(&path)?;
        fs::remove_file(path).map(|()| file)
    };
    let text_of = |mut file: File| {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes).map(|_| String::from_utf8_lossy(&bytes).into_owned())
    };
    let (output, errors) = (unnamed_file()?, unnamed_file()?);
    let status = program.stdout(output.try_clone()?).stderr(errors.try_clone()?).status()?;
    Ok((status.success(), text_of(output)?, text_of(errors)?))
}

struct Progress {
    steps: usize,
    done: usize,
    start: Instant,
}

impl Progress {
    const ERASE_LINE: &str = "\r\x1b[K";

    fn begin(&mut self, what: &str) {
        let bar = "#".repeat(20 * self.done / self.steps);
        self.done += 1;
        let seconds = self.start.elapsed().as_secs();
        let line = format!("[{bar:20}] {}/{} {}:{:02}", self.done, self.steps, seconds / 60, seconds % 60);
        if io::stderr().is_terminal() {
            eprint!("{}{line} {what:.40}", Self::ERASE_LINE);
        } else {
            eprintln!("{line} {what}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if io::stderr().is_terminal() {
            eprint!("{}", Self::ERASE_LINE);
        }
    }
}
