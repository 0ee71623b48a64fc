//! The federations whose executives this node holds.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use super::guarded::Guarded;
use super::home::Home;
use super::panics;
use super::post::{Address, Post};
use super::save_store::SaveStore;
use super::taps::Taps;
use protocol::model::*;
use protocol::wire::cluster::{Envelope, SiteId, SiteReport, ToHome};
use protocol::wire::control::{Charter, Member};
use protocol::wire::tap::{Fetched, Tap, TapId};

const MAX_FEDERATIONS: usize = 1024;

pub(super) type HomeId = u64;

pub(super) struct Homes {
    /// A destroyed one has no name, and stays until its last member has had its reply.
    homes: BTreeMap<HomeId, Guarded<Home>>,
    names: HashMap<Text, HomeId>,
    sites: BTreeMap<SiteId, HomeId>,
    last_id: u64,
    pub store: SaveStore,
    /// Where other hosts' federations are saved, if those hosts are not this user's own.
    pub save_directory: Option<PathBuf>,
    /// False in `rtiexec`, which keeps a federation until it is destroyed.
    pub can_expire: bool,
    /// Lines for the node's log.
    pub news: Vec<String>,
    pub taps: Taps,
}

impl Homes {
    pub fn new(store: SaveStore) -> Self {
        let (homes, names, sites, news, taps) = Default::default();
        Self { homes, names, sites, last_id: 0, store, save_directory: None, can_expire: false, news, taps }
    }

    /// How long an idle node waits before it ends its next federation. `None` while there is work.
    pub fn linger(&self) -> Option<Duration> {
        let mut lingers = self.homes.values().map(|home| home.look(Home::linger).ok().flatten());
        let least = lingers.try_fold(Duration::MAX, |least, linger| Some(least.min(linger?)))?;
        self.store.is_idle().then_some(if self.is_empty() { Duration::ZERO } else { least })
    }

    pub fn is_empty(&self) -> bool {
        self.homes.is_empty()
    }

    pub fn hear(&mut self, from: Address, message: ToHome, post: &mut Post) {
        let is_local = from == post.own_address();
        let (call, outcome) = match message {
            ToHome::Create { call, charter, save_directory, empty_timeout } => {
                let named = || OsStr::from_bytes(&save_directory).into();
                let save_directory = self.save_directory.clone().filter(|_| !is_local).unwrap_or_else(named);
                (call, self.create(*charter, save_directory, empty_timeout, post))
            }
            ToHome::Destroy { call, federation } => (call, self.destroy(&federation, is_local, post)),
            ToHome::Join { call, federation, application, card } => {
                self.last_id += 1;
                let new_site = self.last_id;
                let joined = self.find(&federation, is_local).and_then(|id| {
                    let join = |home: &mut Home, post: &mut _| home.join(from, call, application, card, new_site, post);
                    let site = self.change(id, post, join)??;
                    self.sites.insert(site, id);
                    Ok(())
                });
                match joined {
                    Ok(()) => return,
                    Err(error) => (call, Err(error)),
                }
            }
            ToHome::FromSite(site, report) => return self.hear_site(from, site, report, post),
        };
        post.send(from, Envelope::Response(call, outcome.map(|()| None)));
    }

    fn hear_site(&mut self, from: Address, site: SiteId, report: SiteReport, post: &mut Post) {
        let Some((&id, home)) = self.sites.get(&site).and_then(|id| self.homes.get_key_value(id)) else { return };
        if home.look(|home| home.has_site(site, from)) != Ok(true) {
            return;
        }
        match report {
            SiteReport::Tapped(tap, tapped) => _ = home.look(|home| self.taps.hear(home.name(), tap, tapped)),
            SiteReport::Failed(failure) => {
                home.fail(failure);
                self.end_failed(post);
            }
            report => _ = self.change(id, post, |home, post| home.hear(site, report, post)),
        }
    }

    fn create(
        &mut self,
        charter: Charter,
        save_directory: PathBuf,
        empty_timeout: Duration,
        post: &mut Post,
    ) -> Result<()> {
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
        self.homes.insert(self.last_id, Guarded::new(|| Home::new(charter, save_directory, empty_timeout))?);
        self.news.push(format!("federation {name:?} created"));
        self.names.insert(name.clone(), self.last_id);
        self.share_taps(&name, post);
        Ok(())
    }

    fn find(&self, name: &Text, is_local: bool) -> Result<HomeId> {
        self.names.get(name).copied().ok_or_else(|| self.missing(name, is_local))
    }

    /// The node that ended the federation has most likely exited, so this one cannot know whether there was one.
    fn missing(&self, name: &Text, is_local: bool) -> Exception {
        let (place, other_hosts) = match is_local {
            true => (
                "for this host, user and TACTUS_DOMAIN",
                "; to reach other hosts, run `rtiexec -endpoint HOST:PORT` and name that as RtiExecutiveEndpoint in \
                 every federate's RID file",
            ),
            false => ("at the RTI executive", ""),
        };
        let expiry = match self.can_expire {
            true => {
                "; a federation without members ends once no process has used its node for 5 s, or for the \
                 EmptyFederationTimeoutInSeconds of its creator's RID file, and sooner if its last member died"
            }
            false => "",
        };
        exception!(FederationExecutionDoesNotExist, "no federation named {name:?} exists {place}{expiry}{other_hosts}")
    }

