//! Gathers a site's achievements of a synchronization point, so that they reach the home in one message.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Peer, Text};
use crate::wire::control::{Announcement, CheckpointNotice, Notice, Request, Submission};

type Ready = Vec<(Peer, Submission)>;

#[derive(Default)]
pub(super) struct Gathering {
    /// The members here who have yet to achieve each point.
    awaited: BTreeMap<Text, BTreeSet<Peer>>,
    held: Ready,
}

impl Gathering {
    pub fn note(&mut self, notice: &Notice, readers: impl Iterator<Item = Peer>) {
        match notice {
            Notice::Announcement(Announcement::SynchronizationPoint { label, .. }) => {
                self.awaited.entry(label.clone()).or_default().extend(readers);
            }
            // The restored points are not known here, and so are not gathered.
            Notice::Checkpoint(CheckpointNotice::LoadSnapshot { .. }) => self.awaited.clear(),
            _ => {}
        }
    }

    /// Returns what is to be passed on now. A federate's requests keep their order.
    pub fn pass(&mut self, peer: Peer, submission: Submission, is_worth_holding: bool) -> Ready {
        let mut is_held = false;
        let mut ready = match &submission.request {
            Request::AchieveSynchronizationPoint { label } => {
                self.awaited.entry(label.clone()).and_modify(|awaited| _ = awaited.remove(&peer));
                is_held = is_worth_holding && self.awaited.get(label).is_some_and(|awaited| !awaited.is_empty());
                if is_held { Ready::new() } else { self.release() }
            }
            _ => self.release_for(peer),
        };
        if is_held { &mut self.held } else { &mut ready }.push((peer, submission));
        ready
    }

    pub fn release_for(&mut self, peer: Peer) -> Ready {
        if self.held.iter().any(|(holder, _)| *holder == peer) { self.release() } else { Ready::new() }
    }

    /// It may have been the last that a point was waiting for.
    pub fn remove(&mut self, peer: Peer) -> Ready {
        self.awaited.values_mut().for_each(|awaited| _ = awaited.remove(&peer));
        self.release()
    }

    /// The points whose achievement by a member has yet to be passed on.
    pub fn achieved_by(&self, peer: Peer) -> Vec<Text> {
        let label = |(holder, submission): &(Peer, Submission)| match &submission.request {
            Request::AchieveSynchronizationPoint { label } if *holder == peer => Some(label.clone()),
            _ => None,
        };
        self.held.iter().filter_map(label).collect()
    }

    fn release(&mut self) -> Ready {
        self.awaited.retain(|_, awaited| !awaited.is_empty());
        std::mem::take(&mut self.held)
    }
}
