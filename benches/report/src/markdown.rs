//! The report's tables.

use std::fs;

use crate::numbers::rounded;
use crate::results::{Measurement, Results, Rti};
use crate::section::{Kind, Row, Section};

pub fn markdown(sections: &[Section], results: &Results) -> String {
    let runs = match results.floor.runs.len() {
        1 => "One run.".to_owned(),
        runs => format!("Each figure is the median of {runs} runs."),
    };
    let mut text = format!("# Benchmarks\n\n{}. {runs}\n{}", machine(), floor_table(&results.floor));
    for section in sections {
        text += &format!("\n## {}\n{}", section.title, main_table(section, results));
        if section.kind != Kind::Growth {
            text += &spread_table(section, results);
        }
    }
    text + &failures(results)
}

fn escaped(text: &str) -> String {
    text.chars().flat_map(|letter| "\\|`*_<[&".contains(letter).then_some('\\').into_iter().chain([letter])).collect()
}

/// The columns are padded, so that it also reads well in a terminal.
fn table<S: AsRef<str>>(heading: &[S], rows: Vec<Vec<String>>) -> String {
    let mut lines = vec![heading.iter().map(|cell| escaped(cell.as_ref())).collect::<Vec<_>>()];
    lines.extend(rows.iter().map(|row| row.iter().map(|cell| escaped(cell)).collect()));
    let width_of = |column: usize| lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths: Vec<_> = (0..heading.len()).map(width_of).collect();
    let rule =
        widths.iter().enumerate().map(|(column, width)| "-".repeat(width - 1) + if column == 0 { "-" } else { ":" });
    lines.insert(1, rule.collect());

    let mut text = String::from("\n");
    for line in lines {
        for (column, (cell, &width)) in line.iter().zip(&widths).enumerate() {
            text += &if column == 0 { format!("| {cell:<width$} ") } else { format!("| {cell:>width$} ") };
        }
        text += "|\n";
    }
    text
}

fn machine() -> String {
    let read = |file| fs::read_to_string(format!("/proc/{file}")).unwrap_or_default();
    let processors = read("cpuinfo");
    let model = processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or("an unknown processor", |(_, model)| model);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    escaped(&format!("{cores} × {model}, {} {}", read("sys/kernel/ostype").trim(), read("sys/kernel/osrelease").trim()))
}

fn floor_table(floor: &Measurement) -> String {
    let meanings = [
        ("F", "128 B one way through shared memory"),
        ("T", "128 B one way over TCP on loopback"),
        ("C", "copies of 1 MiB"),
        ("W", "waking a sleeping process"),
    ];
    let row = |(name, meaning)| {
        let figure = floor.figure(name)?;
        let cell = |value| format!("{} {}", rounded(value), figure.unit);
        Some(vec![format!("{name}: {meaning}"), cell(figure.median), cell(figure.p99)])
    };
    table(&["The floor, with no RTI", "median", "99th percentile"], meanings.into_iter().filter_map(row).collect())
}

fn value_cell(rti: &Rti, row: &Row) -> String {
    match rti.value(row).zip(rti.figure(row)) {
        Some((value, figure)) => format!("{} {}", rounded(value), figure.unit),
        None if rti.measurements.contains_key(&row.command) => "failed".into(),
        None => "not tried".into(),
    }
}

fn ratio_cell(section: &Section, row: &Row, results: &Results) -> Option<String> {
    let rti = &results.rtis[0];
    let value = rti.value(row)?;
    if let Some(floor) = results.floor.figure(&row.against) {
        return Some(format!("{} {}", rounded(value / floor.median), row.against));
    }
    let other = section.rows.iter().find(|other| other.label == row.against)?;
    Some(format!("{} × ({})", rounded(value / rti.positive_value(other)?), other.label))
}

/// Above 1, the first RTI is the better.
fn lead_cell(first: &Rti, peer: &Rti, row: &Row) -> Option<String> {
    let (ours, theirs) = (first.positive_value(row)?, peer.positive_value(row)?);
    let is_rate = first.figure(row)?.unit.ends_with("/s");
    Some(format!("{} ×", rounded(if is_rate { ours / theirs } else { theirs / ours })))
}

fn main_table(section: &Section, results: &Results) -> String {
    let first = &results.rtis[0];
    let peers = if section.includes_peers() { &results.rtis[1..] } else { &[] };
    let mut heading = vec![String::new(), first.name.clone(), "ratio".into()];
    heading.extend(peers.iter().flat_map(|peer| [peer.name.clone(), format!("lead over {}", peer.name)]));
    let cells = |row: &Row| {
        let ours = [row.label.clone(), value_cell(first, row), ratio_cell(section, row, results).unwrap_or_default()];
        let of_peer = |peer| [value_cell(peer, row), lead_cell(first, peer, row).unwrap_or_default()];
        ours.into_iter().chain(peers.iter().flat_map(of_peer)).collect()
    };
    table(&heading, section.rows.iter().map(cells).collect())
}

fn spread_table(section: &Section, results: &Results) -> String {
    let mut rows = Vec::new();
    for row in section.rows.iter().filter(|row| row.figure == "time" && !row.is_tail) {
        for rti in &results.rtis {
            let Some(time) = rti.figure(row) else { continue };
            // With fewer samples, a percentile is only the maximum.
            let percentile = |value, needed| if time.samples < needed { String::new() } else { rounded(value) };
            let mut cells = vec![row.label.clone(), rti.name.clone(), rti.measurements[&row.command].wait.clone()];
            cells.extend([time.samples as f64, time.mean, time.deviation].map(rounded));
            cells.extend([percentile(time.p99, 100), percentile(time.p999, 1000)]);
            rows.push(cells);
        }
    }
    let heading = ["Spread, in µs", "RTI", "wait", "samples", "mean", "deviation", "99%", "99.9%"];
    if rows.is_empty() { String::new() } else { table(&heading, rows) }
}

fn failures(results: &Results) -> String {
    let lines = results.measurements().filter_map(|(rti, command, measurement)| {
        Some(format!("- {}\n", escaped(&format!("{}, {command}: {}", rti.name, measurement.failure.as_ref()?))))
    });
    let text: String = lines.collect();
    if text.is_empty() { text } else { format!("\n## Failures\n\n{text}") }
}
