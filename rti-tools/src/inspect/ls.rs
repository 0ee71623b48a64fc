//! `tactus ls`: federations and their federates.

use std::ffi::OsString;
use std::fmt::Write;
use std::sync::Arc;

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::snapshot::{Comparison, Federate, Moment};
use super::{INTERVAL, Result, target::Target};

/// Lists federations and their federates, with their hosts, times, queues and rates.
///
/// It looks twice, a second apart, and joins nothing.
#[derive(clap::Args)]
pub struct Arguments {
    /// Lists this federation alone.
    federation: Option<OsString>,
    #[command(flatten)]
    target: Target,
    /// Prints one JSON array, with an object for each federation.
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<String> {
    let mut inspector = arguments.target.connect(arguments.federation.as_deref())?;
    let only = arguments.federation.as_ref().map(|typed| inspector.federation(typed)).transpose()?;
    let is_wanted = |name: &_| only.as_ref().is_none_or(|(only, _)| only == name);
    let first: Vec<_> = inspector.snapshots(is_wanted)?.into_iter().map(Arc::new).collect();
    if first.iter().any(|snapshot| !snapshot.federates.is_empty()) {
        std::thread::sleep(INTERVAL);
    }
    let earlier = |name: &_| first.iter().find(|before| before.name == *name).cloned();
    let compared =
        inspector.snapshots(is_wanted)?.into_iter().map(|now| Comparison::new(earlier(&now.name), now.into()));
    let federations: Vec<_> = compared.map(|comparison| describe(&comparison)).collect();
    Ok(match &federations[..] {
        _ if arguments.json => format!("{:#}", Value::from(federations)),
        [] => format!("No federations exist {}.", inspector.place()),
        _ => federations.iter().map(listing).collect::<Vec<_>>().join("\n"),
    })
}

/// A federation as `--json` has it. The table and the page are made from the same.
pub fn describe(comparison: &Comparison) -> Value {
    let (now, transports) = (&comparison.now, comparison.transports());
    // JSON has no number for infinity, nor for a time of a user's class.
    let time = |time: &Moment| match now.overview.has_stock_time && time.order.is_finite() {
        true => json!(time.order),
        false => json!(time.text),
    };
    let federate = |federate: &Federate| {
        let (member, observation, status) = (&federate.member, federate.observation.as_ref(), federate.status.as_ref());
        let rate = |count: fn(&_) -> u64| comparison.rate(federate, count).map(|rate| (rate * 10.0).round() / 10.0);
        json!({
            "handle": member.handle,
            "name": member.federate_type.to_string(),
            "host": observation.map(|seen| seen.host.to_string()),
            "process": observation.and_then(|seen| seen.process),
            "state": federate.condition().name(),
            "transports": transports.get(&member.peer).into_iter().flatten().collect::<Vec<_>>(),
            "regulating": member.regulating,
            "constrained": member.constrained,
            "time": federate.time.as_ref().map(time),
            "lookahead": federate.lookahead.as_ref().map(time),
            "pending": federate.pending.as_ref().map(|(service, to)| json!({"service": service, "time": time(to)})),
            "receive_order_queue": status.map(|status| status.receive_order_queue),
            "time_stamp_queue": status.map(|status| status.time_stamp_queue),
            "backlog_bytes": observation.map(|seen| seen.backlog),
            "sent_per_second": rate(|status| status.updates_sent + status.interactions_sent),
            "received_per_second": rate(|status| status.updates_received + status.interactions_received),
            "grants_per_second": rate(|status| status.grants),
        })
    };
    json!({
        "name": now.name.to_string(),
        "fed_file": now.overview.designator.to_string(),
        "objects": now.overview.objects,
        "federates": now.federates.iter().map(federate).collect::<Vec<_>>(),
    })
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        Value::Number(number) => {
            number.as_f64().map(|number| rti_core::Time::from(number).to_string()).unwrap_or_default()
        }
        Value::Array(items) if items.is_empty() => "-".into(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// Three figures at most, with a metric prefix.
pub fn rounded(number: f64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|(unit, _)| number >= unit * 0.9995);
    let (scaled, prefix) = unit.map_or((number, ""), |(unit, prefix)| (number / unit, prefix));
    let text = format!("{scaled:.*}", usize::from(scaled < 99.95));
    format!("{}{prefix}", text.trim_end_matches(".0"))
}

/// Each cell with its column's heading.
fn row(federate: &Value) -> Vec<(&'static str, String)> {
    let text = |key: &str| plain(&federate[key]);
    let number = |key: &str| federate[key].as_f64().map_or("-".into(), rounded);
    let role = match (federate["regulating"] == true, federate["constrained"] == true) {
        (true, true) => "reg+con",
        (true, false) => "reg",
        (false, true) => "con",
        (false, false) => "-",
    };
    // The initials by which the services are known: TAR, NERA and so on.
    let asked = federate["pending"]["service"].as_str().map_or("-".into(), |service| {
        let initials = service.char_indices().filter(|(place, letter)| *place == 0 || letter.is_uppercase());
        let initials: String = initials.map(|(_, letter)| letter.to_ascii_uppercase()).collect();
        format!("{initials} {}", plain(&federate["pending"]["time"]))
    });
    vec![
        ("HANDLE", text("handle")),
        ("NAME", text("name")),
        ("HOST", text("host")),
        ("PID", text("process")),
        ("STATE", text("state")),
        ("TRANSPORT", text("transports")),
        ("ROLE", role.into()),
        ("TIME", text("time")),
        ("LOOKAHEAD", text("lookahead")),
        ("ASKED", asked),
        ("RO/TSO", format!("{}/{}", number("receive_order_queue"), number("time_stamp_queue"))),
        ("BACKLOG", number("backlog_bytes")),
        ("SENT/S", number("sent_per_second")),
        ("RECV/S", number("received_per_second")),
        ("GRANTS/S", number("grants_per_second")),
    ]
}

fn listing(federation: &Value) -> String {
    let mut rows: Vec<_> = federation["federates"].as_array().into_iter().flatten().map(row).collect();
    let [name, fed_file, objects] = ["name", "fed_file", "objects"].map(|key| plain(&federation[key]));
    let mut text = format!("Federation \"{name}\" ({fed_file}), federates: {}, objects: {objects}\n", rows.len());
    let Some(first) = rows.first() else { return text };
    rows.insert(0, first.iter().map(|&(heading, _)| (heading, heading.into())).collect());
    let width = |column: usize| rows.iter().map(|row| row[column].1.width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    for row in &rows {
        let cells =
            row.iter().zip(&widths).map(|((_, cell), width)| format!("  {cell}{}", " ".repeat(width - cell.width())));
        _ = writeln!(text, "{}", cells.collect::<String>().trim_end());
    }
    text
}
