//! A node's process, around its real homes and sites. It is a coroutine, so that federates and other nodes can act
//! between any two of its operations on shared memory, and can wait for it meanwhile.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::IpAddr;
use std::rc::Rc;
use std::time::Duration;

use corosensei::Coroutine;
use fastrand::Rng;
use tactus_protocol::cluster::{Address, Carriers, ClientId, Federations, HomeId, Host, Job, JobResult, MeshId};
use tactus_protocol::cluster::{OWN, Output, Reply, Step, Work};
use tactus_protocol::executive::StoreJob;
use tactus_protocol::mesh::Event;
use tactus_protocol::model::{Result, Text};
use tactus_protocol::wire::cluster::{Envelope, NodeId};
use tactus_protocol::wire::control::Submission;

use crate::board::SimulatedBoard;
use crate::memory::Memory;
use crate::model::Model;
use crate::network::Network;

pub type Response = Result<Reply<Rc<RefCell<Memory>>>>;

/// What all nodes have in common.
pub struct Surroundings {
    pub network: RefCell<Network>,
    pub model: Rc<RefCell<Model>>,
    pub store: RefCell<BTreeMap<Text, Vec<u8>>>,
    pub home: NodeId,
}

/// Inputs from one source keep their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Client(ClientId),
    Network,
    Store,
    Worker,
}

pub enum Input {
    Call(Envelope),
    Submit(Submission),
    Hurry,
    Disconnect,
    Event(Event, Vec<u8>),
    Stored(HomeId, JobResult),
    Work(Work),
}

/// What the coroutine shares with the rest.
#[derive(Default)]
pub struct Mailbox {
    inputs: RefCell<BTreeMap<Source, VecDeque<Input>>>,
    pub responses: RefCell<BTreeMap<ClientId, Response>>,
    needs_turn: Cell<bool>,
    needs_housekeeping: Cell<bool>,
    is_in_step: Cell<bool>,
    is_dead: Cell<bool>,
    /// As of its last turn.
    pub deadline: Cell<Option<Duration>>,
    pub has_sites: Cell<bool>,
}

impl Mailbox {
    pub fn push(&self, source: Source, input: Input) {
        self.inputs.borrow_mut().entry(source).or_default().push_back(input);
    }

    pub fn wake(&self) {
        self.needs_turn.set(true);
    }

    pub fn ask_for_housekeeping(&self) {
        self.needs_housekeeping.set(true);
        self.wake();
    }

    fn take_any(&self, random: &mut Rng) -> Option<(Source, Input)> {
        let mut inputs = self.inputs.borrow_mut();
        let source = *random.choice(inputs.keys())?;
        let input = inputs.get_mut(&source)?.pop_front()?;
        inputs.retain(|_, queue| !queue.is_empty());
        Some((source, input))
    }
}

pub struct Node {
    pub mailbox: Rc<Mailbox>,
    /// For how many more steps of federates it gets no core, unless nothing else can happen.
    pub stall: u32,
    coroutine: Coroutine<(), (), ()>,
}

impl Node {
    pub fn new(id: NodeId, surroundings: Rc<Surroundings>, mut random: Rng) -> Self {
        let mailbox = Rc::<Mailbox>::default();
        let (own, calm) = (mailbox.clone(), 1 << random.u32(..6));
        let coroutine = Coroutine::new(move |yielder, ()| {
            let pauses = RefCell::new(random.fork());
            let pause = || {
                if !own.is_dead.get() && pauses.borrow_mut().u32(..calm) == 0 {
                    yielder.suspend(());
                }
            };
            let (surroundings, mailbox) = (&*surroundings, &*own);
            let host = SimulatedHost {
                id,
                surroundings,
                mailbox,
                pause: &pause,
                lost: BTreeSet::new(),
                random: random.fork(),
            };
            let mesh = if id == surroundings.home { OWN } else { OWN + 1 };
            let mut running = Running { federations: Federations::new(id, host), mesh, surroundings, mailbox };
            running.federations.set_holder(Address { mesh, node: surroundings.home });
            while !mailbox.is_dead.get() {
                running.step(&mut random);
                if !mailbox.is_dead.get() {
                    yielder.suspend(());
                }
            }
        });
        Self { mailbox, stall: 0, coroutine }
    }

    pub fn is_alive(&self) -> bool {
        !self.mailbox.is_dead.get()
    }

    pub fn can_step(&self) -> bool {
        let Mailbox { inputs, needs_turn, is_in_step, .. } = &*self.mailbox;
        self.is_alive() && self.stall == 0 && (is_in_step.get() || needs_turn.get() || !inputs.borrow().is_empty())
    }

    pub fn step(&mut self) {
        self.coroutine.resume(());
    }

    /// What is left of its present step reaches nobody.
    pub fn kill(&mut self) {
        self.mailbox.is_dead.set(true);
        if self.coroutine.started() && !self.coroutine.done() {
            self.step();
        }
    }
}

/// An unwinding would be caught by the guards around homes and sites.
impl Drop for Node {
    fn drop(&mut self) {
        self.kill();
    }
}

struct Running<'a> {
    federations: Federations<SimulatedHost<'a>>,
    mesh: MeshId,
    surroundings: &'a Surroundings,
    mailbox: &'a Mailbox,
}

