//! A federation's home: its executive, and what it knows of the sites where the members are.
//!
//! It deals with one input at a time. The next waits while the executive is away with a long [`Task`], and while the
//! entries that came of one are being shared out, a portion in each turn of the node's loop.

mod batches;
mod held;
mod publishing;
mod seats;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use self::batches::Batches;
use self::held::{Held, Holding};
use self::publishing::{Cause, Event};
use self::seats::Seats;
use super::host::{Address, Host, Output, Step};
use super::router::Router;
use super::work::{Done, HomeId, Task, Work};
use crate::executive::Executive;
use crate::model::{Exception, FederateHandle, Peer, ResignAction, Result, Text, TimeAxis, ensure, exception};
use crate::wire::cluster::{Admission, Arrival, Batch, CallId, Card, Envelope, Inspection, Roles, SiteId, SiteReport};
use crate::wire::control::{Application, Charter, Entry, Member, Notice};
use crate::wire::inspection::{Finding, HostStatus};
use crate::wire::tap::{Action, Tap};

/// The least time for which a federation that nobody has joined yet outlives the last process on its node.
const TIMEOUT_BEFORE_FIRST_JOIN: Duration = Duration::from_secs(60);
/// Of the inputs that have had to wait, so many are dealt with at a time.
const INPUTS_PER_TURN: usize = 256;

/// A node, and the call of one of its clients.
pub(super) type Caller = (Address, CallId);

pub(super) enum Input {
    /// `new_site` is used if the node has no members here yet.
    Join {
        caller: Caller,
        application: Application,
        card: Card,
        host: Text,
        new_site: SiteId,
    },
    Destroy(Caller),
    Task(Task),
    Inquire(Caller, Task),
    /// Tells a tool whom it has resigned, once that is done, and then destroys the federation if it is to.
    Resigned {
        caller: Caller,
        members: Vec<Member>,
        destroys: bool,
    },
}

#[derive(Clone, Copy)]
enum Departure {
    Resigned,
    Died,
}

struct Seated {
    arrival: Arrival,
    member: Member,
    host: Text,
    served: u64,
}

pub(super) struct Home {
    id: HomeId,
    name: Text,
    /// `None` while it is away with a task.
    executive: Option<Box<Executive>>,
    inputs: VecDeque<Input>,
    /// The one that is being worked on or shared out.
    event: Option<Event>,
    /// How far the log has been shared out.
    position: u64,
    members: BTreeMap<Peer, Seated>,
    seats: Seats,
    batches: Batches,
    holding: Holding,
    save_directory: Text,
    empty_timeout: Duration,
    last_departure: Option<Departure>,
    is_destroyed: bool,
    taps: Vec<Tap>,
    /// For its owner to take: the sites that have begun and ended, and who has come and gone.
    pub new_sites: Vec<SiteId>,
    pub closed_sites: Vec<SiteId>,
    pub actions: Vec<(FederateHandle, Text, Action)>,
}

/// What others ask of it.
impl Home {
    pub fn new(id: HomeId, charter: Charter, save_directory: Text, empty_timeout: Duration) -> Result<Self> {
        Ok(Self {
            id,
            name: charter.name.clone(),
            executive: Some(Box::new(Executive::new(charter)?)),
            inputs: VecDeque::new(),
            event: None,
            position: 0,
            members: BTreeMap::new(),
            seats: Seats::default(),
            batches: Batches::default(),
            holding: Holding::default(),
            save_directory,
            empty_timeout,
            last_departure: None,
            is_destroyed: false,
            taps: Vec::new(),
            new_sites: Vec::new(),
            closed_sites: Vec::new(),
            actions: Vec::new(),
        })
    }

    pub fn name(&self) -> &Text {
        &self.name
    }

    /// `None` while it is away.
    pub fn executive(&self) -> Option<&Executive> {
        self.executive.as_deref()
    }

