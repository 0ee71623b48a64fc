//! Pieces of sentences.

use std::fmt::Display;
use std::time::Duration;

use protocol::wire::inspection::HostStatus;

use crate::inspect::ls::rounded;
use crate::inspect::snapshot::{Condition, Federate, Snapshot};

/// Of a crowd, this many are named or described.
const MOST_NAMED: usize = 4;

/// So that it never says "and 1 other".
fn named_of(count: usize) -> usize {
    if count > MOST_NAMED { MOST_NAMED - 1 } else { count }
}

/// "A", "A and B", "A, B, C and 509 others".
pub fn list(items: &[impl Display]) -> String {
    let named = named_of(items.len());
    let mut parts: Vec<_> = items[..named].iter().map(ToString::to_string).collect();
    parts.extend((named < items.len()).then(|| format!("{} others", items.len() - named)));
    match parts.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => parts.concat(),
    }
}

pub fn agree<'a, T>(subjects: &[T], singular: &'a str, plural: &'a str) -> &'a str {
    if subjects.len() == 1 { singular } else { plural }
}

/// "A waits", "A and B wait".
pub fn who_waits(subjects: &[impl Display]) -> String {
    format!("{} {}", list(subjects), agree(subjects, "waits", "wait"))
}

pub fn bytes(count: u64) -> String {
    let number = rounded(count as f64);
    let (figures, prefix) = number.split_at(number.find(char::is_alphabetic).unwrap_or(number.len()));
    format!("{figures} {prefix}B")
}

pub fn span(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..120 => format!("{} s", seconds.max(1)),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds => format!("{} h", seconds / 3600),
    }
}

/// Several hosts can have one name, as containers do.
pub fn host(host: &HostStatus) -> String {
    host.address.map_or_else(|| host.name.to_string(), |address| format!("{} at {address}", host.name))
}

/// "the link from A to B, where 3 MB have yet to cross". `None` within one host.
pub fn link(from: &HostStatus, to: &HostStatus) -> Option<String> {
    let unsent = from.unsent.iter().find(|(site, unsent)| *site == to.site && *unsent > 0);
    let unsent = unsent.map(|(_, unsent)| format!(", where {} have yet to cross", bytes(*unsent))).unwrap_or_default();
    (from.site != to.site).then(|| format!("the link from {} to {}{unsent}", host(from), host(to)))
}

/// What keeps a federate from doing its part, as the rest of a sentence of which it is the subject.
pub fn condition(snapshot: &Snapshot, federate: &Federate) -> Option<String> {
    let process = federate.observation.as_ref().map(|seen| match seen.process {
        Some(process) => format!("process {process} on {}", seen.host),
        None => format!("a process on {}", seen.host),
    });
    let process = process.unwrap_or_default();
    Some(match federate.condition() {
        Condition::Running => return None,
        Condition::Unreachable => {
            let name = snapshot.host_of(federate).map(|it| format!(", {}", host(it)));
            format!("is on a host that does not answer{}", name.unwrap_or_default())
        }
        Condition::Stopped => format!("is stopped, by a signal or a debugger ({process})"),
        Condition::Blocked(receiver) => match snapshot.by_peer(receiver) {
            Some(receiver) => format!("is inside a send, waiting for room in the backlog of {receiver}"),
            None => "is inside a send, waiting for room".into(),
        },
        Condition::Silent => format!("does not answer: it is frozen, starved or inside a long call ({process})"),
        Condition::NeverTicked => format!("has never called tick ({process})"),
        Condition::NotTicking(at_least) => format!("has not ticked for at least {} ({process})", span(at_least)),
    })
}

/// " It is stopped.", and what else it may be waiting for itself.
pub fn circumstances(snapshot: &Snapshot, federate: &Federate) -> String {
    let state = condition(snapshot, federate).map(|state| format!(" It {state}."));
    let achieved = snapshot.overview.points.iter().find(|point| federate.has_achieved(point));
    let achieved = achieved.map(|point| format!(" It may be waiting at synchronization point {:?}.", point.label));
    state.into_iter().chain(achieved).collect()
}

/// A sentence for each of a few, the worst off first.
pub fn about_each(federates: &[&Federate], describe: impl Fn(&Federate) -> String) -> Vec<String> {
    let mut sorted = federates.to_vec();
    sorted.sort_by_key(|federate| match federate.condition() {
        // Else the page's sentences would change places from one look to the next.
        Condition::NotTicking(_) => Condition::NotTicking(Duration::ZERO),
        condition => condition,
    });
    sorted.into_iter().take(named_of(federates.len())).map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_names_a_few_and_counts_the_rest() {
        let lists = [1, 2, 4, 5, 512].map(|length| list(&(1..=length).collect::<Vec<_>>()));
        assert_eq!(lists, ["1", "1 and 2", "1, 2, 3 and 4", "1, 2, 3 and 2 others", "1, 2, 3 and 509 others"]);
    }

    #[test]
    fn sizes_have_three_figures_at_most() {
        assert_eq!(
            [0, 999, 1000, 65_536, 999_999, 1 << 30].map(bytes),
            ["0 B", "999 B", "1 kB", "65.5 kB", "1 MB", "1.1 GB"]
        );
    }
}
