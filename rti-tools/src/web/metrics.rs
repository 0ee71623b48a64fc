//! `/metrics`, in Prometheus's text format. A value that is not known, as of a stopped federate, is left out.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::Arc;

use protocol::wire::inspection::Status;

use crate::inspect::snapshot::{Comparison, Federate, Moment, Snapshot};

pub const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// A name after `tactus_`, its help, and its value.
type Metric<Read> = (&'static str, &'static str, Read);
type Count<Of> = fn(&Of) -> u64;

const OF_FEDERATIONS: [Metric<Count<Snapshot>>; 2] = [
    ("federates", "Federates that are joined.", |snapshot| snapshot.federates.len() as u64),
    ("objects", "Object instances, with those of the MOM.", |snapshot| snapshot.overview.objects),
];

const OF_STATUS: [Metric<Count<Status>>; 8] = [
    ("updates_sent_total", "Updates sent.", |status| status.updates_sent),
    ("updates_received_total", "Reflections delivered.", |status| status.updates_received),
    ("interactions_sent_total", "Interactions sent.", |status| status.interactions_sent),
    ("interactions_received_total", "Interactions delivered.", |status| status.interactions_received),
    ("sent_bytes_total", "Bytes of messages sent, counted for each receiver.", |status| status.bytes_sent),
    ("grants_total", "Time advances granted.", |status| status.grants),
    ("receive_order_queue", "Callbacks queued in receive order.", |status| status.receive_order_queue),
    ("time_stamp_queue", "Messages queued in time-stamp order.", |status| status.time_stamp_queue),
];

type Time = fn(&Federate) -> &Option<Moment>;

const OF_TIMES: [Metric<Time>; 2] = [
    ("logical_time", "Logical time, if it is of the stock class.", |federate| &federate.time),
    ("lookahead", "Lookahead while regulating, if it is of the stock class.", |federate| &federate.lookahead),
];

/// The text has no line breaks, since names are printed with their controls escaped.
fn label(name: &str, value: impl Display) -> String {
    format!("{name}=\"{}\"", value.to_string().replace('\\', "\\\\").replace('"', "\\\""))
}

/// The format wants each metric's lines together.
#[derive(Default)]
struct Families(BTreeMap<&'static str, String>);

impl Families {
    fn add(&mut self, name: &'static str, help: &str, labels: &str, value: impl Display) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let heading = || format!("# HELP tactus_{name} {help}\n# TYPE tactus_{name} {kind}\n");
        _ = writeln!(self.0.entry(name).or_insert_with(heading), "tactus_{name}{labels} {value}");
    }

    fn add_federate(&mut self, snapshot: &Snapshot, federate: &Federate) {
        let names = [
            label("federation", &snapshot.name),
            label("federate", &federate.member.federate_type),
            label("handle", federate.handle()),
        ];
        let with = |more: &[String]| format!("{{{}}}", [&names[..], more].concat().join(","));
        let labels = with(&[]);
        let state = with(&[label("state", federate.condition().name())]);
        self.add("federate_state", "1 for the state that a federate is in.", &state, 1);
        if let Some(seen) = &federate.observation {
            self.add("backlog_bytes", "What has been sent to a federate and not delivered.", &labels, seen.backlog);
        }
        for (name, help, time) in OF_TIMES.into_iter().filter(|_| snapshot.overview.has_stock_time) {
            time(federate).iter().for_each(|time| self.add(name, help, &labels, time.text.replace("inf", "+Inf")));
        }
        for (name, help, count) in OF_STATUS {
            federate.status.iter().for_each(|status| self.add(name, help, &labels, count(status)));
        }
    }
}

pub fn render(federations: &[Arc<Comparison>]) -> String {
    let mut families = Families::default();
    families.add("federations", "Federation executions.", "", federations.len());
    for snapshot in federations.iter().map(|comparison| &comparison.now) {
        let labels = format!("{{{}}}", label("federation", &snapshot.name));
        OF_FEDERATIONS.into_iter().for_each(|(name, help, count)| families.add(name, help, &labels, count(snapshot)));
        snapshot.federates.iter().for_each(|federate| families.add_federate(snapshot, federate));
    }
    families.0.into_values().collect()
}