impl Running<'_> {
    fn step(&mut self, random: &mut Rng) {
        let mailbox = self.mailbox;
        mailbox.is_in_step.set(true);
        self.federations.set_time(self.surroundings.network.borrow().now());
        let input = if mailbox.needs_turn.get() && random.bool() { None } else { mailbox.take_any(random) };
        if let Some((source, input)) = input {
            self.take(source, input);
            mailbox.wake();
        } else {
            mailbox.needs_turn.set(false);
            if mailbox.needs_housekeeping.take() || random.u32(..16) == 0 {
                self.federations.keep_house();
            }
            if self.federations.turn() {
                mailbox.wake();
            }
        }
        while let Some(output) = self.federations.next_output() {
            self.act_on(output);
        }
        mailbox.deadline.set(self.federations.deadline());
        mailbox.has_sites.set(self.federations.has_site_on(self.mesh) || self.federations.linger().is_none());
        mailbox.is_in_step.set(false);
    }

    fn take(&mut self, source: Source, input: Input) {
        let (federations, mesh) = (&mut self.federations, self.mesh);
        match (source, input) {
            (Source::Client(client), Input::Call(call)) => federations.call(client, mesh, call, Some(())),
            (Source::Client(client), Input::Submit(submission)) => federations.submit(client, submission),
            (Source::Client(client), Input::Hurry) => federations.hurry(client),
            (Source::Client(client), Input::Disconnect) => federations.disconnect(client),
            (_, Input::Event(Event::Message(node), message)) => federations.receive(Address { mesh, node }, &message),
            (_, Input::Event(Event::Lost(node, reason), _)) => {
                federations.host().lost.insert(node);
                federations.lose_node(Address { mesh, node }, &reason);
            }
            (_, Input::Event(Event::Down(reason), _)) => federations.lose_mesh(mesh, &reason),
            (_, Input::Stored(home, result)) => federations.finish_job(home, result),
            (_, Input::Work(work)) => federations.finish_work(work.home, Ok(work.run())),
            _ => {}
        }
    }

    fn act_on(&mut self, output: Output<SimulatedBoard>) {
        match output {
            Output::Respond(client, response) => _ = self.mailbox.responses.borrow_mut().insert(client, response),
            Output::Store(Job { home, work, .. }) => {
                let mut store = self.surroundings.store.borrow_mut();
                let result = match work {
                    StoreJob::Write { label, body } => {
                        store.insert(label, body);
                        JobResult::Written(Ok(()))
                    }
                    StoreJob::Read { label } => {
                        JobResult::Read(store.get(&label).cloned().ok_or("no such save".into()))
                    }
                };
                self.mailbox.push(Source::Store, Input::Stored(home, result));
            }
            Output::Work(work) => {
                self.surroundings.model.borrow_mut().count("tasks done aside");
                self.mailbox.push(Source::Worker, Input::Work(work));
            }
            Output::Log(line) => {
                trace!("a node logs: {line}");
                assert!(line.starts_with("federat"), "a node complains: {line}");
            }
            Output::CutOff(client) => panic!("client {client} is cut off"),
            Output::Failure(line) => panic!("{line}"),
        }
    }
}

struct SimulatedHost<'a> {
    id: NodeId,
    surroundings: &'a Surroundings,
    mailbox: &'a Mailbox,
    pause: &'a dyn Fn(),
    /// By the events that it has dealt with.
    lost: BTreeSet<NodeId>,
    random: Rng,
}

impl<'a> Host for SimulatedHost<'a> {
    type Board = SimulatedBoard<'a>;

    fn create_board(&mut self) -> Result<Self::Board> {
        Ok(SimulatedBoard::new(self.pause, &self.surroundings.model))
    }

    fn send(&mut self, to: Address, write: impl FnOnce(&mut Vec<u8>)) {
        if !self.mailbox.is_dead.get() {
            self.surroundings.network.borrow_mut()[self.id].send(to.node, write);
        }
    }

    fn send_best_effort(&mut self, _: MeshId, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) {
        if !self.mailbox.is_dead.get() {
            self.surroundings.network.borrow_mut()[self.id].send_lossy(to, channel, body);
        }
    }

    fn backlog(&self, to: Address) -> usize {
        self.surroundings.network.borrow()[self.id].backlog(to.node)
    }

    fn is_lost(&self, node: Address) -> bool {
        self.lost.contains(&node.node)
    }

    fn silence(&self, node: Address) -> Option<Duration> {
        self.surroundings.network.borrow()[self.id].silence(node.node)
    }

    /// No simulated federation is large.
    fn does_aside(&mut self, is_long: bool) -> bool {
        is_long || self.random.u8(..8) == 0
    }

    fn ip_of(&self, _: Address) -> Option<IpAddr> {
        None
    }

    fn carriers(&self, _: MeshId) -> BTreeMap<NodeId, Carriers> {
        BTreeMap::new()
    }

    fn name(&self) -> Text {
        self.id.to_string().into()
    }

    fn time_since_1970(&self) -> Duration {
        self.surroundings.network.borrow().now()
    }

    fn describe_panic() -> String {
        panic!("a home or a site has panicked")
    }

    fn observe(&mut self, step: Step) {
        if !self.mailbox.is_dead.get() {
            self.surroundings.model.borrow_mut().follow_executive(step);
        }
    }
}
