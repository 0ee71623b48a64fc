//! `rtidump`: sets a tap on a federation, and empties it again and again.

mod lines;

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::Parser;
use protocol::model::{ObjectModel, Topic};
use protocol::wire::inspection::{Finding, Inquiry, Query};
use protocol::wire::invocation::SHORT_VALUE;
use protocol::wire::tap::{Fetched, Tap, Tapped, is_or_inherits};
use rti_core::{ExceptionKind, InteractionClassHandle, ObjectClassHandle, Text, Tool};
use signal_hook::consts::{SIGINT, SIGTERM};

use self::lines::Line;
use crate::inspect::target::{Target, senseless};
use crate::inspect::{Failure, Result};

/// Between two fetches that find little.
const PAUSE: Duration = Duration::from_millis(20);
const FEW: usize = 100;

/// Prints a federation's traffic as it passes, by name, with values in hex.
///
/// It shows who joins and leaves, and every call but the look-ups, on all hosts. It does not join the federation. If
/// that does not exist yet it waits, and it ends when that does. What it cannot keep up with is counted and left out.
///
/// Each filter may be repeated to let more through, and different filters must all hold.
#[derive(Parser)]
#[command(name = "rtidump", version)]
pub struct Arguments {
    /// The name of the federation execution.
    federation: OsString,
    #[command(flatten)]
    target: Target,
    /// Only this federate, by its name or its handle.
    #[arg(long = "federate", value_name = "FEDERATE")]
    federates: Vec<OsString>,
    /// Only what is about this object or interaction class, or a subclass.
    #[arg(long = "class", value_name = "CLASS")]
    classes: Vec<String>,
    /// Only what is about the object with this name.
    #[arg(long = "object", value_name = "NAME")]
    objects: Vec<OsString>,
    /// Only the calls and callbacks whose C++ names begin so, such as "sendInteraction", "reflect" or "get".
    #[arg(long = "service", value_name = "NAME")]
    services: Vec<String>,
    /// Also shows each callback, as it is made.
    #[arg(long)]
    callbacks: bool,
    /// How much of each value is shown.
    #[arg(long, value_name = "N", default_value_t = SHORT_VALUE)]
    bytes: usize,
    /// Ends after this many lines.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Prints each line as a JSON object.
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn tap(&self) -> Tap {
        let texts = |list: &[OsString]| list.iter().map(|text| text.as_bytes().into()).collect();
        Tap {
            id: RandomState::new().hash_one(std::process::id()),
            federates: texts(&self.federates),
            classes: self.classes.clone(),
            objects: texts(&self.objects),
            services: self.services.clone(),
            callbacks: self.callbacks,
            value_bytes: self.bytes,
        }
    }
}

struct Dump<'a> {
    arguments: &'a Arguments,
    tool: Tool,
    federation: Text,
    tap: Tap,
    lines_left: u64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut inspector = arguments.target.connect(Some(&arguments.federation))?;
    let typed = arguments.federation.as_bytes();
    // It may have been typed as the tools print it.
    let existing = inspector.federations()?.into_iter().map(|(name, _)| name);
    let named = existing.filter(|name| **name == *typed || name.to_string().as_bytes() == typed);
    let federation = named.max_by_key(|name| **name == *typed).unwrap_or_else(|| typed.into());

    let is_stopped = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // The second ends it even if it is stuck in a write.
        signal_hook::flag::register_conditional_default(signal, is_stopped.clone())
            .and_then(|_| signal_hook::flag::register(signal, is_stopped.clone()))
            .map_err(|error| Failure(format!("cannot catch signals: {error}")))?;
    }
    let lines_left = arguments.count.unwrap_or(u64::MAX);
    let mut dump = Dump { arguments, tool: inspector.0, federation, tap: arguments.tap(), lines_left };
    let outcome = dump.listen(&is_stopped);
    // If this fails, the tap lapses.
    _ = dump.ask(Query::Untap(dump.tap.id));
    outcome
}

impl Dump<'_> {
    fn ask(&mut self, asked: Query) -> rti_core::Result<Finding> {
        self.tool.inquire(Inquiry::About(self.federation.clone(), asked))
    }

    /// `None` if this host has no node.
    fn fetch(&mut self) -> Result<Option<Fetched>> {
        match self.ask(Query::Tap(self.tap.clone())) {
            Ok(Finding::Fetched(fetched)) => Ok(Some(fetched)),
            Ok(_) => Err(senseless()),
            Err(error) if error.kind() == ExceptionKind::FederationExecutionDoesNotExist => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    fn listen(&mut self, is_stopped: &AtomicBool) -> Result<()> {
        let (federation, place) = (self.federation.clone(), self.tool.place());
        let (mut is_set, mut has_existed, mut _node) = (false, false, None);
        loop {
            // Before the fetch, so that all that happened before the signal is printed.
            let is_last = is_stopped.load(Ordering::SeqCst);
            let Some(Fetched { is_new, federation_exists, tapped }) = self.fetch()? else {
                if has_existed {
                    eprintln!(
                        "rtidump: federation {federation:?} has ended with its node, and its last lines may be missing"
                    );
                } else if !is_last {
                    (_node, is_set) = (Some(self.tool.start_node()?), false);
                    continue;
                }
                return Ok(());
            };
            if !has_existed && (federation_exists || !tapped.is_empty()) {
                // From now on the node stays only as long as it would have without us.
                (has_existed, _node) = (true, None);
                self.check_classes()?;
                eprintln!("rtidump: listening to federation {federation:?} {place}");
            } else if !is_set {
                eprintln!("rtidump: waiting for federation {federation:?} to be created {place}");
            }
            let has_lapsed = std::mem::replace(&mut is_set, true) && is_new;
            let lines = has_lapsed.then_some(Line::Missed(None)).into_iter().chain(tapped.iter().map(Line::of));
            match self.print(lines) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                printed => printed.map_err(|error| Failure(format!("cannot print: {error}")))?,
            }
            let has_ended = has_existed && !federation_exists || matches!(tapped.last(), Some(Tapped::Destroyed));
            if is_last || has_ended || self.lines_left == 0 {
                return Ok(());
            } else if tapped.len() < FEW {
                std::thread::sleep(PAUSE);
            }
        }
    }

    /// A misspelt class would look like silence.
    fn check_classes(&mut self) -> Result<()> {
        if self.tap.classes.is_empty() {
            return Ok(());
        }
        // It may be over already.
        let Ok(Finding::Classes(classes)) = self.ask(Query::Classes) else { return Ok(()) };
        let model = ObjectModel::new(classes.fom)?;
        let roots: [Topic; 2] = [ObjectClassHandle(1).into(), InteractionClassHandle(1).into()];
        let all: Vec<_> = roots.into_iter().flat_map(|root| model.family(root)).collect();
        match self.tap.classes.iter().find(|typed| !all.iter().any(|&class| is_or_inherits(model.name(class), typed))) {
            Some(typed) => Err(Failure(format!("federation {:?} has no class named {typed:?}", self.federation))),
            None => Ok(()),
        }
    }

    fn print<'l>(&mut self, lines: impl Iterator<Item = Line<'l>>) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
        for line in lines.take(self.lines_left as usize) {
            self.lines_left -= 1;
            if self.arguments.json { writeln!(out, "{}", line.to_json())? } else { writeln!(out, "{line}")? }
        }
        out.flush()
    }
}
