//! The hosts: a real node on each, the real sessions between them, and the faults of the network. Which node holds the
//! federation has nothing to do with which is the hub.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use tactus_protocol::cluster::ClientId;
use tactus_protocol::mesh::Event;
use tactus_protocol::model::Peer;
use tactus_protocol::wire::cluster::NodeId;

use crate::direct::Direct;
use crate::memory::Memory;
use crate::model::Model;
use crate::network::{HUB, Network};
use crate::node::{Input, Mailbox, Node, Source, Surroundings};

const HOST_TIMEOUT: Duration = Duration::from_secs(30);
/// A host can count as silent only after it has been out of reach for this long, and does so no longer than this after.
const LEAST_SILENCE: Duration = Duration::from_millis(400);
const RECOVERY: Duration = Duration::from_secs(12);

#[derive(Clone, Copy, Debug)]
pub enum Loss {
    /// Its host closes its connections.
    NodeDies,
    HostDies,
    /// It and its federates run on.
    CutOff,
}

/// A federate's process as its node knows it.
#[derive(Clone)]
pub struct Client {
    pub host: NodeId,
    pub id: ClientId,
    pub mailbox: Rc<Mailbox>,
}

impl Client {
    pub fn send(&self, input: Input) {
        self.mailbox.push(Source::Client(self.id), input);
    }
}

/// The link between two hosts, or all the links of one, and when it was out of order.
struct Fault {
    hosts: [NodeId; 2],
    from: Duration,
    until: Duration,
}

pub struct Cluster {
    pub surroundings: Rc<Surroundings>,
    pub direct: Direct,
    /// Where each federate is woken when a direct frame comes.
    pub memories: BTreeMap<Peer, Rc<RefCell<Memory>>>,
    nodes: Vec<Node>,
    random: Rng,
    last_client: ClientId,
    /// One move in this many is a reset or a partition, while any are left.
    calm: u32,
    faults_left: u32,
    /// A node stalls after one of its steps in this many.
    steadiness: u32,
    heals_at: Option<Duration>,
    faults: Vec<Fault>,
    /// Those that are lost for good, and whether they are cut off too.
    lost: BTreeMap<NodeId, bool>,
    /// Until the time-out has run, somebody may have yet to notice.
    noticed_by: Duration,
    /// Kept, since it is asked far more often than it changes.
    is_network_quiet: bool,
}

impl Cluster {
    pub fn new(hosts: usize, model: Rc<RefCell<Model>>, mut random: Rng) -> Self {
        let mut network = Network::new(hosts, HOST_TIMEOUT);
        let mut any = || NodeId(random.u64(..hosts as u64));
        let (home, walled) = ([HUB, any()], [[any(), any()], [any(), any()]]);
        let home = home[random.usize(..2)];
        walled.into_iter().filter(|pair| !pair.contains(&HUB)).for_each(|[a, b]| network.forbid_direct(a, b));
        network.datagram_loss = [0.0, 0.3][random.usize(..2)];
        trace!("the home is on {home:?}");
        if home != HUB {
            model.borrow_mut().count("homes apart from the hub");
        }
        let surroundings = Rc::new(Surroundings { network: network.into(), model, store: RefCell::default(), home });
        let nodes = (0..hosts as u64).map(|id| Node::new(NodeId(id), surroundings.clone(), random.fork())).collect();
        let (calm, faults_left) = (50 << random.u32(..5), if hosts > 1 { random.u32(..12) } else { 0 });
        let steadiness = 2 << random.u32(..5);
        let (direct, memories, last_client, heals_at, lost, noticed_by, is_network_quiet) = Default::default();
        Self {
            surroundings,
            direct,
            memories,
            nodes,
            random,
            last_client,
            calm,
            faults_left,
            steadiness,
            heals_at,
            faults: Vec::new(),
            lost,
            noticed_by,
            is_network_quiet,
        }
    }

    fn sound_hosts(&self) -> Vec<NodeId> {
        (0..self.nodes.len() as u64).map(NodeId).filter(|host| !self.lost.contains_key(host)).collect()
    }

    pub fn any_sound_host(&mut self) -> NodeId {
        let hosts = self.sound_hosts();
        self.random.choice(hosts).expect("the home is left")
    }

