//! `tactus check`: the problems in FED, XML and RID files, and what the files mean.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use fed_parser::{Fom, Order, Parsed, Problem, Settings, Transportation};
use serde_json::{Map, Value, json};

/// Checks FED, XML and RID files, and prints the classes or the settings that they give.
///
/// Problems go to standard error, each with its line. The exit status is 1 if any file has an error; warnings leave
/// it 0. A file is taken for a RID file if it begins with "(RTI" or its name ends in ".rid".
#[derive(clap::Args)]
pub struct Arguments {
    /// The files to check.
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Applies a RID file's overrides for this federation.
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    /// Applies a RID file's overrides for this type of federate.
    #[arg(long, value_name = "TYPE")]
    federate: Option<String>,
    /// Prints only the problems.
    #[arg(short, long)]
    quiet: bool,
    /// Prints one JSON array, with an object for each file.
    #[arg(long)]
    json: bool,
}

enum Content {
    Model(Fom),
    Settings(Box<Settings>),
}

enum Outcome {
    Unreadable(io::Error),
    Refused(Problem),
    Loaded(Parsed<Content>),
}

struct Report<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
    outcome: Outcome,
}

pub fn main(arguments: &Arguments) -> ExitCode {
    let reports: Vec<_> = arguments.files.iter().map(|path| Report::of(path, arguments)).collect();
    match print(&reports, arguments) {
        // A reader that has seen enough does not change the verdict.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            eprintln!("tactus: cannot write the report: {error}");
            ExitCode::FAILURE
        }
        _ if reports.iter().all(|report| report.content().is_some()) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}

fn print(reports: &[Report], arguments: &Arguments) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if arguments.json {
        let files: Vec<_> = reports.iter().map(|report| report.to_json(arguments.quiet)).collect();
        writeln!(out, "{:#}", Value::from(files))?;
        return out.flush();
    }
    for report in reports {
        report.write_problems(&mut io::stderr())?;
        let name = printable(&report.path.to_string_lossy());
        match report.content().filter(|_| !arguments.quiet) {
            Some(Content::Model(fom)) => write_model(&mut out, &name, fom)?,
            Some(Content::Settings(settings)) => write_settings(&mut out, &name, settings)?,
            None => {}
        }
        out.flush()?;
    }
    Ok(())
}

impl<'a> Report<'a> {
    fn of(path: &'a Path, arguments: &Arguments) -> Self {
        let mut bytes = Vec::new();
        // One byte more than the parser takes, so that it can name its limit.
        let most = fed_parser::limits::FILE_BYTES as u64 + 1;
        let outcome = match File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)) {
            Ok(_) => parse(path, &bytes, arguments).map_or_else(Outcome::Refused, Outcome::Loaded),
            Err(error) => Outcome::Unreadable(error),
        };
        Self { path, bytes, outcome }
    }

    fn content(&self) -> Option<&Content> {
        if let Outcome::Loaded(parsed) = &self.outcome { Some(&parsed.value) } else { None }
    }

    fn write_problems(&self, out: &mut impl Write) -> io::Result<()> {
        let name = self.path.to_string_lossy();
        let mut write = |problem: &Problem| writeln!(out, "{}", problem.render(&name, &self.bytes));
        match &self.outcome {
            Outcome::Unreadable(error) => writeln!(out, "{}: error: cannot read the file: {error}", printable(&name)),
            Outcome::Refused(problem) => write(problem),
            Outcome::Loaded(parsed) => parsed.warnings.iter().try_for_each(write),
        }
    }

    fn to_json(&self, quiet: bool) -> Value {
        let problems = match &self.outcome {
            Outcome::Unreadable(error) => {
                json!([{ "severity": "error", "message": format!("cannot read the file: {error}") }])
            }
            Outcome::Refused(problem) => json!([problem]),
            Outcome::Loaded(parsed) => json!(parsed.warnings),
        };
        let mut file = json!({ "file": self.path.to_string_lossy(), "problems": problems });
        match self.content().filter(|_| !quiet) {
            Some(Content::Model(fom)) => file["model"] = json!(fom),
            Some(Content::Settings(settings)) => {
                let listing = settings.listing().into_iter().map(|(name, value)| (name.to_owned(), json!(value)));
                file["settings"] = listing.collect::<Map<_, _>>().into();
            }
            None => {}
        }
        file
    }
}

