//! What the library writes. It prints nothing in a healthy run, and one line for each thing that is not. `TACTUS_LOG`
//! adds a trace. That is made of `tracing` events, so a Rust federate with a subscriber of its own gets them there.

use std::any::Any;
use std::ffi::OsStr;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::SystemTime;

use tracing::{Event, Level, Metadata, Subscriber, field::Field, level_filters::LevelFilter, span};

use crate::cancellation::Uncancellable;
use protocol::model::Text;

pub const TARGET: &str = "tactus";

pub fn shown(path: &Path) -> Text {
    path.as_os_str().as_bytes().into()
}

/// In one write, so that the lines of federates that share a terminal do not mix. A closed stderr is not our problem.
pub fn warn(line: &str) {
    let _uncancellable = Uncancellable::begin();
    let line = Text::from(line);
    _ = std::io::stderr().write_all(format!("tactus: {line}\n").as_bytes());
    tracing::warn!(target: TARGET, "{line}");
}

pub fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

#[inline]
pub fn trace_tick(limits: Option<(f64, f64)>) {
    #[cold]
    fn trace(limits: Option<(f64, f64)>) {
        let _uncancellable = Uncancellable::begin();
        let arguments = limits.map(|(minimum, maximum)| format!("minimum={minimum}, maximum={maximum}"));
        tracing::trace!(target: TARGET, "an ambassador calls tick({})", arguments.unwrap_or_default());
    }
    if LevelFilter::current() == LevelFilter::TRACE {
        trace(limits);
    }
}

/// Acts on `TACTUS_LOG`, once. A subscriber that the program has set stays.
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let value = std::env::var_os("TACTUS_LOG").filter(|_| !crate::plug_in::is_privileged()).unwrap_or_default();
        let (level, path) = parse(value.as_bytes()).unwrap_or_else(|| {
            warn(&format!(
                "TACTUS_LOG is {:?}, not LEVEL or LEVEL:FILE with a level of off, warn, info, debug or trace; using debug",
                Text::from(value.as_bytes())
            ));
            (LevelFilter::DEBUG, None)
        });
        if level != LevelFilter::OFF {
            _ = tracing::subscriber::set_global_default(Lines { level, file: path.as_deref().and_then(open) });
        }
    });
}

/// The level, and the file.
fn parse(value: &[u8]) -> Option<(LevelFilter, Option<PathBuf>)> {
    let path = |path: &[u8]| (!path.is_empty()).then(|| with_process_id(path));
    let mut parts = value.splitn(2, |&byte| byte == b':');
    let level = match &parts.next()?.to_ascii_lowercase()[..] {
        b"" if value.is_empty() => LevelFilter::OFF,
        b"off" | b"0" => LevelFilter::OFF,
        b"warn" | b"error" => LevelFilter::WARN,
        b"info" => LevelFilter::INFO,
        b"debug" | b"1" | b"on" | b"stderr" => LevelFilter::DEBUG,
        b"trace" => LevelFilter::TRACE,
        _ if value.contains(&b'/') || value.contains(&b'.') => return Some((LevelFilter::DEBUG, path(value))),
        _ => return None,
    };
    Some((level, parts.next().and_then(path)))
}

fn with_process_id(mut pattern: &[u8]) -> PathBuf {
    let mut path = Vec::new();
    while let Some(at) = pattern.windows(2).position(|pair| pair == b"%p") {
        path.extend(pattern[..at].iter().chain(std::process::id().to_string().as_bytes()));
        pattern = &pattern[at + 2..];
    }
    path.extend(pattern);
    OsStr::from_bytes(&path).into()
}

fn open(path: &Path) -> Option<File> {
    let file = File::options().create(true).append(true).open(path);
    file.inspect_err(|error| warn(&format!("cannot write the trace to {:?}: {error}; using stderr", shown(path)))).ok()
}

/// Prints as RFC 3339 has it, in UTC, to the microsecond.
pub struct Timestamp(pub SystemTime);

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let time = self.0.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        // SAFETY: all zeros make a `tm`, and `gmtime_r` only fills it.
        let libc::tm { tm_year, tm_mon, tm_mday, tm_hour, tm_min, tm_sec, .. } = unsafe {
            let mut parts = std::mem::zeroed();
            libc::gmtime_r(&(time.as_secs() as libc::time_t), &mut parts);
            parts
        };
        let (year, month, micros) = (i64::from(tm_year) + 1900, tm_mon + 1, time.subsec_micros());
        write!(f, "{year}-{month:02}-{tm_mday:02}T{tm_hour:02}:{tm_min:02}:{tm_sec:02}.{micros:06}Z")
    }
}

/// Writes each event as a line, at once and in one write, so that processes can share a file and a crash loses nothing.
///
/// tracing-subscriber formats in a thread-local buffer. That is gone by the time that a federate resigns from an
/// `atexit` handler or a static destructor, as many do.
struct Lines {
    level: LevelFilter,
    file: Option<File>,
}

impl Subscriber for Lines {
    fn enabled(&self, metadata: &Metadata) -> bool {
        // A warning is on stderr already.
        let is_repeat = self.file.is_none() && *metadata.level() == Level::WARN;
        metadata.target() == TARGET && *metadata.level() <= self.level && !is_repeat
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.level)
    }

    fn event(&self, event: &Event) {
        let (now, level) = (Timestamp(SystemTime::now()), event.metadata().level());
        let mut line = format!("{now} {level:5} tactus[{}]:", std::process::id());
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| _ = write!(line, " {value:?}"));
        line.push('\n');
        _ = match self.file.as_ref() {
            Some(mut file) => file.write_all(line.as_bytes()),
            None => std::io::stderr().write_all(line.as_bytes()),
        };
    }

    // The library makes no spans.
    fn new_span(&self, _: &span::Attributes) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_variable_gives_a_level_a_file_or_both() {
        assert_eq!(parse(b""), Some((LevelFilter::OFF, None)));
        assert_eq!(parse(b"Info"), Some((LevelFilter::INFO, None)));
        assert_eq!(parse(b"trace:a:b"), Some((LevelFilter::TRACE, Some("a:b".into()))));
        let own = format!("/a:b/{0}-{0}%.log", std::process::id());
        assert_eq!(parse(b"/a:b/%p-%p%.log"), Some((LevelFilter::DEBUG, Some(own.into()))));
        assert_eq!(parse(b"verbose"), None);
    }

    #[test]
    fn a_timestamp_is_in_utc() {
        let time = SystemTime::UNIX_EPOCH + Duration::from_micros(951_782_461_000_042);
        assert_eq!(Timestamp(time).to_string(), "2000-02-29T00:01:01.000042Z");
    }
}
