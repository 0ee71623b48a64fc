//! Waits that the executive keeps: synchronization points, saves, restores and replays.

use std::collections::BTreeSet;

use protocol::wire::inspection::{CheckpointPart, CheckpointStep, Point};
use rti_core::FederateHandle;

use super::Reason;
use super::words::{about_each, agree, condition, list, who_waits};
use crate::inspect::shown;
use crate::inspect::snapshot::{Comparison, Federate, Snapshot};

fn federates<'a>(snapshot: &'a Snapshot, handles: impl IntoIterator<Item = &'a FederateHandle>) -> Vec<&'a Federate> {
    handles.into_iter().filter_map(|&handle| snapshot.by_handle(handle)).collect()
}

/// What a culprit is doing instead.
fn excuse(snapshot: &Snapshot, federate: &Federate) -> Option<String> {
    let grant =
        federate.pending.as_ref().map(|(service, time)| format!("waits for a grant, after {service} for time {time}"));
    condition(snapshot, federate).or(grant)
}

pub fn points(comparison: &Comparison) -> Vec<Reason> {
    let (now, Some(before)) = (&*comparison.now, &comparison.before) else { return Vec::new() };
    let earlier: BTreeSet<_> = before.overview.points.iter().map(|point| &point.label).collect();
    let reason = |point: &Point| {
        let (waiting, culprits): (Vec<_>, Vec<_>) =
            federates(now, &point.members).into_iter().partition(|member| member.has_achieved(point));
        let (label, who) = (&point.label, list(&culprits));
        let mut sentences = vec![match &waiting[..] {
            [] => format!("Synchronization point {label:?} waits for {who}. Nobody has achieved it."),
            _ => format!("{} at synchronization point {label:?} for {who}.", who_waits(&waiting)),
        }];
        sentences.extend(about_each(&culprits, |culprit| {
            format!("{culprit} {}.", excuse(now, culprit).unwrap_or("is ticking, and has not achieved it".into()))
        }));
        let each = if culprits.len() == 1 { &who } else { "each of them" };
        sentences.push(format!("The point is reached once {each} calls synchronizationPointAchieved, or is resigned."));
        (!culprits.is_empty()).then(|| Reason::new("synchronization", &waiting, &culprits, sentences))
    };
    now.overview.points.iter().filter(|point| earlier.contains(&point.label)).filter_map(reason).collect()
}

pub fn checkpoint(comparison: &Comparison) -> Option<Reason> {
    use CheckpointStep::*;
    let now = &*comparison.now;
    let (checkpoint, earlier) =
        (now.overview.checkpoint.as_ref()?, comparison.before.as_ref()?.overview.checkpoint.as_ref()?);
    if checkpoint.label != earlier.label {
        return None;
    }
    let is_save = matches!(checkpoint.step, ReachingTime(_) | Saving | Collecting | Writing);
    let (kind, label) = (if is_save { "save" } else { "restore" }, &checkpoint.label);
    let culprits = federates(now, &checkpoint.awaited);
    let is_waiting = |federate: &&Federate| {
        !checkpoint.awaited.contains(&federate.handle())
            && federate.status.as_ref().is_some_and(|status| status.is_suspended)
    };
    let waiting: Vec<_> = now.federates.iter().filter(is_waiting).collect();
    // A save for a later time holds nobody up until somebody gets there.
    if matches!(checkpoint.step, ReachingTime(_)) && waiting.is_empty() {
        return None;
    }

    let who = list(&culprits);
    let mut sentences = vec![match &checkpoint.step {
        ReachingTime(save) => {
            format!("The save {label:?} waits for {who} to reach time {}.", shown(&save.printed_time))
        }
        Saving | Restoring => format!("The {kind} {label:?} waits for {who}."),
        Collecting => format!("The save {label:?} waits for the RTI's own state from {who}."),
        Loading => format!("The restore {label:?} waits for the RTI's own state to be loaded in {who}."),
        Writing => format!("The save {label:?} is being written to disk."),
        Reading => format!("The save {label:?} is being read from disk, for a restore."),
    }];
    if !waiting.is_empty() {
        sentences[0] += &format!(" Until it ends, {} can do nothing else.", list(&waiting));
    }
    sentences.extend(about_each(&culprits, |culprit| {
        let part = culprit.status.as_ref().map(|status| status.checkpoint);
        let progress = match (&checkpoint.step, part) {
            (ReachingTime(_), _) => culprit.time.as_ref().map(|time| format!("is at time {time}")),
            (Saving, Some(CheckpointPart::Untold)) => Some("has yet to take its initiateFederateSave".into()),
            (Saving, Some(CheckpointPart::Initiated)) => {
                Some("has been told, and has not called federateSaveBegun".into())
            }
            (Saving, Some(CheckpointPart::Begun)) => Some("has begun, and has not called federateSaveComplete".into()),
            (Restoring, Some(CheckpointPart::Untold)) => Some("has yet to take its initiateFederateRestore".into()),
            (Restoring, Some(CheckpointPart::Initiated)) => {
                Some("has been told, and has not called federateRestoreComplete".into())
            }
            _ => None,
        };
        let parts: Vec<_> = progress.into_iter().chain(condition(now, culprit)).collect();
        format!("{culprit} {}.", if parts.is_empty() { "is at work on it".into() } else { parts.join(". It ") })
    }));
    let each = if culprits.len() == 1 { &who } else { "each of them" };
    sentences.extend(match checkpoint.step {
        ReachingTime(_) => {
            Some(format!("It goes on once {each} asks to advance past that time, or is no longer constrained."))
        }
        Saving | Restoring | Collecting => Some(format!(
            "It goes on once {each} has done its part. Resigning a federate makes it fail, which frees the rest."
        )),
        Loading => Some(format!("It goes on once {each} runs again, or is resigned.")),
        Writing | Reading => None,
    });
    Some(Reason::new(kind, &waiting, &culprits, sentences))
}

pub fn replays(comparison: &Comparison) -> Option<Reason> {
    let (now, before) = (&*comparison.now, &comparison.before.as_ref()?.overview.replays);
    // They are sorted.
    let lasting = now.overview.replays.iter().filter(|pair| before.binary_search(pair).is_ok());
    let (receivers, senders): (BTreeSet<_>, BTreeSet<_>) = lasting.copied().unzip();
    let (waiting, mut culprits) = (federates(now, &receivers), federates(now, &senders));
    // Agents replay at once, so one that answers is serving request after request.
    culprits.retain(|sender| sender.status.is_none());
    if culprits.is_empty() {
        return None;
    }
    let mut sentences = vec![format!(
        "{} cannot go on in time until {} {} replayed the events that a changed subscription now covers.",
        list(&waiting),
        list(&culprits),
        agree(&culprits, "has", "have")
    )];
    sentences.extend(about_each(&culprits, |one| format!("{one} {}.", condition(now, one).unwrap_or_default())));
    sentences.push("A sender replays as soon as it runs again. Resigning it ends the wait too.".into());
    Some(Reason::new("replay", &waiting, &culprits, sentences))
}