fn parse(path: &Path, bytes: &[u8], arguments: &Arguments) -> Result<Parsed<Content>, Problem> {
    if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("rid")) || fed_parser::begins_as_rid(bytes) {
        let Parsed { value, warnings } = fed_parser::parse_rid(bytes)?;
        let settings = value.settings(arguments.federation.as_deref(), arguments.federate.as_deref());
        return Ok(Parsed { value: Content::Settings(settings.into()), warnings });
    }
    let Parsed { value, warnings } = fed_parser::parse_object_model(bytes)?;
    Ok(Parsed { value: Content::Model(value), warnings })
}

fn write_settings(out: &mut impl Write, file: &str, settings: &Settings) -> io::Result<()> {
    writeln!(out, "{file}: settings, with * where not the default")?;
    for ((name, value), (_, default)) in settings.listing().into_iter().zip(Settings::default().listing()) {
        let mark = if value == default { ' ' } else { '*' };
        writeln!(out, "{mark} {name} {}", printable(value.as_deref().unwrap_or("(unset)")))?;
    }
    Ok(())
}

fn write_model(out: &mut impl Write, file: &str, fom: &Fom) -> io::Result<()> {
    let (objects, interactions) = (&fom.object_classes, &fom.interaction_classes);
    writeln!(out, "{file}: object model")?;
    let mut line = |depth: usize, text: String| writeln!(out, "{}{}", "  ".repeat(depth + 1), printable(&text));
    for space in &fom.spaces {
        line(0, format!("space {} ({})", space.name, space.dimensions.join(", ")))?;
    }
    for (index, depth) in depth_first(objects.iter().map(|class| class.parent)) {
        line(depth, format!("class {}", objects[index].name))?;
        for attribute in &objects[index].attributes {
            let delivery = delivery(fom, attribute.transportation, attribute.order, attribute.space);
            line(depth + 1, format!("attribute {} {delivery}", attribute.name))?;
        }
    }
    for (index, depth) in depth_first(interactions.iter().map(|class| class.parent)) {
        let class = &interactions[index];
        let delivery = delivery(fom, class.transportation, class.order, class.space);
        line(depth, format!("interaction {} {delivery}", class.name))?;
        class.parameters.iter().try_for_each(|name| line(depth + 1, format!("parameter {name}")))?;
    }
    Ok(())
}

/// Each class's index and depth, with its descendants right after it. A class that a file reopens has them scattered.
fn depth_first(parents: impl ExactSizeIterator<Item = Option<usize>>) -> Vec<(usize, usize)> {
    let mut children = vec![Vec::new(); parents.len()];
    for (index, parent) in parents.enumerate() {
        if let Some(parent) = parent {
            children[parent].push(index);
        }
    }
    let (mut order, mut waiting) = (Vec::new(), vec![(0, 0)]);
    while let Some((index, depth)) = waiting.pop() {
        order.push((index, depth));
        waiting.extend(children[index].iter().rev().map(|&child| (child, depth + 1)));
    }
    order
}

fn delivery(fom: &Fom, transportation: Transportation, order: Order, space: Option<usize>) -> String {
    let transportation = if transportation == Transportation::Reliable { "reliable" } else { "best_effort" };
    let order = if order == Order::Receive { "receive" } else { "timestamp" };
    let space = space.map(|space| format!(" {}", fom.spaces[space].name));
    format!("{transportation} {order}{}", space.unwrap_or_default())
}

/// Users' text, with nothing left in it that a terminal would obey.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}
