//! Keeps the sites' copies of each other's positions up to date. These change without the node being told.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::members::{Members, Occupant};
use crate::cluster::board::Slots;
use crate::cluster::{host::Host, router::Router};
use crate::model::Peer;
use crate::wire::cluster::{Mirror, SiteNews};
use crate::wire::slot::{POSITION_WORDS, Register};

const POSITION_PERIOD: Duration = Duration::from_millis(100);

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
