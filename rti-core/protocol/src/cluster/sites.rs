//! The sites on this node. Other sites reach them by other ways than their homes do, so their messages can overtake the
//! home's, and then wait here.

use std::collections::{BTreeMap, VecDeque};

use super::clients::{Clients, SiteKey};
use super::host::{Address, Host, MeshId};
use super::{guarded::Guarded, router::Router, site::Site};
use crate::model::{Exception, Result};
use crate::wire::cluster::{
    Arrival, BEST_EFFORT_RECORD, Batch, Envelope, NodeId, Relayed, SiteId, SiteNews, SiteReport, ToHome,
};

pub(super) struct Sites<H: Host> {
    sites: BTreeMap<SiteKey, Guarded<Site<H>>>,
    /// The latest site that each mesh's homes have given this node.
    latest: BTreeMap<MeshId, SiteId>,
    /// For a site, what has come from another node and waits for the home's news, in order.
    early: BTreeMap<(SiteKey, NodeId), VecDeque<Early>>,
}

enum Early {
    News(SiteId, SiteNews),
    /// It is part of its sender's share of a backlog, so there is a limit to these.
    Record(Vec<u8>),
}

impl<H: Host> Sites<H> {
    pub fn new() -> Self {
        Self { sites: BTreeMap::new(), latest: BTreeMap::new(), early: BTreeMap::new() }
    }

    pub fn get(&self, key: SiteKey) -> Option<&Guarded<Site<H>>> {
        self.sites.get(&key)
    }

    pub fn all(&self) -> impl Iterator<Item = (SiteKey, &Guarded<Site<H>>)> {
        self.sites.iter().map(|(key, site)| (*key, site))
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = (SiteKey, &mut Guarded<Site<H>>)> {
        self.sites.iter_mut().map(|(key, site)| (*key, site))
    }

    /// `None` if there is no such site, or it has failed.
    pub fn change<R>(&mut self, key: SiteKey, change: impl FnOnce(&mut Site<H>) -> R) -> Option<R> {
        self.sites.get_mut(&key)?.change(change).ok()
    }

    pub fn change_all_on(&mut self, mesh: MeshId, mut change: impl FnMut(&mut Site<H>)) {
        self.all_mut().filter(|(key, _)| key.0 == mesh).for_each(|(_, site)| _ = site.change(&mut change));
    }

    pub fn take_failed(&mut self, key: SiteKey) -> Option<(Site<H>, Exception)> {
        self.sites.remove(&key)?.into_failed()
    }

    pub fn remove_those_that_are_over(&mut self) {
        self.sites.retain(|_, site| site.look(Site::is_over) != Ok(true));
    }

    pub fn forget_mesh(&mut self, mesh: MeshId) {
        self.latest.remove(&mesh);
        self.early.retain(|(to, _), _| to.0 != mesh);
    }

    /// A site's first batch makes it.
    pub fn apply(&mut self, home: Address, id: SiteId, batch: Batch, clients: &mut Clients<H>, router: &mut Router<H>) {
        let key = (home.mesh, id);
        let joins: Vec<_> = batch.arrivals.iter().filter(|new| new.site == id).map(|new| new.call).collect();
        let made =
            if joins.is_empty() || self.sites.contains_key(&key) { Ok(()) } else { self.add(home, id, &batch, router) };
        let applied = made.and_then(|()| {
            let apply = |site: &mut Site<H>| site.apply(batch, |call, peer| clients.seat(call, key, peer), router);
            self.sites.get_mut(&key).map_or(Ok(()), |site| site.change(apply))
        });
        if let Err(failure) = applied {
            joins.into_iter().for_each(|call| clients.respond(call, home.mesh, Err(failure.clone()), router));
        }
        self.take_early(router);
    }

    /// If there can be no such site, the home and the other sites are told that its members have gone.
    fn add(&mut self, home: Address, id: SiteId, batch: &Batch, router: &mut Router<H>) -> Result<()> {
        self.latest.insert(home.mesh, id);
        let make = || Ok(Site::new(id, home, batch.is_stock, router.host.create_board()?));
        let site = Guarded::new(H::describe_panic, make).inspect_err(|_| {
            for &Arrival { peer, .. } in batch.arrivals.iter().filter(|own| own.site == id) {
                router.send(home, Envelope::ToHome(ToHome::FromSite(id, SiteReport::Lose(peer))));
                for &Arrival { site: to, node, .. } in batch.arrivals.iter().filter(|other| other.site != id) {
                    let end = Envelope::BetweenSites { to, from: id, news: SiteNews::End(peer) };
                    router.send(Address { node, ..home }, end);
                }
            }
        })?;
        self.sites.insert((home.mesh, id), site);
        Ok(())
    }

    pub fn hear(&mut self, from: Address, to: SiteId, site: SiteId, news: SiteNews) {
        let key = (from.mesh, to);
        if self.early.contains_key(&(key, from.node)) || self.is_early(key, |site| site.is_early(&news)) {
            self.early.entry((key, from.node)).or_default().push_back(Early::News(site, news));
        } else {
            self.change(key, |own| own.hear(site, news));
        }
    }

    /// `None` if the message is damaged.
    pub fn deliver(&mut self, from: Address, to: SiteId, message: &[u8]) -> Option<()> {
        let (key, sender) = ((from.mesh, to), Relayed::sender_of(message)?);
        if !self.early.contains_key(&(key, from.node)) && !self.is_early(key, |site| site.has_yet_to_hear_of(sender)) {
            return self.change(key, |site| site.deliver(from.node, message)).unwrap_or(Some(()));
        }
        if message[0] != BEST_EFFORT_RECORD {
            self.early.entry((key, from.node)).or_default().push_back(Early::Record(message.into()));
        }
        Some(())
    }

    fn is_early(&self, to: SiteKey, is_early: impl FnOnce(&Site<H>) -> bool) -> bool {
        match self.get(to) {
            Some(site) => site.look(is_early) == Ok(true),
            None => self.latest.get(&to.0).is_none_or(|&latest| latest < to.1),
        }
    }

    fn take_early(&mut self, router: &mut Router<H>) {
        for ((key, node), mut queue) in std::mem::take(&mut self.early) {
            while let Some(first) = queue.pop_front() {
                let is_early = self.is_early(key, |site| match &first {
                    Early::News(_, news) => site.is_early(news),
                    Early::Record(message) => Relayed::sender_of(message).is_some_and(|it| site.has_yet_to_hear_of(it)),
                });
                match first {
                    _ if is_early => {
                        queue.push_front(first);
                        self.early.insert((key, node), queue);
                        break;
                    }
                    Early::News(from, news) => _ = self.change(key, |site| site.hear(from, news)),
                    Early::Record(message) => {
                        if self.change(key, |site| site.deliver(node, &message)) == Some(None) {
                            router.log_damage(node);
                        }
                    }
                }
            }
        }
    }
}
