//! A backlog is the sum of what each host has added to it. Sites tell each other their parts, so that senders on every
//! host wait for a full one. The node itself never does.

use std::collections::BTreeMap;
use std::time::Duration;

use super::members::Members;
use crate::backlog::Backlog;
use crate::cluster::board::Backlogs as Board;
use crate::cluster::{host::Host, router::Router};
use crate::model::Peer;
use crate::wire::cluster::{SiteId, SiteNews};

const PERIOD: Duration = Duration::from_millis(10);
/// A part is told in steps of this share of the limit.
const STEPS: u64 = 32;
/// After so many entries, the site looks whether any member has too many waiting.
const ENTRIES_PER_LOOK: usize = 1024;

#[derive(Default)]
pub(super) struct Backlogs {
    /// What other sites have been told of this host's parts, and what they have told of theirs, where that is not 0.
    told: BTreeMap<Peer, u64>,
    heard: BTreeMap<(Peer, SiteId), u64>,
    has_unsent: bool,
    due: Duration,
    /// Whether anything has happened since they were last read.
    may_have_changed: bool,
    entries_since_look: usize,
}

/// For a member here that has left, before the end of its lanes is announced.
pub(super) fn hand_over_shares<H: Host>(sender: Peer, members: &Members, board: &mut H::Board, router: &mut Router<H>) {
    for (receiver, occupant) in members.all().filter(|(_, it)| !it.has_left && it.site != members.id()) {
        let bytes = board.release_all(sender, receiver);
        if bytes > 0 {
            members.tell_site(occupant.site, SiteNews::LastShare { sender, receiver, bytes }, router);
        }
    }
}

impl Backlogs {
    pub fn deadline(&self) -> Option<Duration> {
        (self.may_have_changed || self.has_unsent || !self.told.is_empty()).then_some(self.due)
    }

    pub fn note_activity(&mut self) {
        self.may_have_changed = true;
    }

    /// A new site has been told nothing, and the parts of one that has ended are gone.
    pub fn change_view(&mut self, members: &Members, board: &mut impl Board) {
        self.told.values_mut().for_each(|bytes| *bytes = u64::MAX);
        let is_stale = |(peer, site): &(Peer, SiteId)| !members.is_member(*peer) || members.address_of(*site).is_none();
        for (peer, site) in self.heard.keys().copied().filter(is_stale).collect::<Vec<_>>() {
            self.hear(site, peer, 0, members, board);
        }
    }

    pub fn hear(&mut self, from: SiteId, peer: Peer, bytes: u64, members: &Members, board: &mut impl Board) {
        match bytes > 0 && members.is_member(peer) && members.address_of(from).is_some() {
            true => self.heard.insert((peer, from), bytes),
            false => self.heard.remove(&(peer, from)),
        };
        if members.is_member(peer) {
            let parts = self.heard.range((peer, 0)..=(peer, SiteId::MAX)).map(|(_, bytes)| *bytes);
            board.set_added_elsewhere(peer, parts.fold(0, u64::saturating_add).min(u64::MAX >> 2));
        }
    }

    pub fn turn<H: Host>(&mut self, members: &Members, board: &mut H::Board, router: &mut Router<H>) {
        if router.now < self.due {
            return;
        }
        (self.due, self.may_have_changed) = (router.now + PERIOD, false);
        let (before, mut changes) = (std::mem::take(&mut self.told), Vec::new());
        for (peer, _) in members.all().filter(|(_, occupant)| !occupant.has_left) {
            let Backlog { bytes, limit } = board.added_here(peer);
            let part = bytes - bytes % limit.div_ceil(STEPS).max(1);
            self.told.extend((part > 0).then_some((peer, part)));
            changes.extend((part != before.get(&peer).copied().unwrap_or(0)).then_some((peer, part)));
        }
        if !changes.is_empty() {
            members.tell_other_sites(&SiteNews::Backlogs(changes), router);
        }
        self.count_unsent(0, members, board, router);
    }

    /// Tells the senders here what the node holds, now that it has `relayed` so much of what they counted for it.
    pub fn count_unsent<H: Host>(&mut self, relayed: u64, members: &Members, board: &mut H::Board, router: &Router<H>) {
        // Little is always under way, and that is no reason to wake.
        let unsent = members.unsent(router).into_iter().map(|(_, bytes)| bytes).sum::<u64>() >> 16 << 16;
        if std::mem::replace(&mut self.has_unsent, unsent > 0) || unsent > 0 || relayed > 0 {
            board.set_unsent(unsent, relayed);
        }
    }

    /// Counts the entries that have been written. Returns the members who cannot stay, each with the reason.
    pub fn count_entries(&mut self, count: usize, members: &Members, board: &impl Board) -> Vec<(Peer, String)> {
        self.entries_since_look += count;
        if self.entries_since_look < ENTRIES_PER_LOOK {
            return Vec::new();
        }
        self.entries_since_look = 0;
        let look = |(peer, _)| {
            let (backlog, entries) = (board.added_here(peer), board.entries_waiting(peer));
            let reason = || {
                format!(
                    "this federate has been resigned, since {entries} bytes of discoveries, removals and other news \
                     piled up for it, while it did not tick, did not advance or waited for a slow link; \
                     BacklogLimitInBytes allows {}",
                    backlog.limit
                )
            };
            backlog.has_too_many_entries(entries).then(|| (peer, reason()))
        };
        members.local().filter_map(look).collect()
    }
}
