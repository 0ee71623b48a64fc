//! Hosts, links and a log of views, driven by a seed and checked against what is true of the whole.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use tactus_protocol::lbts::nodes::{Error, Message, Output, Reducer, Round, Tally, View};

use crate::{SCHEDULES, id, view};

const MAX_HOSTS: usize = 20;

/// Something that a host has yet to do. Doing it may send more work, of no lower bound.
#[derive(Clone, Copy)]
struct Work {
    bound: u64,
    /// The view that brought the work from which this stems. Results of earlier views do not cover it.
    origin: u64,
}

enum Packet {
    Counted(Work, Round),
    Reduction(Message<Tally<u64>>),
}

struct Link {
    packets: VecDeque<Packet>,
    /// It delivers once in this many tries.
    delay: u32,
}

/// Sender, receiver, and whether this is a second link between them, for counted messages alone.
type LinkId = (usize, usize, bool);

struct Host {
    reducer: Reducer<u64>,
    work: Vec<Work>,
    view: u64,
    /// The first view without it.
    left_in: Option<u64>,
    /// It died, or learnt that it has left.
    stopped: bool,
    awaits_result: bool,
    result: Option<u64>,
}

impl Host {
    fn least(&self) -> u64 {
        self.work.iter().map(|work| work.bound).min().unwrap_or(u64::MAX)
    }

    fn had_left_by(&self, view: u64) -> bool {
        self.left_in.is_some_and(|left_in| left_in <= view)
    }
}

/// When hosts start reductions.
#[derive(Clone, Copy, PartialEq)]
pub enum Starts {
    Never,
    AtRandom,
    OnEveryChange,
}

pub struct World {
    rng: Rng,
    starts: Starts,
    hosts: Vec<Host>,
    links: BTreeMap<LinkId, Link>,
    /// View `n` is at `n - 1`.
    log: Vec<View>,
    /// The greatest result of each view.
    promises: BTreeMap<u64, u64>,
    counted_links_apart: bool,
    /// How often to work, to start, to learn a view and to change the members, against 100 deliveries.
    rates: [u32; 4],
    pub reduction_messages: u64,
}

