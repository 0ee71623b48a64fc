//! Senders that wait for a receiver to make room.

use super::Reason;
use super::words::{bytes, condition, link, who_waits};
use crate::inspect::counted;
use crate::inspect::snapshot::{Comparison, Condition, Federate};

pub fn reasons(comparison: &Comparison) -> Vec<Reason> {
    let now = &*comparison.now;
    let is_full =
        |federate: &Federate| federate.observation.as_ref().is_some_and(|seen| seen.backlog >= seen.backlog_limit);
    let is_blocked = |federate: &Federate| matches!(federate.condition(), Condition::Blocked(_));
    let blocked: Vec<_> =
        now.federates.iter().filter(|one| is_blocked(one) && comparison.earlier(one).is_some_and(is_blocked)).collect();

    let reason = |receiver: &Federate| {
        let is_for_it = |sender: &&Federate| sender.condition() == Condition::Blocked(receiver.member.peer);
        let senders: Vec<_> = blocked.iter().copied().filter(is_for_it).collect();
        let has_stayed_full = is_full(receiver) && comparison.earlier(receiver).is_some_and(is_full);
        let size =
            receiver.observation.as_ref().map(|seen| format!(", at {}", bytes(seen.backlog))).unwrap_or_default();
        let first = match &senders[..] {
            [] if !has_stayed_full => return None,
            [] => {
                format!("The backlog of {receiver} is full{size}. Those who have filled it wait to send more.")
            }
            _ => format!("{} inside a send, because the backlog of {receiver} is full{size}.", who_waits(&senders)),
        };
        let (cause, remedy) = cause(comparison, receiver, &senders);
        let last = format!("There is room once {remedy}. A send that waits too long throws RTIinternalError.");
        Some(Reason::new("backlog", &senders, &[receiver], vec![first, format!("{receiver} {cause}."), last]))
    };
    now.federates.iter().filter_map(reason).collect()
}

/// Why a backlog does not shrink, and what would make it.
fn cause(comparison: &Comparison, receiver: &Federate, senders: &[&Federate]) -> (String, &'static str) {
    if let Some(state) = condition(&comparison.now, receiver) {
        return (state, "it ticks, or is resigned");
    }
    let host_of = |federate: &Federate| comparison.now.host_of(federate);
    // Each sender's link, if much of the backlog has yet to cross it.
    let slow_link = senders.iter().find_map(|sender| {
        let (from, to, backlog) = (host_of(sender)?, host_of(receiver)?, receiver.observation.as_ref()?.backlog);
        from.unsent.iter().any(|&(site, bytes)| site == to.site && bytes > backlog / 16).then(|| link(from, to))?
    });
    if let Some(link) = slow_link {
        return (format!("is behind {link}"), "the network catches up");
    }
    let has_room = receiver.observation.as_ref().is_some_and(|seen| seen.backlog < seen.backlog_limit / 2);
    let is_delivering = comparison.growth(receiver, |s| s.updates_received + s.interactions_received) > Some(0);
    match receiver.status.as_deref() {
        Some(status) if !is_delivering && status.is_suspended => {
            ("takes no messages during a save or a restore".into(), "that has ended")
        }
        Some(status) if !status.takes_receive_order && status.receive_order_queue > status.time_stamp_queue => {
            let messages = counted(status.receive_order_queue, "message");
            let cause = format!("is constrained and not advancing, so it holds {messages} in receive order");
            (cause, "it asks to advance, or enables asynchronous delivery")
        }
        Some(status) if !is_delivering && status.time_stamp_queue > 0 => (
            format!("holds {} for a later time", counted(status.time_stamp_queue, "message")),
            "it is granted their times",
        ),
        _ if has_room && !senders.is_empty() => (
            "has room itself, but a sender's own limit counts too, and covers all its receivers".into(),
            "they catch up",
        ),
        _ => ("is ticking, but takes messages more slowly than they come".into(), "it catches up"),
    }
}
