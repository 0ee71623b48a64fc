//! Catches the node's panics, and leaves a trace of each.

use std::backtrace::Backtrace;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use crate::runtime::log::{Timestamp, panic_message};
use net::random_number;

/// A federate that provokes the same panic again and again must not fill the disk.
const LARGEST_FILE: u64 = 1 << 20;

enum Destination {
    Stderr,
    /// It is made at the first panic.
    File(Option<(File, PathBuf)>),
}

static DESTINATION: Mutex<Destination> = Mutex::new(Destination::Stderr);

thread_local! {
    /// The description of this thread's latest panic.
    static LATEST: Cell<Option<String>> = const { Cell::new(None) };
}

pub(super) fn watch() {
    panic::set_hook(Box::new(|panic| LATEST.set(Some(trace(panic)))));
}

/// For a node whose stderr nobody sees.
pub(super) fn trace_in_file() {
    *DESTINATION.lock().unwrap_or_else(PoisonError::into_inner) = Destination::File(None);
}

/// The error gives the panic's message, its place, and where its trace is. What `work` was changing is of no more use.
#[inline]
pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| latest())
}

pub(super) fn latest() -> String {
    LATEST.take().unwrap_or_else(|| "a panic".into())
}

/// Adds what has come of a panic to its trace.
pub(super) fn note(line: &str) {
    _ = write(line);
}

fn trace(panic: &PanicHookInfo) -> String {
    let place = panic.location().map(ToString::to_string).unwrap_or_default();
    let what = format!("{} (at {place})", panic_message(panic.payload()));
    let version = env!("CARGO_PKG_VERSION");
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    match write(&format!("Tactus {version} has panicked: {what}\n{}", Backtrace::force_capture())) {
        Ok(place) => format!("{what}; the trace is in {place} on {host}"),
        Err(error) => format!("{what}; the node on {host} cannot write a trace: {error}"),
    }
}

/// Returns where it has gone.
fn write(text: &str) -> io::Result<String> {
    let text = format!("{} {}\n", Timestamp(SystemTime::now()), text.trim_end());
    match &mut *DESTINATION.lock().unwrap_or_else(PoisonError::into_inner) {
        Destination::Stderr => io::stderr().write_all(text.as_bytes()).map(|()| "the stderr of rtiexec".into()),
        Destination::File(opened) => {
            let (file, path) = match opened {
                Some(opened) => opened,
                None => opened.insert(create_file()?),
            };
            if file.metadata()?.len() >= LARGEST_FILE {
                return Err(io::Error::other(format!("{} is full of earlier ones", path.display())));
            }
            file.write_all(text.as_bytes()).map(|()| path.display().to_string())
        }
    }
}

/// The directory that the node's starter named may have gone with that federate's job.
fn create_file() -> io::Result<(File, PathBuf)> {
    let name = format!("tactus-node-{}-{:08x}.log", std::process::id(), random_number() as u32);
    let create = |directory: PathBuf| {
        let path = directory.join(&name);
        File::options().append(true).create_new(true).mode(0o600).open(&path).map(|file| (file, path))
    };
    let named = Some(std::env::temp_dir()).filter(|directory| directory.is_absolute());
    named.and_then(|directory| create(directory).ok()).map_or_else(|| create("/tmp".into()), Ok)
}