impl World {
    pub fn new(seed: u64, starts: Starts) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut world = Self {
            starts,
            hosts: Vec::new(),
            links: BTreeMap::new(),
            log: Vec::new(),
            promises: BTreeMap::new(),
            counted_links_apart: rng.bool(),
            rates: [rng.u32(2..25), rng.u32(1..10), rng.u32(5..30), rng.u32(0..3)],
            reduction_messages: 0,
            rng,
        };
        let most = if world.rng.bool() { 4 } else { 11 };
        (0..world.rng.usize(1..=most)).for_each(|_| world.add_host());
        world.publish_view();
        world
    }

    /// Lets one thing happen.
    pub fn step(&mut self) {
        let [work, start, learn, change] = self.rates;
        let host = self.rng.usize(..self.hosts.len());
        let mut draw = self.rng.u32(..100 + work + start + learn + change);
        let mut drawn = |rate| {
            let hit = draw < rate;
            draw = draw.wrapping_sub(rate);
            hit
        };
        if drawn(100) {
            self.try_delivery();
        } else if drawn(change) {
            self.change_members(host);
        } else if self.hosts[host].stopped {
            // The turn is lost.
        } else if drawn(work) {
            self.work(host);
        } else if drawn(learn) {
            self.learn_view(host);
        } else if self.starts == Starts::AtRandom {
            self.start(host);
        }
        // An owner may take in several things before it polls, and between polls.
        let polls = self.rng.usize(..4);
        self.poll(host, polls);
    }

    /// Stops all work and changes, and runs until nothing is left to deliver.
    pub fn settle(&mut self) {
        if self.hosts.iter().any(|host| host.stopped && host.left_in.is_none()) {
            self.remove_the_dead();
        }
        for _ in 0..1_000_000 {
            let host = self.rng.usize(..self.hosts.len());
            self.learn_view(host);
            self.try_delivery();
            self.poll(host, usize::MAX);
            if self.links.is_empty() {
                (0..self.hosts.len()).for_each(|host| self.poll(host, usize::MAX));
                if self.links.is_empty() && self.live().all(|host| host.view == self.log.len() as u64) {
                    return;
                }
            }
        }
        panic!("the nodes never fall silent");
    }

    /// Forgets all results, and has one live host start a reduction.
    pub fn start_anywhere(&mut self) {
        self.hosts.iter_mut().for_each(|host| host.result = None);
        let live: Vec<_> = (0..self.hosts.len()).filter(|&host| !self.hosts[host].stopped).collect();
        if let Some(host) = self.rng.choice(live) {
            self.start(host);
        }
    }

    pub fn assert_every_start_was_answered(&self) {
        assert!(self.live().all(|host| !host.awaits_result), "a start went unanswered");
    }

    pub fn assert_all_know_the_exact_minimum(&self) {
        let minimum = self.live().map(Host::least).min();
        self.live().for_each(|host| assert_eq!(host.result, minimum, "a last result is not the minimum"));
    }

    fn live(&self) -> impl Iterator<Item = &Host> {
        self.hosts.iter().filter(|host| !host.stopped)
    }

    fn add_host(&mut self) {
        self.hosts.push(Host {
            reducer: Reducer::new(id(self.hosts.len())),
            work: Vec::new(),
            view: 0,
            left_in: None,
            stopped: false,
            awaits_result: false,
            result: None,
        });
    }

    fn publish_view(&mut self) {
        let members = (0..self.hosts.len()).filter(|&host| self.hosts[host].left_in.is_none());
        let schedule = if self.rng.bool() { SCHEDULES[0] } else { SCHEDULES[self.rng.usize(1..3)] };
        self.log.push(view(self.log.len() as u64 + 1, members, schedule));
    }

    fn change_members(&mut self, host: usize) {
        match self.rng.u8(..5) {
            0 | 1 if self.hosts.len() < MAX_HOSTS => {
                self.add_host();
                self.publish_view();
            }
            2 => {
                // It runs on until it learns of this.
                self.hosts[host].left_in.get_or_insert(self.log.len() as u64 + 1);
                self.publish_view();
            }
            3 => self.kill(host),
            _ => self.remove_the_dead(),
        }
    }

    fn kill(&mut self, host: usize) {
        self.hosts[host].stopped = true;
        self.links.retain(|&(from, ..), link| {
            if from == host {
                link.packets.truncate(self.rng.usize(..=link.packets.len()));
            }
            !link.packets.is_empty()
        });
    }

    fn remove_the_dead(&mut self) {
        for host in self.hosts.iter_mut().filter(|host| host.stopped) {
            host.left_in.get_or_insert(self.log.len() as u64 + 1);
        }
        self.publish_view();
    }

    fn learn_view(&mut self, index: usize) {
        let host = &mut self.hosts[index];
        // A joiner's first view is one that names it.
        let is_next = |view: &&View| host.view > 0 || view.members.contains(&id(index));
        let Some(view) = self.log[host.view as usize..].iter().find(is_next).filter(|_| !host.stopped) else {
            return;
        };
        if host.view == 0 || self.rng.u8(..8) == 0 {
            let near = self.promises.values().next_back().map_or(0, |&promise| promise.min(1000));
            let new = (0..self.rng.u8(..3)).map(|_| self.rng.u64(near.saturating_sub(10)..near + 30));
            host.work.extend(new.map(|bound| Work { bound, origin: view.number }));
        }
        host.reducer.install(view).unwrap();
        host.view = view.number;
        host.stopped = host.had_left_by(view.number);
        self.changed(index);
    }

    fn start(&mut self, host: usize) {
        self.hosts[host].reducer.start();
        self.hosts[host].awaits_result = true;
    }

    fn changed(&mut self, host: usize) {
        if self.starts == Starts::OnEveryChange {
            self.start(host);
        }
    }

    /// Does a host's least work, which leaves other work here or at its peers.
    fn work(&mut self, from: usize) {
        let host = &mut self.hosts[from];
        let Some(view) = host.view.checked_sub(1).map(|index| index as usize) else { return };
        let Some(least) = (0..host.work.len()).min_by_key(|&index| host.work[index].bound) else { return };
        let done = host.work.swap_remove(least);
        for _ in 0..[0, 1, 1, 1, 1, 2, 2][self.rng.usize(..7)] {
            let work = Work { bound: done.bound + self.rng.u64(..10), ..done };
            let to = self.rng.choice(&self.log[view].members).unwrap().0 as usize;
            if to == from {
                self.hosts[from].work.push(work);
            } else {
                let colour = self.hosts[from].reducer.sent(id(to), &work.bound).unwrap();
                self.send((from, to, self.counted_links_apart), Packet::Counted(work, colour));
            }
        }
        self.changed(from);
    }

    fn send(&mut self, link: LinkId, packet: Packet) {
        let delay = if self.rng.u8(..8) == 0 { self.rng.u32(2..60) } else { 1 };
        self.links.entry(link).or_insert(Link { packets: VecDeque::new(), delay }).packets.push_back(packet);
    }

    fn try_delivery(&mut self) {
        let Some((&key, link)) = self.rng.choice(&mut self.links) else { return };
        if self.rng.u32(..link.delay) > 0 {
            return;
        }
        let packet = link.packets.pop_front().unwrap();
        if link.packets.is_empty() {
            self.links.remove(&key);
        }
        let (from, to, _) = key;
        match packet {
            _ if self.hosts[to].stopped => {}
            Packet::Reduction(message) => self.hosts[to].reducer.handle(id(from), &message).unwrap(),
            Packet::Counted(work, colour) => self.arrive(from, to, work, colour),
        }
        let polls = self.rng.usize(..12);
        self.poll(to, polls);
    }

    fn arrive(&mut self, from: usize, to: usize, work: Work, colour: Round) {
        let outcome = self.hosts[to].reducer.received(id(from), colour);
        if self.hosts[from].had_left_by(self.hosts[to].view) {
            return assert_eq!(outcome, Err(Error::NotAPeer(id(from))));
        }
        outcome.unwrap();
        for (&view, &promise) in self.promises.range(work.origin..) {
            let kept = promise <= work.bound || self.hosts[to].had_left_by(view);
            assert!(kept, "{} arrives at node {to} after the result {promise} of view {view}", work.bound);
        }
        self.hosts[to].work.push(work);
        self.changed(to);
    }

    fn poll(&mut self, index: usize, times: usize) {
        for _ in 0..times {
            let host = &mut self.hosts[index];
            let least = host.least();
            match if host.stopped { None } else { host.reducer.poll(|| least) } {
                None => return,
                Some(Output::Send(to, message)) => {
                    self.reduction_messages += 1;
                    self.send((index, to.0 as usize, false), Packet::Reduction(message));
                }
                Some(Output::Bound(bound)) => self.take_result(index, bound),
                Some(Output::Miscounted) => panic!("node {index} finds more received than sent"),
            }
        }
    }

    fn take_result(&mut self, index: usize, bound: u64) {
        let host = &mut self.hosts[index];
        (host.result, host.awaits_result) = (Some(bound), false);
        let view = host.view;
        let minimum = self.true_minimum(view);
        assert!(bound <= minimum, "node {index} is told {bound} in view {view}, but the minimum is {minimum}");
        let promise = self.promises.entry(view).or_default();
        *promise = bound.max(*promise);
    }

    /// The least of all work that a result of this view must cover, at hosts and in transit.
    fn true_minimum(&self, view: u64) -> u64 {
        let counts = |host: usize| !self.hosts[host].had_left_by(view);
        let at_hosts = (0..self.hosts.len()).filter(|&host| counts(host)).flat_map(|host| &self.hosts[host].work);
        let links = self.links.iter().filter(|&(&(from, to, _), _)| counts(from) && counts(to));
        let in_transit = links.flat_map(|(_, link)| &link.packets).filter_map(|packet| match packet {
            Packet::Counted(work, _) => Some(work),
            Packet::Reduction(_) => None,
        });
        at_hosts.chain(in_transit).filter(|work| work.origin <= view).map(|work| work.bound).min().unwrap_or(u64::MAX)
    }
}
