//! Works out who waits for whom, and says it in sentences. This is pure logic over snapshots.
//!
//! A wait counts only if it lasted from one look to the next: in a healthy federation somebody is always waiting.
#![forbid(unsafe_code)]

mod backlog;
mod control;
mod network;
mod reason;
pub mod route;
mod time;
mod words;

use std::collections::BTreeSet;

pub use self::reason::Reason;
pub use self::time::pace_setters;
use self::words::{about_each, agree, condition, list};
use super::snapshot::{Comparison, Condition, Federate};
use super::{counted, ls::rounded};

pub fn reasons(comparison: &Comparison) -> Vec<Reason> {
    let mut reasons = backlog::reasons(comparison);
    reasons.extend(control::checkpoint(comparison));
    reasons.extend(time::cycles(comparison));
    reasons.extend(time::grants(comparison));
    reasons.extend(control::replays(comparison));
    reasons.extend(control::points(comparison));
    reasons.extend(inattentive(comparison, &reasons));
    reasons.extend(network::silent_hosts(comparison));
    reasons.extend(network::slow_links(comparison));
    reasons
}

/// Those whom nobody waits for, and who get no callbacks all the same.
fn inattentive(comparison: &Comparison, reasons: &[Reason]) -> Option<Reason> {
    let named: BTreeSet<_> = reasons.iter().flat_map(|reason| &reason.culprits).collect();
    let is_inattentive = |federate: &&Federate| {
        let is_so = |federate: &Federate| !matches!(federate.condition(), Condition::Running | Condition::Blocked(_));
        // One that has just joined may have been missed by the survey.
        is_so(federate) && comparison.earlier(federate).is_some() && !named.contains(&federate.handle())
    };
    let all: Vec<_> = comparison.now.federates.iter().filter(is_inattentive).collect();
    if all.is_empty() {
        return None;
    }
    let mut sentences = vec![format!("{} {} no callbacks.", list(&all), agree(&all, "takes", "take"))];
    sentences.extend(about_each(&all, |federate| {
        condition(&comparison.now, federate).map(|state| format!("{federate} {state}.")).unwrap_or_default()
    }));
    Some(Reason::new("inattentive", &[], &all, sentences))
}

/// What is going on, waits aside.
pub fn summary(comparison: &Comparison) -> String {
    let federates = &comparison.now.federates;
    if federates.is_empty() {
        return "Nobody is joined.".into();
    }
    let joined = format!("{} {} joined", counted(federates.len() as u64, "federate"), agree(federates, "is", "are"));
    if comparison.before.is_none() {
        return format!("{joined}.");
    }
    let total = |count: fn(&_) -> u64| federates.iter().filter_map(|one| comparison.rate(one, count)).sum::<f64>();
    let per_second = |rate: f64, what: &str| match rate > 0.0 {
        true => format!("{} {what} a second", rounded(rate)),
        false => format!("no {what}"),
    };
    let messages = per_second(total(|status| status.updates_sent + status.interactions_sent), "messages");
    match federates.iter().any(|federate| federate.member.regulating || federate.member.constrained) {
        true => format!("{joined}, with {messages} and {}.", per_second(total(|status| status.grants), "grants")),
        false => format!("{joined}, with {messages} and no time management."),
    }
}
