//! Who is on a site's board, and where the federation's other sites are.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::cluster::host::{Address, Host};
use crate::cluster::{board::NODE, router::Router};
use crate::model::Peer;
use crate::wire::cluster::{Envelope, NodeId, Roles, SiteId, SiteNews, SiteReport, ToHome};

/// A seat is kept after its federate has left: until its process has let go, and others have read its lanes.
#[derive(Default)]
pub(super) struct Occupant {
    pub site: SiteId,
    pub node: NodeId,
    pub has_left: bool,
    pub regulating: bool,
    pub constrained: bool,
    /// Whether a process on this host is connected as it.
    pub is_connected: bool,
    /// For one on another host: whether the last of its records has come.
    pub has_ended: bool,
}

pub(super) struct Members {
    id: SiteId,
    home: Address,
    occupants: FxHashMap<Peer, Occupant>,
    /// The sites that have members, this one too, each with their count.
    sites: BTreeMap<SiteId, (NodeId, usize)>,
    latest_peer: Peer,
}

impl Members {
    pub fn new(id: SiteId, home: Address) -> Self {
        Self { id, home, occupants: FxHashMap::default(), sites: BTreeMap::new(), latest_peer: NODE }
    }

    /// This site's.
    pub fn id(&self) -> SiteId {
        self.id
    }

    pub fn home(&self) -> Address {
        self.home
    }

    pub fn get(&self, peer: Peer) -> Option<&Occupant> {
        self.occupants.get(&peer)
    }

    pub fn all(&self) -> impl Iterator<Item = (Peer, &Occupant)> {
        self.occupants.iter().map(|(peer, occupant)| (*peer, occupant))
    }

    pub fn local(&self) -> impl Iterator<Item = (Peer, &Occupant)> {
        self.all().filter(|(_, occupant)| !occupant.has_left && occupant.site == self.id)
    }

    pub fn is_member(&self, peer: Peer) -> bool {
        self.get(peer).is_some_and(|occupant| !occupant.has_left)
    }

    pub fn is_local(&self, peer: Peer) -> bool {
        self.get(peer).is_some_and(|occupant| !occupant.has_left && occupant.site == self.id)
    }

    /// Whether the home has told this site of that peer. Another site's news of it can come first.
    pub fn has_heard_of(&self, peer: Peer) -> bool {
        peer <= self.latest_peer
    }

    pub fn sites(&self) -> impl Iterator<Item = SiteId> {
        self.sites.keys().copied()
    }

    /// Of a site that has members.
    pub fn address_of(&self, site: SiteId) -> Option<Address> {
        self.sites.get(&site).map(|&(node, _)| Address { node, ..self.home })
    }

    /// The bytes that have yet to cross to each other site.
    pub fn unsent(&self, router: &Router<impl Host>) -> Vec<(SiteId, u64)> {
        let others = self.sites().filter(|&site| site != self.id);
        others.filter_map(|site| Some((site, router.host.backlog(self.address_of(site)?) as u64))).collect()
    }

    pub fn add(&mut self, peer: Peer, site: SiteId, node: NodeId, is_connected: bool) {
        self.latest_peer = self.latest_peer.max(peer);
        self.sites.entry(site).or_insert((node, 0)).1 += 1;
        self.occupants.insert(peer, Occupant { site, node, is_connected, ..Occupant::default() });
    }

    pub fn set_roles(&mut self, Roles { peer, regulating, constrained }: Roles) {
        self.occupants.entry(peer).and_modify(|o| (o.regulating, o.constrained) = (regulating, constrained));
    }

    pub fn depart(&mut self, peer: Peer) {
        let Some(occupant) = self.occupants.get_mut(&peer).filter(|occupant| !occupant.has_left) else { return };
        occupant.has_left = true;
        self.sites.entry(occupant.site).and_modify(|(_, members)| *members -= 1);
        self.sites.retain(|_, (_, members)| *members > 0);
    }

    pub fn disconnect(&mut self, peer: Peer) {
        self.occupants.entry(peer).and_modify(|occupant| occupant.is_connected = false);
    }

    /// Nothing more will come from these peers on other hosts. Gives each.
    pub fn end(&mut self, has_ended: impl Fn(Peer, &Occupant) -> bool, mut each: impl FnMut(Peer)) {
        for (&peer, occupant) in self.occupants.iter_mut().filter(|(peer, o)| o.site != self.id && has_ended(**peer, o))
        {
            occupant.has_ended = true;
            each(peer);
        }
    }

    pub fn remove(&mut self, peer: Peer) {
        self.occupants.remove(&peer);
    }

    pub fn report(&self, report: SiteReport, router: &mut Router<impl Host>) {
        router.send(self.home, Envelope::ToHome(ToHome::FromSite(self.id, report)));
    }

    pub fn tell_site(&self, to: SiteId, news: SiteNews, router: &mut Router<impl Host>) {
        if let Some(address) = self.address_of(to) {
            router.send(address, Envelope::BetweenSites { to, from: self.id, news });
        }
    }

    pub fn tell_other_sites(&self, news: &SiteNews, router: &mut Router<impl Host>) {
        self.sites().filter(|&site| site != self.id).for_each(|site| self.tell_site(site, news.clone(), router));
    }
}
