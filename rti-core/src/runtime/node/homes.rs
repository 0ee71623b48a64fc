//! The federations whose executives this node holds.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use super::home::{Departure, Home};
use super::post::{Address, Post};
use super::save_store::SaveStore;
use super::taps::Taps;
use crate::model::*;
use crate::wire::cluster::{Envelope, SiteId, SiteReport, ToHome};
use crate::wire::control::Charter;
use crate::wire::tap::{Haul, Tap, TapId};

/// How long a node without clients stays for a federation that may yet be joined.
const LINGER_FOR_EMPTY_FEDERATION: Duration = Duration::from_secs(5);
const LINGER_FOR_NEW_FEDERATION: Duration = Duration::from_secs(60);

const MAX_FEDERATIONS: usize = 1024;

pub(super) type HomeId = u64;

pub(super) struct Homes {
    /// A destroyed one has no name, and stays until its last member has had its reply.
    homes: BTreeMap<HomeId, Home>,
    names: HashMap<Text, HomeId>,
    sites: BTreeMap<SiteId, HomeId>,
    last_id: u64,
    pub store: SaveStore,
    /// Where other hosts' federations are saved, if those hosts are not this user's own.
    pub save_directory: Option<PathBuf>,
    /// Lines for the node's log.
    pub news: Vec<String>,
    pub taps: Taps,
}

impl Homes {
    pub fn new(store: SaveStore) -> Self {
        let (homes, names, sites, news, taps) = Default::default();
        Self { homes, names, sites, last_id: 0, store, save_directory: None, news, taps }
    }

    /// `None` while there is work.
    pub fn linger(&self) -> Option<Duration> {
        let lingers = self.homes.values().map(|home| match home.last_departure {
            _ if home.has_sites() => None,
            None => Some(LINGER_FOR_NEW_FEDERATION),
            Some(Departure::Resigned) => Some(LINGER_FOR_EMPTY_FEDERATION),
            Some(Departure::Died) => Some(Duration::ZERO),
        });
        lingers
            .chain([self.store.is_idle().then_some(Duration::ZERO)])
            .try_fold(Duration::ZERO, |most, linger| Some(most.max(linger?)))
    }

    pub fn hear(&mut self, from: Address, message: ToHome, post: &mut Post) {
        let is_local = from == post.own_address();
        let (call, outcome) = match message {
            ToHome::Create { call, charter, save_directory } => {
                let named = || OsStr::from_bytes(&save_directory).into();
                let save_directory = self.save_directory.clone().filter(|_| !is_local).unwrap_or_else(named);
                (call, self.create(*charter, save_directory, post))
            }
            ToHome::Destroy { call, federation } => (call, self.destroy(&federation, is_local)),
            ToHome::Join { call, federation, application, card } => {
                self.last_id += 1;
                let joined = self.find(&federation, is_local).and_then(|id| {
                    let home = self.homes.get_mut(&id).expect("a name stands for a home");
                    self.sites.insert(home.join(from, call, application, card, self.last_id, post)?, id);
                    Ok(id)
                });
                match joined {
                    Ok(id) => return self.follow_up(id),
                    Err(error) => (call, Err(error)),
                }
            }
            ToHome::FromSite(site, report) => {
                let Some(&id) = self.sites.get(&site) else { return };
                if let Some(home) = self.homes.get_mut(&id).filter(|home| home.has_site(site, from)) {
                    match report {
                        SiteReport::Overheard(tap, overheard) => self.taps.hear(home.name(), tap, overheard),
                        report => home.hear(site, report, post),
                    }
                }
                return self.follow_up(id);
            }
        };
        post.send(from, Envelope::Response(call, outcome.map(|()| None)));
    }

    fn create(&mut self, charter: Charter, save_directory: PathBuf, post: &mut Post) -> Result<()> {
        let name = charter.name.clone();
        ensure!(
            !self.names.contains_key(&name),
            FederationExecutionAlreadyExists,
            "federation {name:?} already exists"
        );
        ensure!(
            self.names.len() < MAX_FEDERATIONS,
            RTIinternalError,
            "the limit of {MAX_FEDERATIONS} federations on one node is reached"
        );
        self.last_id += 1;
        self.homes.insert(self.last_id, Home::new(charter, save_directory)?);
        self.news.push(format!("federation {name:?} created"));
        self.names.insert(name.clone(), self.last_id);
        self.share_taps(&name, post);
        Ok(())
    }

