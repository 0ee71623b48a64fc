//! The federations whose executives this node holds.

use std::collections::BTreeMap;
use std::time::Duration;

use super::home::{Home, Input};
use super::host::{Address, Host, Output};
use super::work::{Done, HomeId, JobResult, Task};
use super::{guarded::Guarded, router::Router, taps::Taps};
use crate::model::{Exception, Result, Text, ensure, exception};
use crate::wire::cluster::{Envelope, SiteId, SiteReport, ToHome};
use crate::wire::control::{Charter, Member};
use crate::wire::tap::{Fetched, Tap, TapId};

const MAX_FEDERATIONS: usize = 1024;

#[derive(Default)]
pub(super) struct Homes {
    /// A destroyed one has no name, and stays until its last member has had its reply.
    homes: BTreeMap<HomeId, Guarded<Home>>,
    names: BTreeMap<Text, HomeId>,
    sites: BTreeMap<SiteId, HomeId>,
    last_id: u64,
    /// Where other hosts' federations are saved, if those hosts are not this user's own.
    pub save_directory: Option<Text>,
    /// False in `rtiexec`, which keeps a federation until it is destroyed.
    pub can_expire: bool,
    taps: Taps,
}

impl Homes {
    /// How long an idle node waits before it ends its next federation. `None` while there is work.
    pub fn linger(&self) -> Option<Duration> {
        let mut lingers = self.homes.values().map(|home| home.look(Home::linger).ok().flatten());
        let least = lingers.try_fold(Duration::MAX, |least, linger| Some(least.min(linger?)))?;
        Some(if self.is_empty() { Duration::ZERO } else { least })
    }

    pub fn is_empty(&self) -> bool {
        self.homes.is_empty()
    }

    pub fn has_taps(&self) -> bool {
        self.taps.deadline().is_some()
    }

    /// When the next turn is due.
    pub fn deadline(&self) -> Option<Duration> {
        let homes = self.homes.values().filter_map(|home| home.look(Home::deadline).ok().flatten());
        homes.chain(self.taps.deadline()).min()
    }

    pub fn hear(&mut self, from: Address, message: ToHome, router: &mut Router<impl Host>) {
        let is_local = from == router.own;
        let (call, federation, input) = match message {
            ToHome::Create { call, charter, save_directory, empty_timeout } => {
                let save_directory = self.save_directory.clone().filter(|_| !is_local).unwrap_or(save_directory);
                let outcome = self.create(*charter, save_directory, empty_timeout, router);
                return router.send(from, Envelope::Response(call, outcome.map(|()| None)));
            }
            ToHome::Destroy { call, federation } => (call, federation, Input::Destroy((from, call))),
            ToHome::Join { call, federation, application, card, host } => {
                self.last_id += 1;
                (
                    call,
                    federation,
                    Input::Join { caller: (from, call), application, card, host, new_site: self.last_id },
                )
            }
            ToHome::FromSite(site, report) => return self.hear_site(from, site, report, router),
        };
        if let Err(error) = self.give(&federation, is_local, [input], router) {
            router.send(from, Envelope::Response(call, Err(error)));
        }
    }

    /// Unless this fails, the home answers whoever is to be answered.
    pub fn give(
        &mut self,
        name: &Text,
        is_local: bool,
        inputs: impl IntoIterator<Item = Input>,
        router: &mut Router<impl Host>,
    ) -> Result<()> {
        let give = |home: &mut Home, router: &mut _| inputs.into_iter().for_each(|input| home.take(input, router));
        self.change(self.find(name, is_local)?, router, give)
    }

    fn hear_site(&mut self, from: Address, site: SiteId, report: SiteReport, router: &mut Router<impl Host>) {
        let Some((&id, home)) = self.sites.get(&site).and_then(|id| self.homes.get_key_value(id)) else { return };
        if home.look(|home| home.has_site(site, from)) != Ok(true) {
            return;
        }
        match report {
            SiteReport::Tapped(tap, tapped) => _ = home.look(|home| self.taps.hear(home.name(), tap, tapped)),
            SiteReport::Failed(failure) => {
                home.fail(failure);
                self.end_failed(router);
            }
            report => _ = self.change(id, router, |home, router| home.hear(site, report, router)),
        }
    }

    fn create<H: Host>(
        &mut self,
        charter: Charter,
        save_directory: Text,
        empty_timeout: Duration,
        router: &mut Router<H>,
    ) -> Result<()> {
        let name = charter.name.clone();
        let (is_new, has_room) = (!self.names.contains_key(&name), self.names.len() < MAX_FEDERATIONS);
        ensure!(is_new, FederationExecutionAlreadyExists, "federation {name:?} already exists");
        ensure!(has_room, RTIinternalError, "the limit of {MAX_FEDERATIONS} federations on one node is reached");
        self.last_id += 1;
        let home = Guarded::new(H::describe_panic, || Home::new(self.last_id, charter, save_directory, empty_timeout))?;
        self.homes.insert(self.last_id, home);
        router.log(format!("federation {name:?} created"));
        self.names.insert(name.clone(), self.last_id);
        self.share_taps(&name, router);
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
        let members = |id| self.homes[id].look(Home::members).ok();
        self.names.iter().filter_map(|(name, id)| Some((name.clone(), members(id)?))).collect()
    }

