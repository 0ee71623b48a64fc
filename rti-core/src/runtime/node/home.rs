//! A federation's home: its executive, and the sharing out of its log among the sites where it has members.
//!
//! A reply waits until every other site has written what was logged before it. So on any number of hosts, once a
//! service has returned, everybody can see what it did.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::PathBuf;
use std::time::Duration;

use super::post::{Address, Post};
use super::save_store::JobResult;
use protocol::executive::{Executive, MAX_FEDERATES, StoreJob};
use protocol::model::*;
use protocol::wire::cluster::*;
use protocol::wire::control::*;
use protocol::wire::tap::{Action, Tap};
use shm::board::{NODE_SEAT, SEATS};
use shm::seat_of;

const _: () = assert!(MAX_FEDERATES < SEATS, "one seat is the node's");

/// The least time for which a federation that nobody has joined yet outlives the last process on its node.
const TIMEOUT_BEFORE_FIRST_JOIN: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
enum Departure {
    Resigned,
    Died,
}

struct SiteLink {
    address: Address,
    members: usize,
    /// What it has yet to be sent.
    batch: Batch,
    /// How far it has been told that the log has got.
    position: u64,
    /// The counts of batches with anything to write that it has been sent, and has written.
    sent: u64,
    applied: u64,
}

struct Seated {
    arrival: Arrival,
    handle: FederateHandle,
    federate_type: Text,
    served: u64,
    regulating: bool,
}

enum Held {
    Reply(Peer, Entry),
    Admission(CallId, Box<Admission>),
}

/// An answer for a site, and how many batches each of the others must write first.
struct Waiting {
    site: SiteId,
    held: Held,
    after: Vec<(SiteId, u64)>,
}

pub(super) struct Home {
    executive: Executive,
    sites: BTreeMap<SiteId, SiteLink>,
    members: BTreeMap<Peer, Seated>,
    /// The seats of those who have left, each with the sites that may still be reading its lanes.
    retired: BTreeMap<usize, (Peer, BTreeSet<SiteId>)>,
    seats: BTreeSet<usize>,
    joins: u64,
    waiting: VecDeque<Waiting>,
    pub save_directory: PathBuf,
    empty_timeout: Duration,
    last_departure: Option<Departure>,
    /// Lines for the node's log.
    pub news: Vec<String>,
    pub closed_sites: Vec<SiteId>,
    taps: Vec<Tap>,
    /// Who has come and gone, for the taps.
    pub deeds: Vec<(FederateHandle, Text, Action)>,
}

impl Home {
    pub fn new(charter: Charter, save_directory: PathBuf, empty_timeout: Duration) -> Result<Self> {
        let (sites, members, retired, seats, waiting, news, closed_sites) = Default::default();
        let executive = Executive::new(charter)?;
        Ok(Self {
            executive,
            sites,
            members,
            retired,
            seats,
            joins: 0,
            waiting,
            save_directory,
            empty_timeout,
            last_departure: None,
            news,
            closed_sites,
            taps: Vec::new(),
            deeds: Vec::new(),
        })
    }

    pub fn name(&self) -> &Text {
        &self.executive.charter().name
    }

    pub fn ensure_destroyable(&self) -> Result<()> {
        self.executive.ensure_destroyable()
    }

    pub fn executive(&self) -> &Executive {
        &self.executive
    }

    /// Where these members are, or all.
    pub fn sites_of(&self, whom: Option<&[Peer]>) -> BTreeMap<SiteId, Address> {
        let members = self.members.iter().filter(|(peer, _)| whom.is_none_or(|whom| whom.contains(peer)));
        let sites = members.map(|(_, seated)| seated.arrival.site);
        sites.filter_map(|site| Some((site, self.sites.get(&site)?.address))).collect()
    }

