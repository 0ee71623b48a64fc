//! A federation's home: its executive, and what it knows of the sites where the members are.

mod batches;
mod seats;

use std::collections::BTreeMap;
use std::time::Duration;

use self::batches::{Batches, Held};
use self::seats::Seats;
use super::host::{Address, HomeId, Host, Job, JobResult, Output, Step};
use super::router::Router;
use crate::executive::Executive;
use crate::model::{Exception, FederateHandle, Peer, ResignAction, Result, Text, TimeAxis};
use crate::wire::cluster::{Admission, Arrival, Batch, CallId, Card, Envelope, Roles, SiteId, SiteReport};
use crate::wire::control::{Application, Charter, Entry, Member, Notice, Submission};
use crate::wire::tap::{Action, Tap};

/// The least time for which a federation that nobody has joined yet outlives the last process on its node.
const TIMEOUT_BEFORE_FIRST_JOIN: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
enum Departure {
    Resigned,
    Died,
}

struct Seated {
    arrival: Arrival,
    handle: FederateHandle,
    federate_type: Text,
    served: u64,
    regulating: bool,
}

pub(super) struct Home {
    id: HomeId,
    executive: Executive,
    members: BTreeMap<Peer, Seated>,
    seats: Seats,
    batches: Batches,
    save_directory: Text,
    empty_timeout: Duration,
    last_departure: Option<Departure>,
    taps: Vec<Tap>,
    /// For its owner to take: the sites that have ended, and who has come and gone.
    pub closed_sites: Vec<SiteId>,
    pub actions: Vec<(FederateHandle, Text, Action)>,
}

impl Home {
    pub fn new(id: HomeId, charter: Charter, save_directory: Text, empty_timeout: Duration) -> Result<Self> {
        let (members, seats, batches, last_departure, taps, closed_sites, actions) = Default::default();
        let executive = Executive::new(charter)?;
        Ok(Self {
            id,
            executive,
            members,
            seats,
            batches,
            save_directory,
            empty_timeout,
            last_departure,
            taps,
            closed_sites,
            actions,
        })
    }

    pub fn name(&self) -> &Text {
        &self.executive.charter().name
    }

    pub fn executive(&self) -> &Executive {
        &self.executive
    }

    /// Where these members are, or all.
    pub fn sites_of(&self, whom: Option<&[Peer]>) -> BTreeMap<SiteId, Address> {
        let members = self.members.iter().filter(|(peer, _)| whom.is_none_or(|whom| whom.contains(peer)));
        let sites = members.map(|(_, seated)| seated.arrival.site);
        sites.filter_map(|site| Some((site, self.batches.address_of(site)?))).collect()
    }

    pub fn has_sites(&self) -> bool {
        self.batches.sites().next().is_some()
    }

    pub fn has_site(&self, site: SiteId, address: Address) -> bool {
        self.batches.address_of(site) == Some(address)
    }

    /// How long it outlives the last process that used its node. `None` while it has members.
    pub fn linger(&self) -> Option<Duration> {
        match self.last_departure {
            _ if self.has_sites() => None,
            None => Some(self.empty_timeout.max(TIMEOUT_BEFORE_FIRST_JOIN)),
            Some(Departure::Resigned) => Some(self.empty_timeout),
            // So that federates which have crashed can be started afresh at once.
            Some(Departure::Died) => Some(Duration::ZERO),
        }
    }

    /// `new_site` is used if the node has no members here yet. Returns the site.
    pub fn join(
        &mut self,
        (from, call): (Address, CallId),
        application: Application,
        card: Card,
        new_site: SiteId,
        router: &mut Router<impl Host>,
    ) -> Result<SiteId> {
        let (peer, federate_type) = (self.seats.next_peer()?, application.federate_type.clone());
        let welcome = self.executive.join(peer, application)?;
        router.host.observe(Step::Joined(peer, &welcome));
        self.seats.take(peer);

        let site = self.batches.add_member(from, new_site, || Batch {
            arrivals: self.members.values().map(|seated| seated.arrival.clone()).collect(),
            roles: welcome.members.iter().map(roles_of).collect(),
            served: self.members.iter().map(|(peer, seated)| (*peer, seated.served)).collect(),
            is_stock: welcome.charter.time_class == TimeAxis::stock().signature(),
            ..Batch::default()
        });
        if !self.taps.is_empty() {
            self.batches.for_site(site, |batch| batch.add(peer, entry_for(&self.taps)));
        }
        let (arrival, handle) = (Arrival { peer, site, node: from.node, card, call }, welcome.handle);
        self.batches.for_each(|batch| batch.arrivals.push(arrival.clone()));
        router.log(format!("federate {federate_type:?} ({handle}) joined {:?}", self.name()));
        self.actions.push((handle, federate_type.clone(), Action::Joined));
        self.members.insert(peer, Seated { arrival, handle, federate_type, served: 0, regulating: false });

        self.batches.hold(site, Held::Admission(call, Box::new(Admission { site, peer, welcome })));
        self.publish(Departure::Resigned, router);
        Ok(site)
    }

    /// A site can speak only for its own members.
    pub fn hear(&mut self, site: SiteId, report: SiteReport, router: &mut Router<impl Host>) {
        match report {
            SiteReport::Submit(all) => all.into_iter().for_each(|(peer, one)| self.serve(site, peer, one, router)),
            SiteReport::Lose(peer) => return self.lose(site, Some(peer), router),
            SiteReport::Applied(count) => self.batches.note_applied(site, count),
            SiteReport::Positions { for_site, positions } => {
                self.batches.for_site(for_site, |batch| batch.mirrors.extend(positions));
            }
            SiteReport::SeatFreed(peer) => self.seats.release(site, Some(peer)),
            SiteReport::Tapped(..) | SiteReport::Failed(_) => {}
        }
        self.publish(Departure::Resigned, router);
    }