    pub fn look<R>(&self, name: &Text, look: impl FnOnce(HomeId, &Home) -> R) -> Result<R> {
        let id = self.find(name, false)?;
        self.homes[&id].look(|home| look(id, home))
    }

    /// Ends the federations whose time is up, on a node that has been idle for so long.
    pub fn expire(&mut self, idle: Duration, router: &mut Router<impl Host>) {
        let is_due = |id| self.homes[id].look(|home| home.linger().is_some_and(|linger| linger <= idle)) == Ok(true);
        for id in self.names.values().filter(|id| is_due(*id)).copied().collect::<Vec<_>>() {
            _ = self.change(id, router, |home, _| home.expire());
        }
    }

    pub fn tap(&mut self, federation: &Text, tap: Tap, router: &mut Router<impl Host>) -> Result<Fetched> {
        let waiting = self.taps.empty(federation, tap, router.now)?;
        if waiting.is_none() {
            self.share_taps(federation, router);
        }
        let federation_exists = self.names.contains_key(federation);
        Ok(Fetched { is_new: waiting.is_none(), federation_exists, tapped: waiting.unwrap_or_default() })
    }

    pub fn untap(&mut self, tap: TapId, router: &mut Router<impl Host>) {
        if let Some(federation) = self.taps.remove(tap) {
            self.share_taps(&federation, router);
        }
    }

    fn share_taps(&mut self, federation: &Text, router: &mut Router<impl Host>) {
        let Some(&id) = self.names.get(federation) else { return };
        let taps = self.taps.on(federation);
        _ = self.change(id, router, |home, router| home.set_taps(taps, router));
    }

    pub fn lose_nodes(&mut self, is_lost: impl Fn(Address) -> bool, router: &mut Router<impl Host>) {
        for id in self.homes.keys().copied().collect::<Vec<_>>() {
            _ = self.change(id, router, |home, router| home.lose_nodes(&is_lost, router));
        }
    }

    pub fn finish_job(&mut self, id: HomeId, result: JobResult, router: &mut Router<impl Host>) {
        _ = self.change(id, router, |home, router| home.take(Input::Task(Task::Stored(result)), router));
    }

    pub fn finish_work(&mut self, id: HomeId, outcome: Result<Done>, router: &mut Router<impl Host>) {
        match outcome {
            Ok(done) => _ = self.change(id, router, |home, router| home.finish_work(done, router)),
            Err(failure) => {
                self.homes.get(&id).into_iter().for_each(|home| home.fail(failure.clone()));
                self.end_failed(router);
            }
        }
    }

    /// Once for each turn of the node's loop. Returns whether any home has ended, or has more to do.
    pub fn turn(&mut self, router: &mut Router<impl Host>) -> bool {
        while let Some(tap) = self.taps.lapsed(router.now) {
            self.untap(tap, router);
        }
        let (mut next, mut has_more) = (0, false);
        while let Some((&id, _)) = self.homes.range(next..).next() {
            let turn = |home: &mut Home, router: &mut _| home.turn(router);
            has_more |= self.change(id, router, turn).unwrap_or(true);
            next = id + 1;
        }
        has_more
    }

    pub fn fail_all(&mut self, failure: &Exception, router: &mut Router<impl Host>) {
        self.homes.values().for_each(|home| home.fail(failure.clone()));
        self.end_failed(router);
    }

    #[cold]
    fn end_failed(&mut self, router: &mut Router<impl Host>) {
        let failed: Vec<_> = self.homes.iter().filter(|(_, home)| home.has_failed()).map(|(id, _)| *id).collect();
        for id in failed {
            let Some((home, failure)) = self.homes.remove(&id).and_then(Guarded::into_failed) else { continue };
            let name = home.name();
            if self.names.get(name) == Some(&id) {
                self.names.remove(name);
                self.taps.note_destruction(name);
            }
            self.sites.retain(|_, other| *other != id);
            router.output(Output::Failure(format!("federation {name:?} is lost: {}", failure.reason())));
            home.end(&failure, router);
        }
    }

    /// Lets a home act, and then does what it has left for its node to do.
    fn change<H: Host, R>(
        &mut self,
        id: HomeId,
        router: &mut Router<H>,
        change: impl FnOnce(&mut Home, &mut Router<H>) -> R,
    ) -> Result<R> {
        let home = self.homes.get_mut(&id).ok_or_else(|| exception!(RTIinternalError, "the federation has ended"))?;
        let changed = home.change(|home| {
            let outcome = change(home, router);
            for change in std::mem::take(&mut home.actions) {
                self.taps.note(home.name(), change, router.host.time_since_1970());
            }
            self.sites.extend(home.new_sites.drain(..).map(|site| (site, id)));
            home.closed_sites.drain(..).for_each(|site| _ = self.sites.remove(&site));
            if home.is_destroyed() && self.names.get(home.name()) == Some(&id) {
                self.names.remove(home.name());
                self.taps.note_destruction(home.name());
                router.log(format!("federation {:?} destroyed", home.name()));
            }
            (outcome, home.free_if_over(router))
        });
        let (outcome, is_over) = changed.inspect_err(|_| self.end_failed(router))?;
        if is_over {
            self.homes.remove(&id);
        }
        Ok(outcome)
    }
}
