//! Hosts that do not answer, and links that data waits on.

use protocol::wire::inspection::HostStatus;

use super::Reason;
use super::words::{agree, host, link, list, span, who_waits};
use crate::inspect::snapshot::{Comparison, Condition, Federate, Snapshot};

/// A link is said to be behind if so much waits for it at both looks.
const BEHIND: u64 = 1 << 20;

fn members<'a>(snapshot: &'a Snapshot, host: &HostStatus) -> Vec<&'a Federate> {
    host.members.iter().filter_map(|&peer| snapshot.by_peer(peer)).collect()
}

pub fn silent_hosts(comparison: &Comparison) -> Vec<Reason> {
    let now = &*comparison.now;
    let reason = |silent: &HostStatus| {
        let (silence, there) = (silent.silence?, members(now, silent));
        let is_unreachable = |federate: &Federate| federate.condition() == Condition::Unreachable;
        there.iter().any(|one| is_unreachable(one) && comparison.earlier(one).is_some()).then_some(())?;
        let (regulates, is_constrained) =
            (there.iter().any(|one| one.member.regulating), there.iter().any(|one| one.member.constrained));
        let is_held = |federate: &&Federate| match &federate.pending {
            Some((service, _)) if service == "enableTimeRegulation" && is_constrained => true,
            pending => pending.is_some() && federate.wanted.is_some() && regulates,
        };
        let waiting: Vec<_> = now.federates.iter().filter(is_held).collect();
        let (who, are) = (list(&there), agree(&there, "is", "are"));
        let mut sentences =
            vec![format!("The host {} has not answered for {}. {who} {are} on it.", host(silent), span(silence))];
        sentences.extend(
            (!waiting.is_empty()).then(|| format!("{} for it in order to go on in time.", who_waits(&waiting))),
        );
        sentences.push(format!(
            "It catches up if it is heard again, and is lost after HostTimeoutInSeconds. `tactus resign` removes {} at once.",
            agree(&there, "its federate", "its federates")
        ));
        Some(Reason::new("host", &waiting, &there, sentences))
    };
    now.hosts.iter().filter_map(reason).collect()
}

/// One for each link whose data callbacks wait for, or that is far behind.
pub fn slow_links(comparison: &Comparison) -> Vec<Reason> {
    let (now, Some(before)) = (&*comparison.now, &comparison.before) else { return Vec::new() };
    let awaited = |federate: &Federate| federate.status.as_ref()?.awaits_data;
    let lasting = now.federates.iter().filter_map(|receiver| {
        let sender =
            awaited(receiver).filter(|&sender| comparison.earlier(receiver).and_then(awaited) == Some(sender))?;
        Some((receiver, now.by_peer(sender)))
    });
    let (waits, after_departures): (Vec<_>, Vec<_>) = lasting.partition(|(_, sender)| sender.is_some());

    let reason = |from: &HostStatus, to: &HostStatus| {
        let is_behind = |host: &HostStatus| host.unsent.iter().any(|&(site, bytes)| site == to.site && bytes >= BEHIND);
        let has_stayed_behind = is_behind(from) && before.hosts.iter().any(|it| it.site == from.site && is_behind(it));
        let here = waits.iter().filter_map(|&(receiver, sender)| Some((receiver, sender?)));
        let here = here.filter(|(receiver, sender)| {
            to.members.contains(&receiver.member.peer) && from.members.contains(&sender.member.peer)
        });
        let (waiting, mut senders): (Vec<_>, Vec<_>) = here.unzip();
        senders.sort_by_key(|sender| sender.handle());
        senders.dedup_by_key(|sender| sender.handle());
        if waiting.is_empty() {
            let (link, late) = (link(from, to).filter(|_| has_stayed_behind)?, members(now, to));
            let sentence = format!("Messages to {} are late, because of {link}.", list(&late));
            return Some(Reason::new("link", &late, &[], vec![sentence]));
        }
        let sentences = vec![
            format!("{} for data from {}, on {}.", who_waits(&waiting), list(&senders), link(from, to)?),
            "Callbacks that have to follow that data are held back until it has arrived. Calls are not.".into(),
        ];
        Some(Reason::new("link", &waiting, &senders, sentences))
    };
    let pairs = now.hosts.iter().flat_map(|from| now.hosts.iter().map(move |to| (from, to)));
    let mut reasons: Vec<_> = pairs.filter_map(|(from, to)| reason(from, to)).collect();
    if !after_departures.is_empty() {
        let waiting: Vec<_> = after_departures.into_iter().map(|(receiver, _)| receiver).collect();
        let sentences = vec![
            format!("{} for the last data of a federate on another host that has left.", who_waits(&waiting)),
            "Callbacks are held back until it has arrived, or that host is lost. Calls are not.".into(),
        ];
        reasons.push(Reason::new("link", &waiting, &[], sentences));
    }
    reasons
}