    /// In the order of their handles.
    pub fn members(&self) -> Vec<Member> {
        let mut members: Vec<_> = self.members.values().map(|seated| seated.member.clone()).collect();
        members.sort_by_key(|member| member.handle);
        members
    }

    pub fn hosts(&self, router: &Router<impl Host>) -> Vec<HostStatus> {
        let mut hosts = BTreeMap::new();
        for (&peer, Seated { arrival: Arrival { site, .. }, host, .. }) in &self.members {
            let new = || HostStatus {
                name: host.clone(),
                address: self.batches.address_of(*site).and_then(|node| router.host.ip_of(node)),
                site: *site,
                members: Vec::new(),
                silence: self.batches.silence(*site, router),
                unsent: Vec::new(),
            };
            hosts.entry(site).or_insert_with(new).members.push(peer);
        }
        hosts.into_values().collect()
    }

    /// Where these members are, or all.
    pub fn sites_of(&self, whom: Option<&[Peer]>) -> BTreeMap<SiteId, Address> {
        let members = self.members.iter().filter(|(peer, _)| whom.is_none_or(|whom| whom.contains(peer)));
        let sites = members.map(|(_, seated)| seated.arrival.site);
        sites.filter_map(|site| Some((site, self.batches.address_of(site)?))).collect()
    }

    pub fn has_site(&self, site: SiteId, address: Address) -> bool {
        self.batches.address_of(site) == Some(address)
    }

    fn is_idle(&self) -> bool {
        self.event.is_none() && self.inputs.is_empty()
    }

    fn is_unused(&self) -> bool {
        self.is_idle() && self.batches.sites().next().is_none()
    }

    pub fn is_destroyed(&self) -> bool {
        self.is_destroyed
    }

    /// How long it outlives the last process that used its node. `None` while it has members.
    pub fn linger(&self) -> Option<Duration> {
        match self.last_departure {
            _ if !self.is_unused() => None,
            None => Some(self.empty_timeout.max(TIMEOUT_BEFORE_FIRST_JOIN)),
            Some(Departure::Resigned) => Some(self.empty_timeout),
            // So that federates which have crashed can be started afresh at once.
            Some(Departure::Died) => Some(Duration::ZERO),
        }
    }

    /// When its next turn is due, if `turn` has left it nothing to do.
    pub fn deadline(&self) -> Option<Duration> {
        self.holding.deadline()
    }
}

/// Its inputs.
impl Home {
    pub fn take(&mut self, input: Input, router: &mut Router<impl Host>) {
        self.inputs.push_back(input);
        if self.inputs.len() == 1 {
            self.work(router);
        }
    }

    /// A site can speak only for its own members.
    pub fn hear(&mut self, site: SiteId, report: SiteReport, router: &mut Router<impl Host>) {
        let mut speak_for = |peer, task| {
            if self.members.get(&peer).is_some_and(|seated| seated.arrival.site == site) {
                self.take(Input::Task(task), router);
            }
        };
        match report {
            SiteReport::Submit(all) => all.into_iter().for_each(|(peer, one)| speak_for(peer, Task::Submit(peer, one))),
            SiteReport::Lose(peer) => speak_for(peer, Task::Lose(peer)),
            SiteReport::Expel(peer, reason) => {
                speak_for(peer, Task::Expel(peer, ResignAction::DeleteObjectsAndReleaseAttributes, reason));
            }
            SiteReport::Applied(count) => {
                self.batches.confirm(site, count);
                self.release(router);
            }
            SiteReport::Positions { for_site, positions } => {
                self.batches.for_site(for_site, |batch| batch.mirrors.extend(positions));
            }
            SiteReport::SeatFreed(peer) => self.seats.release(site, Some(peer)),
            SiteReport::Tapped(..) | SiteReport::Failed(_) => {}
        }
    }