    fn serve(&mut self, site: SiteId, peer: Peer, submission: Submission, router: &mut Router<impl Host>) {
        let Some(seated) = self.members.get_mut(&peer).filter(|seated| seated.arrival.site == site) else { return };
        seated.served += 1;
        self.batches.for_each(|batch| match batch.served.last_mut() {
            Some(last) if last.0 == peer => last.1 = seated.served,
            _ => batch.served.push((peer, seated.served)),
        });
        router.host.observe(Step::Request(peer, &submission));
        self.executive.submit(peer, submission);
    }

    /// One member of a site has died, or all.
    fn lose(&mut self, site: SiteId, dead: Option<Peer>, router: &mut Router<impl Host>) {
        for (&peer, seated) in &self.members {
            if seated.arrival.site == site && dead.is_none_or(|dead| dead == peer) {
                router.host.observe(Step::Lost(peer));
                self.executive.lose(peer);
            }
        }
        self.publish(Departure::Died, router);
    }

    /// Their members have died with them.
    pub fn lose_nodes(&mut self, is_lost: impl Fn(Address) -> bool, router: &mut Router<impl Host>) {
        for (site, _) in self.batches.sites().filter(|(_, address)| is_lost(*address)).collect::<Vec<_>>() {
            self.batches.remove_site(site);
            self.close_site(site);
            self.lose(site, None, router);
        }
    }

    pub fn expel(&mut self, peer: Peer, action: ResignAction, reason: &str, router: &mut Router<impl Host>) {
        self.executive.expel(peer, action, reason);
        self.publish(Departure::Resigned, router);
    }

    pub fn set_taps(&mut self, taps: Vec<Tap>, router: &mut Router<impl Host>) {
        self.taps = taps;
        for (&peer, seated) in &self.members {
            self.batches.for_site(seated.arrival.site, |batch| batch.add(peer, entry_for(&self.taps)));
        }
        self.publish(Departure::Resigned, router);
    }

    pub fn finish_job(&mut self, result: JobResult, router: &mut Router<impl Host>) {
        match result {
            JobResult::Written(outcome) => self.executive.save_written(outcome),
            JobResult::Read(body) => self.executive.save_read(body),
        }
        self.publish(Departure::Resigned, router);
    }

    /// Once for each turn of the node's loop.
    pub fn send_progress(&mut self, router: &mut Router<impl Host>) {
        self.batches.send_progress(self.executive.position(), router);
    }

    /// For a home that has failed.
    pub fn end(self, failure: &Exception, router: &mut Router<impl Host>) {
        self.batches.sites().for_each(|(site, address)| router.send(address, Envelope::Failed(site, failure.clone())));
    }

    /// Shares out what has come of the latest events.
    fn publish(&mut self, departure: Departure, router: &mut Router<impl Host>) {
        let (output, position) = (std::mem::take(self.executive.output()), self.executive.position());
        router.host.observe(Step::Output(&output));

        for member in &output.roles {
            let Some(seated) = self.members.get_mut(&member.peer) else { continue };
            let begins = !std::mem::replace(&mut seated.regulating, member.regulating) && member.regulating;
            self.batches.for_each(|batch| {
                batch.roles.push(roles_of(member));
                batch.positions_for.extend(begins.then_some(seated.arrival.site));
            });
        }
        for (peer, entry) in output.entries {
            let Some(site) = self.members.get(&peer).map(|seated| seated.arrival.site) else { continue };
            match entry.notice {
                Notice::Reply(_) => self.batches.hold(site, Held::Reply(peer, entry)),
                _ => self.batches.for_site(site, |batch| batch.add(peer, entry)),
            }
        }
        output.departed.iter().for_each(|&peer| self.depart(peer, departure, router));
        let is_restore = output.times_restored;
        self.batches.for_each(|batch| {
            batch.is_restore |= is_restore;
            if is_restore || !(batch.arrivals.is_empty() && batch.departures.is_empty() && batch.roles.is_empty()) {
                batch.view = Some(position);
            }
        });
        self.batches.release(position, router).into_iter().for_each(|site| self.close_site(site));

        for work in output.jobs {
            let (directory, federation) = (self.save_directory.clone(), self.name().clone());
            router.output(Output::Store(Job { home: self.id, directory, federation, work }));
        }
    }

    fn depart(&mut self, peer: Peer, departure: Departure, router: &mut Router<impl Host>) {
        let Some(seated) = self.members.remove(&peer) else { return };
        self.last_departure = Some(departure);
        let (how, action) = match departure {
            Departure::Died => ("was lost to", Action::Lost),
            Departure::Resigned => ("resigned from", Action::Resigned),
        };
        router.log(format!("federate {:?} ({}) {how} {:?}", seated.federate_type, seated.handle, self.name()));
        self.actions.push((seated.handle, seated.federate_type, action));
        self.seats.retire(peer, self.batches.sites().map(|(site, _)| site));
        self.batches.remove_member(seated.arrival.site);
        self.batches.for_each(|batch| batch.departures.push(peer));
    }

    fn close_site(&mut self, site: SiteId) {
        self.closed_sites.push(site);
        self.seats.release(site, None);
    }
}

fn entry_for(taps: &[Tap]) -> Entry {
    Entry { position: 0, after: Vec::new(), notice: Notice::Taps(taps.into()) }
}

fn roles_of(&Member { peer, regulating, constrained, .. }: &Member) -> Roles {
    Roles { peer, regulating, constrained }
}
