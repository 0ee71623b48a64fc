//! Grants that do not come, and time that does not move.

use std::collections::BTreeMap;

use super::Reason;
use super::words::{about_each, agree, circumstances, condition, list, span, who_waits};
use crate::inspect::counted;
use crate::inspect::snapshot::{Bound, Comparison, Condition, Federate, Moment, Snapshot};

/// The regulating federates, the least promise first.
struct Regulators<'a>(Vec<(&'a Bound, &'a Federate)>);

impl<'a> Regulators<'a> {
    fn of(snapshot: &'a Snapshot) -> Self {
        let mut all: Vec<_> = snapshot.federates.iter().filter_map(|one| Some((one.promise.as_ref()?, one))).collect();
        all.sort_by(|a, b| a.0.compare(b.0));
        Self(all)
    }

    /// Those whose promise is less than the LBTS that `waiter` needs.
    fn holding(&self, waiter: &'a Federate) -> impl Iterator<Item = &'a Federate> {
        let below = self.0.iter().take_while(|(promise, _)| wanted(waiter).is_some_and(|w| promise.compare(w).is_lt()));
        below.map(|(_, holder)| *holder).filter(|holder| holder.handle() != waiter.handle())
    }

    /// Those who are not held back themselves. Whoever holds a holder has a lesser promise still, and so holds the
    /// waiter too: there is no chain to follow.
    fn roots(&self) -> Self {
        let is_root = |(_, one): &&(_, &'a Federate)| is_stale(one) || self.holding(one).next().is_none();
        Self(self.0.iter().filter(is_root).copied().collect())
    }
}

fn wanted(federate: &Federate) -> Option<&Bound> {
    federate.wanted.as_ref().filter(|_| !is_suspended(federate))
}

fn is_suspended(federate: &Federate) -> bool {
    federate.status.as_ref().is_some_and(|status| status.is_suspended)
}

fn is_stale(federate: &Federate) -> bool {
    federate.observation.as_ref().is_some_and(|seen| seen.slot.is_stale)
}

/// Whether it has waited for one grant since the earlier look.
fn has_waited(comparison: &Comparison, federate: &Federate) -> bool {
    let is_waiting = |federate: &Federate| federate.pending.is_some() && !is_suspended(federate);
    is_waiting(federate)
        && comparison.earlier(federate).is_some_and(is_waiting)
        && comparison.growth(federate, |status| status.grants) == Some(0)
}

fn has_moved<'a>(comparison: &'a Comparison, federate: &Federate) -> Option<&'a Moment> {
    let before = comparison.earlier(federate)?.time.as_ref()?;
    (before.text != federate.time.as_ref()?.text).then_some(before)
}

/// Those whom somebody is waiting for at this instant, however briefly.
pub fn pace_setters(snapshot: &Snapshot) -> Vec<&Federate> {
    let roots = Regulators::of(snapshot).roots();
    let mut setters = BTreeMap::new();
    snapshot.federates.iter().for_each(|waiter| setters.extend(roots.holding(waiter).map(|one| (one.handle(), one))));
    setters.into_values().collect()
}

pub fn grants(comparison: &Comparison) -> Vec<Reason> {
    let now = &*comparison.now;
    let regulators = Regulators::of(now);
    let roots = regulators.roots();
    // Of those on a host that does not answer, nothing is known but that they regulate.
    let unknown: Vec<_> = now.federates.iter().filter(|one| one.member.regulating && one.promise.is_none()).collect();

    let (mut groups, mut ready) = (BTreeMap::<Vec<_>, (Vec<_>, Vec<_>)>::new(), Vec::new());
    for waiter in now.federates.iter().filter(|federate| has_waited(comparison, federate)) {
        let mut culprits: Vec<_> = roots.holding(waiter).collect();
        if culprits.is_empty() {
            culprits.extend(regulators.holding(waiter));
        }
        if culprits.is_empty() && waiter.wanted.is_some() {
            culprits.clone_from(&unknown);
        }
        if !culprits.is_empty() {
            let handles = culprits.iter().map(|culprit| culprit.handle()).collect();
            groups.entry(handles).or_insert((culprits, Vec::new())).1.push(waiter);
        } else if waiter.condition() != Condition::Running {
            ready.push(waiter);
        }
    }
    let mut reasons: Vec<_> = groups.values().map(|(culprits, waiters)| held(comparison, waiters, culprits)).collect();
    if !ready.is_empty() {
        let (who, awaits) = (list(&ready), agree(&ready, "waits for a grant", "wait for grants"));
        let mut sentences =
            vec![format!("{who} {awaits} that nobody holds back, but callbacks come only inside tick.")];
        sentences.extend(about_each(&ready, |one| format!("{one} {}.", condition(now, one).unwrap_or_default())));
        reasons.push(Reason::new("grant", &ready, &ready, sentences));
    }
    reasons
}