    /// Their members have died with them.
    pub fn lose_nodes(&mut self, is_lost: impl Fn(Address) -> bool, router: &mut Router<impl Host>) {
        self.inputs.retain(|input| !matches!(input, Input::Join { caller: (from, _), .. } if is_lost(*from)));
        for (site, _) in self.batches.sites().filter(|(_, address)| is_lost(*address)).collect::<Vec<_>>() {
            self.close_site(site);
            let dead = self.members.iter().filter(|(_, seated)| seated.arrival.site == site);
            self.inputs.extend(dead.map(|(peer, _)| Input::Task(Task::Lose(*peer))));
        }
        self.work(router);
        self.release(router);
    }

    pub fn set_taps(&mut self, taps: Vec<Tap>, router: &mut Router<impl Host>) {
        self.taps = taps;
        for (&peer, seated) in &self.members {
            self.batches.for_site(seated.arrival.site, |batch| batch.add(peer, entry_for(&self.taps)));
        }
        self.release(router);
    }

    pub fn finish_work(&mut self, Done(done): Done, router: &mut Router<impl Host>) {
        if let Some((executive, finding)) = done {
            self.executive = Some(executive);
            self.begin_publishing(finding.map(|finding| *finding), router);
        }
    }

    /// Once for each turn of the node's loop. Returns whether it has more to do.
    pub fn turn(&mut self, router: &mut Router<impl Host>) -> bool {
        if self.executive.is_some() && self.event.is_some() {
            self.publish(router);
        }
        self.work(router);
        if self.holding.deadline().is_some_and(|deadline| router.now >= deadline) {
            self.release(router);
        }
        self.batches.send_progress(self.position, router);
        self.executive.is_some() && !self.is_idle()
    }

    /// For a federation that nobody has any use for.
    pub fn expire(&mut self) {
        self.is_destroyed = true;
    }

    /// Returns whether it has been destroyed, and its last member has had its reply.
    pub fn free_if_over(&mut self, router: &mut Router<impl Host>) -> bool {
        let is_over = self.is_destroyed && self.is_unused();
        if let Some(executive) = self.executive.take_if(|executive| is_over && executive.is_large()) {
            router.output(Output::Work(Work { home: self.id, executive, task: None }));
        }
        is_over
    }

    /// For a home that has failed.
    pub fn end(self, failure: &Exception, router: &mut Router<impl Host>) {
        self.batches.sites().for_each(|(site, address)| router.send(address, Envelope::Failed(site, failure.clone())));
        let asker = self.event.and_then(|event| event.cause.asker());
        asker.into_iter().for_each(|(to, call)| router.send(to, Inspection::Found(call, Err(failure.clone()))));
        for input in self.inputs {
            match input {
                Input::Join { caller: (to, call), .. } | Input::Destroy((to, call)) => {
                    router.send(to, Envelope::Response(call, Err(failure.clone())));
                }
                Input::Inquire((to, call), _) | Input::Resigned { caller: (to, call), .. } => {
                    router.send(to, Inspection::Found(call, Err(failure.clone())));
                }
                Input::Task(_) => {}
            }
        }
    }

    fn work(&mut self, router: &mut Router<impl Host>) {
        for _ in 0..INPUTS_PER_TURN {
            let Some(input) = self.event.is_none().then(|| self.inputs.pop_front()).flatten() else { break };
            match input {
                Input::Join { caller: (to, call), application, card, host, new_site } => {
                    if let Err(error) = self.join((to, call), application, card, host, new_site, router) {
                        router.send(to, Envelope::Response(call, Err(error)));
                    }
                }
                Input::Destroy((to, call)) => router.send(to, Envelope::Response(call, self.destroy().map(|()| None))),
                Input::Task(task) => self.begin(task, None, router),
                Input::Inquire(caller, task) => self.begin(task, Some(caller), router),
                Input::Resigned { caller: (to, call), members, destroys } => {
                    let outcome = if destroys { self.destroy() } else { Ok(()) };
                    router.send(to, Inspection::Found(call, outcome.map(|()| Finding::Resigned(members))));
                }
            }
        }
        if self.inputs.is_empty() {
            self.inputs.shrink_to(INPUTS_PER_TURN);
        }
    }