    pub fn expel(&mut self, peer: Peer, action: ResignAction, reason: &str, post: &mut Post) {
        self.executive.expel(peer, action, reason);
        self.publish(Departure::Resigned, post);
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

    pub fn has_sites(&self) -> bool {
        !self.sites.is_empty()
    }

    pub fn has_site(&self, site: SiteId, address: Address) -> bool {
        self.sites.get(&site).is_some_and(|link| link.address == address)
    }

    /// `new_site` is used if the node has no members here yet. Returns the site.
    pub fn join(
        &mut self,
        from: Address,
        call: CallId,
        application: Application,
        card: Card,
        new_site: SiteId,
        post: &mut Post,
    ) -> Result<SiteId> {
        let seat = (NODE_SEAT + 1..SEATS).find(|seat| !self.seats.contains(seat)).ok_or_else(|| {
            exception!(
                RTIinternalError,
                "the limit of {MAX_FEDERATES} federates is reached, counting those whose messages are unread"
            )
        })?;
        self.joins += 1;
        let peer = Peer(self.joins * SEATS as u64 + seat as u64);
        let federate_type = application.federate_type.clone();
        let welcome = self.executive.join(peer, application)?;

        let existing = self.sites.iter().find(|(_, link)| link.address == from && link.members > 0);
        let site = existing.map_or(new_site, |(site, _)| *site);
        let link = self.sites.entry(site).or_insert_with(|| {
            let batch = Batch {
                arrivals: self.members.values().map(|seated| seated.arrival.clone()).collect(),
                roles: welcome.members.iter().map(roles_of).collect(),
                served: self.members.iter().map(|(peer, seated)| (*peer, seated.served)).collect(),
                is_stock: welcome.charter.time_class == TimeAxis::stock().signature(),
                ..Batch::default()
            };
            SiteLink { address: from, members: 0, batch, position: 0, sent: 0, applied: 0 }
        });
        link.members += 1;
        if !self.taps.is_empty() {
            link.batch.add(peer, entry_for(&self.taps));
        }
        let arrival = Arrival { peer, site, node: from.node, card, call };
        self.each_batch(|batch| batch.arrivals.push(arrival.clone()));
        self.seats.insert(seat);
        let handle = welcome.handle;
        self.news.push(format!("federate {federate_type:?} ({handle}) joined {:?}", self.name()));
        self.deeds.push((handle, federate_type.clone(), Action::Joined));
        self.members.insert(peer, Seated { arrival, handle, federate_type, served: 0, regulating: false });

        self.hold(site, Held::Admission(call, Box::new(Admission { site, peer, welcome })));
        self.publish(Departure::Resigned, post);
        Ok(site)
    }

    /// A site can speak only for its own members.
    pub fn hear(&mut self, site: SiteId, report: SiteReport, post: &mut Post) {
        let mut departure = Departure::Resigned;
        match report {
            SiteReport::Submit(submissions) => {
                for (peer, submission) in submissions {
                    let Some(seated) = self.members.get_mut(&peer).filter(|seated| seated.arrival.site == site) else {
                        continue;
                    };
                    seated.served += 1;
                    let served = seated.served;
                    self.each_batch(|batch| match batch.served.last_mut() {
                        Some(last) if last.0 == peer => last.1 = served,
                        _ => batch.served.push((peer, served)),
                    });
                    #[cfg(test)]
                    super::tests::panic_if_asked("home", &submission);
                    self.executive.submit(peer, submission);
                }
            }
            SiteReport::Lose(peer) if self.members.get(&peer).is_some_and(|seated| seated.arrival.site == site) => {
                self.executive.lose(peer);
                departure = Departure::Died;
            }
            SiteReport::Lose(_) | SiteReport::Tapped(..) | SiteReport::Failed(_) => {}
            SiteReport::Applied(count) => _ = self.sites.entry(site).and_modify(|link| link.applied = count),
            SiteReport::Positions { for_site, positions } => {
                self.sites.entry(for_site).and_modify(|link| link.batch.mirrors.extend(positions));
            }
            SiteReport::SeatFreed(peer) => {
                if let Some((_, users)) = self.retired.get_mut(&seat_of(peer.0)).filter(|(retired, _)| *retired == peer)
                {
                    users.remove(&site);
                    self.free_seats();
                }
            }
        }
        self.publish(departure, post);
    }

    pub fn set_taps(&mut self, taps: Vec<Tap>, post: &mut Post) {
        self.taps = taps;
        for (&peer, seated) in &self.members {
            self.sites.entry(seated.arrival.site).and_modify(|link| link.batch.add(peer, entry_for(&self.taps)));
        }
        self.release(self.executive.position(), post);
    }

    /// Its members have died with it.
    pub fn lose_node(&mut self, address: Address, post: &mut Post) {
        let lost: Vec<_> =
            self.sites.iter().filter(|(_, link)| link.address == address).map(|(site, _)| *site).collect();
        for site in lost {
            self.remove_site(site);
            let members = self.members.iter().filter(|(_, seated)| seated.arrival.site == site);
            members.for_each(|(peer, _)| self.executive.lose(*peer));
            self.publish(Departure::Died, post);
        }
    }

    /// For a home that has failed.
    pub fn end(self, failure: &Exception, post: &mut Post) {
        self.sites.iter().for_each(|(&site, link)| post.send(link.address, Envelope::Failed(site, failure.clone())));
    }

    pub fn take_jobs(&mut self) -> Vec<StoreJob> {
        std::mem::take(&mut self.executive.output().jobs)
    }

    pub fn finish_job(&mut self, result: JobResult, post: &mut Post) {
        match result {
            JobResult::Written(outcome) => self.executive.save_written(outcome),
            JobResult::Read(body) => self.executive.save_read(body),
        }
        self.publish(Departure::Resigned, post);
    }

    fn each_batch(&mut self, mut change: impl FnMut(&mut Batch)) {
        self.sites.values_mut().for_each(|link| change(&mut link.batch));
    }

    /// The sites that it waits for are filled in once the event's batches have been sent.
    fn hold(&mut self, site: SiteId, held: Held) {
        self.waiting.push_back(Waiting { site, held, after: Vec::new() });
    }

    /// Shares out what has come of the latest events.
    fn publish(&mut self, departure: Departure, post: &mut Post) {
        let output = std::mem::take(self.executive.output());
        self.executive.output().jobs = output.jobs;
        let position = self.executive.position();

        for member in &output.roles {
            let Some(seated) = self.members.get_mut(&member.peer) else { continue };
            let begins = !std::mem::replace(&mut seated.regulating, member.regulating) && member.regulating;
            let positions_for = begins.then_some(seated.arrival.site);
            self.each_batch(|batch| {
                batch.roles.push(roles_of(member));
                batch.positions_for.extend(positions_for);
            });
        }
        for (peer, entry) in output.entries {
            let Some(site) = self.members.get(&peer).map(|seated| seated.arrival.site) else { continue };
            if let Notice::Reply(_) = entry.notice {
                self.hold(site, Held::Reply(peer, entry));
            } else if let Some(link) = self.sites.get_mut(&site) {
                link.batch.add(peer, entry);
            }
        }
        output.departed.iter().for_each(|&peer| self.depart(peer, departure));
        let is_restore = output.times_restored;
        self.each_batch(|batch| {
            batch.is_restore |= is_restore;
            if is_restore || !(batch.arrivals.is_empty() && batch.departures.is_empty() && batch.roles.is_empty()) {
                batch.view = Some(position);
            }
        });

        for waiting in self.waiting.iter_mut().rev().take_while(|waiting| waiting.after.is_empty()) {
            let others = self.sites.iter().filter(|(site, _)| **site != waiting.site);
            waiting.after = others.map(|(site, link)| (*site, link.sent + u64::from(link.batch.has_news()))).collect();
        }
        self.release(position, post);
    }

    fn depart(&mut self, peer: Peer, departure: Departure) {
        let Some(seated) = self.members.remove(&peer) else { return };
        self.last_departure = Some(departure);
        let (how, action) = if departure == Departure::Died {
            ("was lost to", Action::Lost)
        } else {
            ("resigned from", Action::Resigned)
        };
        self.news.push(format!("federate {:?} ({}) {how} {:?}", seated.federate_type, seated.handle, self.name()));
        self.deeds.push((seated.handle, seated.federate_type, action));
        self.sites.entry(seated.arrival.site).and_modify(|link| link.members -= 1);
        self.retired.insert(seat_of(peer.0), (peer, self.sites.keys().copied().collect()));
        self.each_batch(|batch| batch.departures.push(peer));
    }

    /// Sends each site its news, and the answers that need wait no longer.
    fn release(&mut self, position: u64, post: &mut Post) {
        let has_written = |sites: &BTreeMap<_, SiteLink>, (site, count): &(SiteId, u64)| {
            sites.get(site).is_none_or(|link| link.applied >= *count)
        };
        let (mut admissions, mut answered) = (Vec::new(), BTreeSet::new());
        for waiting in std::mem::take(&mut self.waiting) {
            if !waiting.after.iter().all(|awaited| has_written(&self.sites, awaited)) {
                self.waiting.push_back(waiting);
                continue;
            }
            let Some(link) = self.sites.get_mut(&waiting.site) else { continue };
            match waiting.held {
                // Entries that came after it may have gone ahead, and a reader's position must not go back.
                Held::Reply(peer, entry) => link.batch.replies.push((peer, Entry { position, ..entry })),
                Held::Admission(call, admission) => {
                    admissions.push((link.address, Envelope::Response(call, Ok(Some(admission)))))
                }
            }
            answered.insert(waiting.site);
        }
        let is_awaited = self.sites.len() > 1;
        for (&site, link) in &mut self.sites {
            if link.batch.has_news() || answered.contains(&site) || link.address == post.own_address() {
                link.send(site, position, is_awaited, post);
            }
        }
        admissions.into_iter().for_each(|(address, response)| post.send(address, response));

        let is_done =
            |(site, link): &(&SiteId, &SiteLink)| link.members == 0 && self.waiting.iter().all(|w| w.site != **site);
        let done: Vec<_> = self.sites.iter().filter(is_done).map(|(site, _)| *site).collect();
        done.iter().for_each(|&site| self.remove_site(site));
        // They may have been all that an answer was waiting for.
        if !done.is_empty() && !self.waiting.is_empty() {
            self.release(position, post);
        }
    }

    /// Tells the sites that had no news how far the log has got, since data may be waiting for that. Once for each turn
    /// of the node's loop.
    pub fn send_progress(&mut self, post: &mut Post) {
        let position = self.executive.position();
        for (&site, link) in self.sites.iter_mut().filter(|(_, link)| link.position < position) {
            link.send(site, position, false, post);
        }
    }

    fn remove_site(&mut self, site: SiteId) {
        self.sites.remove(&site);
        self.closed_sites.push(site);
        self.retired.values_mut().for_each(|(_, users)| _ = users.remove(&site));
        self.free_seats();
    }

    fn free_seats(&mut self) {
        self.retired.retain(|seat, (_, users)| !users.is_empty() || !self.seats.remove(seat));
    }
}

impl SiteLink {
    fn send(&mut self, site: SiteId, position: u64, is_awaited: bool, post: &mut Post) {
        let mut batch = Box::new(std::mem::take(&mut self.batch));
        (batch.position, self.position) = (position, position);
        if batch.has_news() && is_awaited {
            self.sent += 1;
            batch.number = Some(self.sent);
        }
        post.send(self.address, Envelope::Batch(site, batch));
    }
}

fn entry_for(taps: &[Tap]) -> Entry {
    Entry { position: 0, after: Vec::new(), notice: Notice::Taps(taps.into()) }
}

fn roles_of(&Member { peer, regulating, constrained, .. }: &Member) -> Roles {
    Roles { peer, regulating, constrained }
}