    /// On any host that has not been lost.
    pub fn connect(&mut self) -> Client {
        let host = self.any_sound_host();
        self.connect_on(host)
    }

    pub fn connect_on(&mut self, host: NodeId) -> Client {
        self.last_client += 1;
        Client { host, id: self.last_client, mailbox: self.nodes[host.0 as usize].mailbox.clone() }
    }

    /// Whether anything can move with no time passing.
    pub fn can_move(&self) -> bool {
        !self.is_network_quiet || self.nodes.iter().any(Node::can_step) || !self.direct.is_quiet()
    }

    pub fn now(&self) -> Duration {
        self.surroundings.network.borrow().now()
    }

    /// Whether nothing will happen until time has passed.
    pub fn is_idle(&self) -> bool {
        !self.can_move() && self.nodes.iter().all(|node| node.stall == 0)
    }

    fn recent_faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.iter().filter(|fault| self.now().saturating_sub(RECOVERY) < fault.until || self.now() < RECOVERY)
    }

    pub fn may_have_silent_host(&self) -> bool {
        self.recent_faults().any(|fault| fault.from + LEAST_SILENCE <= self.now())
    }

    /// Whether a fault may lie between a host and the executive.
    pub fn may_be_out_of_reach(&self, host: NodeId) -> bool {
        let way = [host, HUB, self.surroundings.home];
        self.recent_faults().any(|fault| fault.hosts.iter().all(|host| way.contains(host)))
    }

    /// From now on the network has no faults but those that are asked for.
    pub fn calm_down(&mut self) {
        self.faults_left = 0;
    }

    pub fn isolate(&mut self, host: NodeId, duration: Duration) {
        trace!("{host:?} is silent for {duration:?}");
        let (from, until) = (self.now(), self.now() + duration);
        self.surroundings.network.borrow_mut().isolate(host);
        self.faults.push(Fault { hosts: [host; 2], from, until });
        (self.heals_at, self.is_network_quiet) = (Some(until), false);
    }

    pub fn is_partitioned(&self) -> bool {
        self.heals_at.is_some()
    }

    pub fn count_step_of_federate(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.stall = node.stall.saturating_sub(1));
    }

    /// Whether anything waits for time to pass, besides heartbeats.
    pub fn awaits_time(&self) -> bool {
        let network = self.surroundings.network.borrow();
        let has_unacknowledged = self.sound_hosts().into_iter().any(|host| !network[host].is_drained());
        has_unacknowledged
            || self.nodes.iter().any(|node| node.stall > 0)
            || self.heals_at.is_some()
            || network.now() < self.noticed_by
    }

    pub fn step(&mut self) {
        if self.faults_left > 0 && self.random.u32(..self.calm) == 0 {
            self.disturb();
        }
        let ready: Vec<_> = (0..self.nodes.len()).filter(|&index| self.nodes[index].can_step()).collect();
        let links = if self.is_network_quiet { 0 } else { 1 + ready.len() };
        let total = ready.len() + links + usize::from(!self.direct.is_quiet());
        match self.random.choice(0..total) {
            None if self.nodes.iter().any(|node| node.stall > 0) => self.count_step_of_federate(),
            None => {
                let due =
                    self.nodes.iter().filter(|node| node.is_alive()).filter_map(|node| node.mailbox.deadline.get());
                let wait = self.surroundings.network.borrow().next_deadline();
                let wait = due.map(|due| due.saturating_sub(self.now())).fold(wait, Duration::min);
                self.pass_time(wait);
            }
            Some(_) if self.random.u32(..64) == 0 => self.pass_time(Duration::from_millis(3)),
            Some(lot) if lot < ready.len() => {
                let node = &mut self.nodes[ready[lot]];
                node.step();
                node.stall = if self.random.u32(..self.steadiness) == 0 { self.random.u32(..12) } else { 0 };
            }
            Some(lot) if lot < ready.len() + links => _ = self.surroundings.network.borrow_mut().step(&mut self.random),
            Some(_) => {
                let receiver = self.direct.step(&mut self.random).expect("a frame is under way");
                self.memories.get(&receiver).inspect(|memory| memory.borrow_mut().seat(receiver).rung = true);
            }
        }
        self.pass_on_events();
        self.is_network_quiet = self.surroundings.network.borrow().is_quiet();
    }

    fn pass_on_events(&mut self) {
        let mut network = self.surroundings.network.borrow_mut();
        for host in network.nodes() {
            let mut message = Vec::new();
            while let Some(event) = network[host].next_event(&mut message) {
                let is_rightful = |lost| self.lost.contains_key(&lost) || self.lost.contains_key(&HUB);
                match &event {
                    Event::Lost(lost, reason) => assert!(is_rightful(*lost), "{host:?} loses {lost:?}: {reason}"),
                    Event::Down(reason) => assert!(is_rightful(host), "{host:?} is down: {reason}"),
                    _ => {}
                }
                if !matches!(event, Event::Message(_)) {
                    trace!("{host:?} hears {event:?}");
                }
                self.nodes[host.0 as usize]
                    .mailbox
                    .push(Source::Network, Input::Event(event, std::mem::take(&mut message)));
            }
        }
    }

    fn pass_time(&mut self, most: Duration) {
        let mut network = self.surroundings.network.borrow_mut();
        let wait = self.heals_at.map_or(most, |end| most.min(end.saturating_sub(network.now())));
        network.advance(wait);
        let now = network.now();
        if self.heals_at.take_if(|end| now >= *end).is_some() {
            trace!("the network heals");
            network.heal();
            self.lost.iter().filter(|(_, is_cut_off)| **is_cut_off).for_each(|(host, _)| network.isolate(*host));
        }
        let is_due = |node: &&Node| node.mailbox.deadline.get().is_some_and(|due| now >= due);
        self.nodes.iter().filter(is_due).for_each(|node| node.mailbox.wake());
    }

    /// All the partitions of a run together are well within the time-out.
    fn disturb(&mut self) {
        let mut network = self.surroundings.network.borrow_mut();
        let [a, b] = [(); 2].map(|()| NodeId(self.random.u64(..self.nodes.len() as u64)));
        let lot = self.random.u8(..4);
        let kind = match lot {
            _ if a == b => return,
            0 => {
                network.partition(a, b);
                "partitions"
            }
            1 => {
                network.isolate(a);
                "partitions"
            }
            _ => {
                network.reset(a, b);
                "resets"
            }
        };
        trace!("{kind} of {a:?} and {b:?}");
        if kind == "partitions" {
            self.heals_at.get_or_insert(network.now() + Duration::from_millis(self.random.u64(..1000)));
        }
        let (hosts, from) = (if lot == 1 { [a, a] } else { [a, b] }, network.now());
        self.faults.push(Fault { hosts, from, until: self.heals_at.unwrap_or(from) });
        (self.faults_left, self.is_network_quiet) = (self.faults_left - 1, false);
        self.surroundings.model.borrow_mut().count(kind);
    }

    /// Any that the federation can do without, or any of the others.
    pub fn any_host(&mut self, is_needed: bool) -> Option<NodeId> {
        let mut hosts = self.sound_hosts();
        hosts.retain(|host| [HUB, self.surroundings.home].contains(host) == is_needed);
        self.random.choice(hosts)
    }

    pub fn lose(&mut self, host: NodeId, loss: Loss) {
        trace!("{host:?} is lost: {loss:?}");
        let is_cut_off = !matches!(loss, Loss::NodeDies);
        if !matches!(loss, Loss::CutOff) {
            self.nodes[host.0 as usize].kill();
        }
        let mut network = self.surroundings.network.borrow_mut();
        if is_cut_off {
            network.isolate(host);
        }
        if !matches!(loss, Loss::CutOff) {
            network.kill(host);
        }
        self.lost.insert(host, is_cut_off);
        self.faults.push(Fault { hosts: [host; 2], from: network.now(), until: Duration::MAX });
        self.is_network_quiet = false;
        self.noticed_by = network.now() + HOST_TIMEOUT * 3 / 2;
    }

    pub fn ask_for_housekeeping(&self) {
        self.nodes.iter().for_each(|node| node.mailbox.ask_for_housekeeping());
    }

    pub fn hosts_with_sites(&self) -> Vec<usize> {
        (0..self.nodes.len())
            .filter(|&host| self.nodes[host].is_alive() && self.nodes[host].mailbox.has_sites.get())
            .collect()
    }
}
