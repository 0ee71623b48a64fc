//! The figures of all runs, by RTI and command.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::figure::{Figure, Figures};
use crate::section::{Command, Row};

#[derive(Default)]
pub struct Measurement {
    /// Empty until it is chosen.
    pub wait: String,
    pub runs: Vec<Figures>,
    /// If a run has failed, no figure is given, not even of the other runs.
    pub failure: Option<String>,
}

impl Measurement {
    pub fn figure(&self, name: &str) -> Option<Figure> {
        let of_each_run: Vec<_> = self.runs.iter().flat_map(|run| &run.0).filter(|one| one.name == name).collect();
        Figure::median_of(&of_each_run).filter(|_| self.failure.is_none())
    }

    fn figures(&self) -> Figures {
        let first = self.runs.iter().take(1).flat_map(|run| &run.0);
        Figures(first.filter_map(|figure| self.figure(&figure.name)).collect())
    }
}

pub struct Rti {
    pub name: String,
    pub program: String,
    pub name_prefix: String,
    pub measurements: BTreeMap<Command, Measurement>,
}

impl Rti {
    pub fn figure(&self, row: &Row) -> Option<Figure> {
        self.measurements.get(&row.command)?.figure(row.figure)
    }

    pub fn value(&self, row: &Row) -> Option<f64> {
        self.figure(row).map(|figure| if row.is_tail { figure.p99 } else { figure.median })
    }

    /// A value that can be divided by, or put on a logarithmic axis.
    pub fn positive_value(&self, row: &Row) -> Option<f64> {
        self.value(row).filter(|&value| value > 0.0)
    }
}

pub struct Results {
    pub floor: Measurement,
    /// The first is the one under test, and the others are its peers.
    pub rtis: Vec<Rti>,
}

impl Results {
    pub fn measurements(&self) -> impl Iterator<Item = (&Rti, String, &Measurement)> {
        self.rtis.iter().flat_map(|rti| rti.measurements.iter().map(move |(words, one)| (rti, words.join(" "), one)))
    }

    pub fn json(&self) -> serde_json::Result<String> {
        #[derive(Serialize)]
        struct Document<'a> {
            floor: Figures,
            measurements: Vec<Entry<'a>>,
        }
        #[derive(Serialize)]
        struct Entry<'a> {
            rti: &'a str,
            command: String,
            wait: &'a str,
            runs: usize,
            failure: Option<&'a str>,
            figures: Figures,
        }
        let entries = self.measurements().map(|(rti, command, measurement)| Entry {
            rti: &rti.name,
            command,
            wait: &measurement.wait,
            runs: measurement.runs.len(),
            failure: measurement.failure.as_deref(),
            figures: measurement.figures(),
        });
        Ok(serde_json::to_string_pretty(&Document { floor: self.floor.figures(), measurements: entries.collect() })?
            + "\n")
    }
}