    /// Each federation with its members.
    pub fn members(&self) -> Vec<(Text, Vec<Member>)> {
        let members = |id| self.homes[id].look(|home| home.executive().members()).ok();
        self.names.iter().filter_map(|(name, id)| Some((name.clone(), members(id)?))).collect()
    }

    pub fn look<R>(&self, name: &Text, look: impl FnOnce(HomeId, &Home) -> R) -> Result<R> {
        let id = self.find(name, false)?;
        self.homes[&id].look(|home| look(id, home))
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
        self.change(id, post, |home, post| home.expel(peer, action, reason, post))
    }

    pub fn destroy(&mut self, name: &Text, is_local: bool, post: &mut Post) -> Result<()> {
        let id = self.find(name, is_local)?;
        self.homes[&id].look(Home::ensure_destroyable)??;
        self.names.remove(name);
        self.taps.note_destruction(name);
        self.news.push(format!("federation {name:?} destroyed"));
        self.change(id, post, |_, _| {})
    }

    /// Ends the federations whose time is up, on a node that has been idle for so long.
    pub fn expire(&mut self, idle: Duration, post: &mut Post) {
        let is_due = |id| self.homes[id].look(|home| home.linger().is_some_and(|linger| linger <= idle)) == Ok(true);
        for name in self.names.iter().filter(|(_, id)| is_due(id)).map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            _ = self.destroy(&name, true, post);
        }
    }

    pub fn tap(&mut self, federation: &Text, tap: Tap, post: &mut Post) -> Result<Fetched> {
        let waiting = self.taps.empty(federation, tap)?;
        if waiting.is_none() {
            self.share_taps(federation, post);
        }
        let federation_exists = self.names.contains_key(federation);
        Ok(Fetched { is_new: waiting.is_none(), federation_exists, tapped: waiting.unwrap_or_default() })
    }

    pub fn untap(&mut self, tap: TapId, post: &mut Post) {
        if let Some(federation) = self.taps.remove(tap) {
            self.share_taps(&federation, post);
        }
    }

    fn share_taps(&mut self, federation: &Text, post: &mut Post) {
        let Some(&id) = self.names.get(federation) else { return };
        let taps = self.taps.on(federation);
        _ = self.change(id, post, |home, post| home.set_taps(taps, post));
    }

    pub fn lose_node(&mut self, address: Address, post: &mut Post) {
        for id in self.homes.keys().copied().collect::<Vec<_>>() {
            _ = self.change(id, post, |home, post| home.lose_node(address, post));
        }
    }

    pub fn finish_jobs(&mut self, post: &mut Post) {
        while let Some((id, result)) = self.store.next_result() {
            _ = self.change(id, post, |home, post| home.finish_job(result, post));
        }
    }

    /// Once for each turn of the node's loop. Returns whether any home has ended.
    pub fn turn(&mut self, post: &mut Post) -> bool {
        let turn = |home: &mut Guarded<Home>| home.change(|home| home.send_progress(post)).is_err();
        let has_failure = self.homes.values_mut().map(turn).filter(|&has_failed| has_failed).count() > 0;
        if has_failure {
            self.end_failed(post);
        }
        has_failure
    }

    pub fn fail_all(&mut self, failure: &Exception, post: &mut Post) {
        self.homes.values().for_each(|home| home.fail(failure.clone()));
        self.end_failed(post);
    }

    #[cold]
    fn end_failed(&mut self, post: &mut Post) {
        let failed: Vec<_> = self.homes.iter().filter(|(_, home)| home.has_failed()).map(|(id, _)| *id).collect();
        for id in failed {
            let Some((home, failure)) = self.homes.remove(&id).and_then(Guarded::into_failed) else { continue };
            let name = home.name();
            if self.names.get(name) == Some(&id) {
                self.names.remove(name);
                self.taps.note_destruction(name);
            }
            self.sites.retain(|_, other| *other != id);
            let line = format!("federation {name:?} is lost: {}", failure.reason());
            panics::note(&line);
            self.news.push(line);
            home.end(&failure, post);
        }
    }

    /// Lets a home act, and then does what it has left for its node to do.
    fn change<R>(&mut self, id: HomeId, post: &mut Post, change: impl FnOnce(&mut Home, &mut Post) -> R) -> Result<R> {
        let home = self.homes.get_mut(&id).ok_or_else(|| exception!(RTIinternalError, "the federation has ended"))?;
        let changed = home.change(|home| {
            let outcome = change(home, post);
            for job in home.take_jobs() {
                self.store.start(id, home.save_directory.clone(), home.name().clone(), job);
            }
            self.news.append(&mut home.news);
            for (federate, federate_type, action) in std::mem::take(&mut home.deeds) {
                self.taps.note(home.name(), federate, &federate_type, &action);
            }
            home.closed_sites.drain(..).for_each(|site| _ = self.sites.remove(&site));
            (outcome, !home.has_sites() && self.names.get(home.name()) != Some(&id))
        });
        let (outcome, is_over) = changed.inspect_err(|_| self.end_failed(post))?;
        if is_over {
            self.homes.remove(&id);
        }
        Ok(outcome)
    }
}
