//! Names a federation's peers. A seat is given again only once no site has any use for its last occupant.

use std::collections::{BTreeMap, BTreeSet};

use crate::cluster::board::SEATS;
use crate::executive::MAX_FEDERATES;
use crate::model::{Peer, Result, exception};
use crate::wire::cluster::SiteId;

#[derive(Default)]
pub(super) struct Seats {
    taken: BTreeSet<u64>,
    /// Those who have left, each with the sites that may still be reading its lanes.
    retired: BTreeMap<Peer, BTreeSet<SiteId>>,
    joins: u64,
}

impl Seats {
    /// A name that nobody has had, with the first free seat. The first of all is the node's.
    pub fn next_peer(&mut self) -> Result<Peer> {
        let seat = (1..SEATS).find(|seat| !self.taken.contains(seat)).ok_or_else(|| {
            exception!(
                RTIinternalError,
                "the limit of {MAX_FEDERATES} federates is reached, counting those whose messages are unread"
            )
        })?;
        self.joins += 1;
        Ok(Peer(self.joins * SEATS + seat))
    }

    pub fn take(&mut self, peer: Peer) {
        self.taken.insert(peer.0 % SEATS);
    }

    pub fn retire(&mut self, peer: Peer, sites: impl Iterator<Item = SiteId>) {
        self.retired.insert(peer, sites.collect());
    }

    /// The site has no more use for the seat of this peer, or of any.
    pub fn release(&mut self, site: SiteId, peer: Option<Peer>) {
        self.retired.retain(|&retired, sites| {
            if peer.is_none_or(|peer| peer == retired) {
                sites.remove(&site);
            }
            !sites.is_empty() || !self.taken.remove(&(retired.0 % SEATS))
        });
    }
}