    fn find(&self, name: &Text, is_local: bool) -> Result<HomeId> {
        self.names.get(name).copied().ok_or_else(|| match is_local {
            true => exception!(
                FederationExecutionDoesNotExist,
                "no federation named {name:?} exists for this host, user and TACTUS_DOMAIN; to reach other hosts, run \
                 `rtiexec -endpoint HOST:PORT` and name that as RtiExecutiveEndpoint in every federate's RID file"
            ),
            false => {
                exception!(FederationExecutionDoesNotExist, "no federation named {name:?} exists at the RTI executive")
            }
        })
    }

    pub fn named(&self) -> impl Iterator<Item = &Home> {
        self.names.values().map(|id| &self.homes[id])
    }

    pub fn get(&self, name: &Text) -> Result<(HomeId, &Home)> {
        self.find(name, false).map(|id| (id, &self.homes[&id]))
    }

    pub fn expel(
        &mut self,
        name: &Text,
        peer: Peer,
        action: ResignAction,
        reason: &str,
        post: &mut Post,
    ) -> Result<()> {
        let id = self.find(name, false)?;
        self.homes.entry(id).and_modify(|home| home.expel(peer, action, reason, post));
        self.follow_up(id);
        Ok(())
    }

    pub fn destroy(&mut self, name: &Text, is_local: bool) -> Result<()> {
        let id = self.find(name, is_local)?;
        self.homes.get(&id).map_or(Ok(()), Home::ensure_destroyable)?;
        self.names.remove(name);
        self.taps.note_destruction(name);
        self.news.push(format!("federation {name:?} destroyed"));
        self.follow_up(id);
        Ok(())
    }

    /// For a node that is idle, so that none has a member.
    pub fn destroy_all(&mut self) {
        for name in self.names.keys().cloned().collect::<Vec<_>>() {
            _ = self.destroy(&name, true);
        }
    }

    pub fn tap(&mut self, federation: &Text, tap: Tap, post: &mut Post) -> Result<Haul> {
        let waiting = self.taps.empty(federation, tap)?;
        if waiting.is_none() {
            self.share_taps(federation, post);
        }
        let federation_exists = self.names.contains_key(federation);
        Ok(Haul { is_new: waiting.is_none(), federation_exists, overheard: waiting.unwrap_or_default() })
    }

    pub fn untap(&mut self, tap: TapId, post: &mut Post) {
        if let Some(federation) = self.taps.remove(tap) {
            self.share_taps(&federation, post);
        }
    }

    fn share_taps(&mut self, federation: &Text, post: &mut Post) {
        let Some(&id) = self.names.get(federation) else { return };
        self.homes.entry(id).and_modify(|home| home.set_taps(self.taps.on(federation), post));
        self.follow_up(id);
    }

    pub fn lose_node(&mut self, address: Address, post: &mut Post) {
        for id in self.homes.keys().copied().collect::<Vec<_>>() {
            self.homes.entry(id).and_modify(|home| home.lose_node(address, post));
            self.follow_up(id);
        }
    }

    pub fn finish_jobs(&mut self, post: &mut Post) {
        while let Some((id, result)) = self.store.next_result() {
            self.homes.entry(id).and_modify(|home| home.finish_job(result, post));
            self.follow_up(id);
        }
    }

    pub fn send_progress(&mut self, post: &mut Post) {
        self.homes.values_mut().for_each(|home| home.send_progress(post));
    }

    /// Does what a home has left for its node to do.
    fn follow_up(&mut self, id: HomeId) {
        let Some(home) = self.homes.get_mut(&id) else { return };
        for job in home.take_jobs() {
            self.store.start(id, home.save_directory.clone(), home.name().clone(), job);
        }
        self.news.append(&mut home.news);
        for (federate, federate_type, deed) in std::mem::take(&mut home.deeds) {
            self.taps.note(home.name(), federate, &federate_type, &deed);
        }
        home.closed_sites.drain(..).for_each(|site| _ = self.sites.remove(&site));
        if !home.has_sites() && self.names.get(home.name()) != Some(&id) {
            self.homes.remove(&id);
        }
    }
}