    fn begin(&mut self, task: Task, asker: Option<Caller>, router: &mut Router<impl Host>) {
        let cause = match &task {
            Task::Submit(peer, _) | Task::Lose(peer) if !self.members.contains_key(peer) => return,
            Task::Submit(peer, submission) => {
                router.host.observe(Step::Request(*peer, submission));
                let is_time_managed = self.executive.as_ref().is_some_and(|it| it.charter().time_managed_ddm);
                Cause::Request { author: *peer, is_to_be_seen: submission.request.is_to_be_seen(is_time_managed) }
            }
            Task::Lose(peer) => {
                router.host.observe(Step::Lost(*peer));
                Cause::Death
            }
            Task::Expel(peer, action, _) => {
                router.host.observe(Step::Expelled(*peer, *action));
                Cause::Other
            }
            Task::Stored(_) | Task::Inquire(_) => asker.map_or(Cause::Other, Cause::Inquiry),
        };
        self.begin_event(cause);
        if let Some(executive) = self.executive.take_if(|executive| router.host.does_aside(task.is_long(executive))) {
            return router.output(Output::Work(Work { home: self.id, executive, task: Some(task) }));
        }
        let finding = self.executive.as_mut().and_then(|executive| task.run(executive));
        self.begin_publishing(finding, router);
    }

    /// For an input, since the executive is at home whenever one is dealt with.
    fn existing(&mut self) -> Result<&mut Executive> {
        ensure!(!self.is_destroyed, FederationExecutionDoesNotExist, "federation {:?} has been destroyed", self.name);
        self.executive.as_deref_mut().ok_or_else(|| exception!(RTIinternalError, "the executive is away"))
    }

    fn destroy(&mut self) -> Result<()> {
        self.existing()?.ensure_destroyable().map(|()| self.is_destroyed = true)
    }

    fn join(
        &mut self,
        (from, call): Caller,
        application: Application,
        card: Card,
        host: Text,
        new_site: SiteId,
        router: &mut Router<impl Host>,
    ) -> Result<()> {
        let (peer, federate_type) = (self.seats.next_peer()?, application.federate_type.clone());
        let welcome = self.existing()?.join(peer, application)?;
        router.host.observe(Step::Joined(peer, &welcome));
        self.seats.take(peer);

        let site = self.batches.add_member(from, new_site, || Batch {
            arrivals: self.members.values().map(|seated| seated.arrival.clone()).collect(),
            roles: welcome.members.iter().map(roles_of).collect(),
            served: self.members.iter().map(|(peer, seated)| (*peer, seated.served)).collect(),
            is_stock: welcome.charter.time_class == TimeAxis::stock().signature(),
            ..Batch::default()
        });
        self.new_sites.extend((site == new_site).then_some(site));
        if !self.taps.is_empty() {
            self.batches.for_site(site, |batch| batch.add(peer, entry_for(&self.taps)));
        }
        let (arrival, handle) = (Arrival { peer, site, node: from.node, card, call }, welcome.handle);
        self.batches.for_each(|batch| batch.arrivals.push(arrival.clone()));
        router.log(format!("federate {federate_type:?} ({handle}) joined {:?}", self.name));
        self.actions.push((handle, federate_type.clone(), Action::Joined));
        let member = Member { handle, peer, federate_type, regulating: false, constrained: false };
        self.members.insert(peer, Seated { arrival, member, host, served: 0 });

        self.begin_event(Cause::Join(site, Held::Admission(call, Box::new(Admission { site, peer, welcome }))));
        self.begin_publishing(None, router);
        Ok(())
    }

    fn close_site(&mut self, site: SiteId) {
        self.batches.remove_site(site);
        self.closed_sites.push(site);
        self.seats.release(site, None);
    }
}

fn entry_for(taps: &[Tap]) -> Entry {
    Entry::aside(Notice::Taps(taps.into()))
}

fn roles_of(&Member { peer, regulating, constrained, .. }: &Member) -> Roles {
    Roles { peer, regulating, constrained }
}
