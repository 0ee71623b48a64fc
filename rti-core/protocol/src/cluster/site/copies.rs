//! Keeps the sites' copies of each other's backlogs and positions up to date. These change without the node being told.

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::members::{Members, Occupant};
use crate::cluster::board::{Relaying, Slots};
use crate::cluster::{host::Host, router::Router};
use crate::model::Peer;
use crate::wire::cluster::{Mirror, SiteId, SiteNews};
use crate::wire::slot::{POSITION_WORDS, Register};

const BACKLOG_PERIOD: Duration = Duration::from_millis(10);
const POSITION_PERIOD: Duration = Duration::from_millis(100);
/// A backlog is reported in steps of this share of its limit.
const BACKLOG_STEPS: u64 = 8;

/// Senders on other hosts wait for a full backlog as those here do. The node itself never does.
#[derive(Default)]
pub(super) struct Backlogs {
    /// What other sites have been told of the backlogs here, where that is not 0.
    told: BTreeMap<Peer, u64>,
    /// What the federates here have been told of the bytes that wait to cross to each site, where that is not 0.
    unsent: BTreeMap<SiteId, u64>,
    due: Duration,
}

impl Backlogs {
    pub fn deadline(&self) -> Option<Duration> {
        (!self.told.is_empty() || !self.unsent.is_empty()).then_some(self.due)
    }

    pub fn forget(&mut self, peer: Peer) {
        self.told.remove(&peer);
    }

    pub fn share<H: Host>(&mut self, receiver: Peer, members: &Members, board: &H::Board, router: &mut Router<H>) {
        let (bytes, limit) = board.backlog_and_limit(receiver);
        let step = limit.div_ceil(BACKLOG_STEPS).max(1);
        let rounded = if bytes >= limit { bytes.max(BACKLOG_STEPS * step) } else { bytes } / step * step;
        if rounded != self.told.get(&receiver).copied().unwrap_or(0) {
            self.told.insert(receiver, rounded);
            self.told.retain(|_, bytes| *bytes > 0);
            members.tell_other_sites(&SiteNews::Backlog(receiver, rounded), router);
        }
    }

    pub fn turn<H: Host>(&mut self, members: &Members, board: &mut H::Board, router: &mut Router<H>) {
        if router.now < self.due {
            return;
        }
        self.due = router.now + BACKLOG_PERIOD;
        for peer in self.told.keys().copied().collect::<Vec<_>>() {
            self.share(peer, members, board, router);
        }
        // What waits to cross to a node counts towards the backlog of each member there.
        let before = std::mem::take(&mut self.unsent);
        for site in members.sites().filter(|&site| site != members.id()) {
            let bytes = members.address_of(site).map_or(0, |node| router.host.backlog(node) as u64 >> 16 << 16);
            self.unsent.extend((bytes > 0).then_some((site, bytes)));
            if before.get(&site).copied().unwrap_or(0) != bytes {
                members.all().filter(|(_, o)| o.site == site).for_each(|(peer, _)| board.set_unsent(peer, bytes));
            }
        }
    }
}

/// Others use positions to say who holds a grant back, and to trim the logs of time-managed DDM. Neither needs haste.
#[derive(Default)]
pub(super) struct Positions {
    /// Of those that have been sent to other sites, or received from them.
    versions: FxHashMap<Peer, u64>,
    due: Duration,
}

impl Positions {
    pub fn deadline(&self) -> Duration {
        self.due
    }

    pub fn forget(&mut self, peer: Peer) {
        self.versions.remove(&peer);
    }

    pub fn read(members: &Members, board: &impl Slots, include: impl Fn(&Occupant) -> bool) -> Vec<Mirror> {
        let read = |(peer, _)| {
            let mut words = [0; POSITION_WORDS];
            let (length, version) = board.read(peer, Register::Position, &mut words);
            Mirror { peer, version, words: words[..length].to_vec() }
        };
        members.local().filter(|(_, occupant)| include(occupant)).map(read).collect()
    }

    /// Copies come by two ways, so an older one can follow a newer.
    pub fn write(&mut self, copies: Vec<Mirror>, members: &Members, board: &mut impl Slots) {
        for Mirror { peer, version, words } in copies {
            if members.get(peer).is_some_and(|occupant| occupant.site != members.id())
                && words.len() <= POSITION_WORDS
                && self.versions.get(&peer).is_none_or(|&latest| latest <= version)
            {
                self.versions.insert(peer, version);
                board.write_position(peer, &words);
            }
        }
    }

    /// A new site has none of the positions here, and after a restore nobody's are right.
    pub fn change_view(&mut self, is_restore: bool, members: &Members, board: &mut impl Slots) {
        for (peer, occupant) in members.all() {
            if occupant.site == members.id() {
                self.forget(peer);
            } else if is_restore {
                board.write_position(peer, &[]);
            }
        }
    }

    pub fn turn<H: Host>(&mut self, members: &Members, board: &H::Board, router: &mut Router<H>) {
        if router.now < self.due {
            return;
        }
        self.due = router.now + POSITION_PERIOD;
        let mut positions = Self::read(members, board, |occupant| occupant.regulating || occupant.constrained);
        positions.retain(|copy| self.versions.insert(copy.peer, copy.version) != Some(copy.version));
        if !positions.is_empty() {
            members.tell_other_sites(&SiteNews::Positions(positions), router);
        }
    }
}