fn held(comparison: &Comparison, waiters: &[&Federate], culprits: &[&Federate]) -> Reason {
    let who = list(culprits);
    let mut sentences = vec![match (waiters, &waiters[0].pending) {
        ([waiter], Some((service, time))) => {
            format!("{waiter} waits for a grant, after {service} for time {time}. It is held back by {who}.")
        }
        _ => format!("{} wait for grants. They are held back by {who}.", list(waiters)),
    }];
    sentences.extend(about_each(culprits, |culprit| about_regulator(comparison, culprit)));
    let needed = waiters.iter().filter_map(|waiter| needed_for_grant(waiter));
    if let Some(Bound { time, strict }) = needed.min_by(Bound::compare) {
        let them = agree(waiters, "it", "the first of them");
        let who = if let [one] = culprits { one.to_string() } else { "each".into() };
        let goal = format!("its time plus its lookahead {} {time}", if strict { "is past" } else { "reaches" });
        sentences.push(format!("To free {them}, {who} must advance until {goal}, stop regulating, or be resigned."));
    }
    Reason::new("grant", waiters, culprits, sentences)
}

/// A time advance request may only be waiting to deliver an event, and then needs more.
fn needed_for_grant(waiter: &Federate) -> Option<Bound> {
    let (wanted, (service, time)) = (waiter.wanted.clone()?, waiter.pending.as_ref()?);
    Some(if service.starts_with("timeAdvanceRequest") { Bound { time: time.clone(), ..wanted } } else { wanted })
}

fn about_regulator(comparison: &Comparison, culprit: &Federate) -> String {
    let (Some(time), Some(lookahead), Some(promise)) = (&culprit.time, &culprit.lookahead, &culprit.promise) else {
        return format!("{culprit} regulates.{}", circumstances(&comparison.now, culprit));
    };
    let earliest = format!("{} {}", if promise.strict { "just after" } else { "at" }, promise.time);
    let doing = match (has_moved(comparison, culprit), &culprit.pending) {
        _ if is_suspended(culprit) => " Its time stands still for a save or a restore.".into(),
        (Some(before), _) => format!(" It is advancing: {} ago it was at {before}.", span(comparison.elapsed())),
        _ if is_stale(culprit) => {
            " Its next event request counts only once it has ticked, to read what was sent to it.".into()
        }
        _ if comparison.growth(culprit, |status| status.grants) > Some(0) => {
            " It is granted that same time again and again.".into()
        }
        (None, Some((service, to))) => format!(" It has called {service} for time {to}, and can have its grant."),
        (None, None) if culprit.status.is_some() => " It has not asked to advance.".into(),
        (None, None) => String::new(),
    };
    let circumstances = circumstances(&comparison.now, culprit);
    format!(
        "{culprit} is at time {time} with lookahead {lookahead}, so it may still send {earliest}.{doing}{circumstances}"
    )
}

/// Federates with no lookahead that keep each other at one time: by granting it over and over, or by one's waiting for
/// it to be closed while another leaves it open.
pub fn cycles(comparison: &Comparison) -> Vec<Reason> {
    let is_spinning = |federate: &Federate| comparison.growth(federate, |status| status.grants) > Some(0);
    let mut instants = BTreeMap::<&str, Vec<&Federate>>::new();
    for federate in &comparison.now.federates {
        let has_none = federate.status.as_ref().is_some_and(|status| status.has_zero_lookahead);
        let awaited = wanted(federate).filter(|_| has_waited(comparison, federate)).map(|wanted| &wanted.time);
        if (has_none && federate.member.regulating && federate.member.constrained)
            && has_moved(comparison, federate).is_none()
            && let Some(instant) = awaited.or(federate.time.as_ref())
        {
            instants.entry(&instant.text).or_default().push(federate);
        }
    }
    let cycle = |(instant, all): (&str, Vec<&Federate>)| {
        let is_waiting = |federate: &Federate| has_waited(comparison, federate) && wanted(federate).is_some();
        let keeps_open = |federate: &Federate| {
            is_spinning(federate) || federate.promise.as_ref().is_some_and(|p| !p.strict && p.time.text == instant)
        };
        let closing: Vec<_> = all.iter().copied().filter(|one| is_waiting(one) && !keeps_open(one)).collect();
        let opens = |one: &&Federate| if closing.is_empty() { is_spinning(one) } else { keeps_open(one) };
        let opening: Vec<_> = all.iter().copied().filter(opens).collect();
        if opening.is_empty() || opening.len() + closing.len() < 2 {
            return None;
        }
        let mut members = [&opening[..], &closing[..]].concat();
        members.sort_by_key(|member| member.handle());

        let mut sentences = vec![format!(
            "{} form a cycle of zero lookaheads at time {instant}: each both regulates and is constrained.",
            list(&members)
        )];
        let grants: u64 = opening.iter().filter_map(|one| comparison.growth(one, |status| status.grants)).sum();
        if grants > 0 {
            let (grants, elapsed) = (counted(grants, "grant"), span(comparison.elapsed()));
            sentences.push(format!("There have been {grants} in {elapsed}, and time has not moved."));
        }
        if !closing.is_empty() {
            let (waits, opening) = (who_waits(&closing), list(&opening));
            sentences.push(format!("{waits} for every event of that time, and {opening} may still send one."));
        }
        sentences.push(format!(
            "To break it, give {} a positive lookahead, or close that time with a timeAdvanceRequest or \
             nextEventRequest that is not of the Available kind.",
            list(&opening)
        ));
        Some(Reason::new("zero-lookahead", &members, &opening, sentences))
    };
    instants.into_iter().filter_map(cycle).collect()
}
