//! One federation execution, and the seeded choice of who takes the next step.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::{Rc, Weak};
use std::time::Duration;

use fastrand::Rng;
use tactus_protocol::cluster::Reply;
use tactus_protocol::federate::Federate;
use tactus_protocol::model::{ExceptionKind, Peer};
use tactus_protocol::wire::cluster::{Card, Envelope, NodeId, ToHome};
use tactus_protocol::wire::control::{Application, Charter};

use crate::call::Call;
use crate::cluster::{Client, Cluster, Loss};
use crate::fom::fom;
use crate::model::{Member, Model, Tally};
use crate::node::{Input, Response};
use crate::port::SimulatedPort;
use crate::process::{Activity, Process};
use crate::times::Times;

/// No sound run comes near this many operations on ports and moves of the cluster.
const MOST_OPERATIONS: u32 = 2_000_000;
const MOST_STEPS_WITHIN_ONE: u32 = 200;

const FEDERATION: &str = "simulated";

/// Picks a federate's next call, from what the model says that it knows. With none, the federate waits.
pub type Program = Box<dyn Fn(&Model, &Member, &mut Rng) -> Option<Call>>;

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub times: Times,
    pub time_managed_ddm: bool,
    pub hosts: usize,
    pub backlog_limit: u64,
    /// Whether federates and hosts die, and federates fail their part of a save or a restore.
    pub failures: bool,
}

/// One host is the commonest case.
pub fn any_count_of_hosts(random: &mut Rng) -> usize {
    if random.u8(..4) == 0 { 1 } else { random.usize(1..=8) }
}

/// Unwinds the call of a federate that dies in it.
struct Death;

pub struct World {
    pub setup: Setup,
    pub random: RefCell<Rng>,
    pub cluster: RefCell<Cluster>,
    pub model: Rc<RefCell<Model>>,
    this: Weak<Self>,
    /// A process is borrowed while it is in the middle of a step. Each has a weight, so that some are slow.
    processes: RefCell<Vec<(Rc<RefCell<Process>>, u32)>>,
    cluster_weight: u32,
    program: RefCell<Program>,
    /// One operation in this many is interrupted, and fewer where that has happened already.
    calm: u32,
    depth: Cell<u32>,
    /// How many operations the process that is stepping has left to live, if it is to die.
    fuse: Cell<Option<u32>>,
    steps: Cell<u32>,
    /// Interruptions end at this step, or others could make work for a call faster than it does it.
    deadline: Cell<u32>,
    operations: Cell<u32>,
}

impl World {
    pub fn new(setup: Setup, mut random: Rng) -> Rc<Self> {
        trace!("{setup:?}");
        let charter = Charter {
            name: FEDERATION.into(),
            designator: "simulated.fed".into(),
            fom: fom(),
            time_class: setup.times.axis().signature(),
            printed_zero: "0".into(),
            time_managed_ddm: setup.time_managed_ddm,
            mom_available: true,
            salt: random.u32(..),
        };
        let model = Rc::new(RefCell::new(Model::new(setup)));
        match setup.hosts {
            1 => model.borrow_mut().count("federations on one host"),
            8 => model.borrow_mut().count("federations on eight hosts"),
            _ => {}
        }
        let world = Rc::new_cyclic(|this| Self {
            setup,
            cluster: RefCell::new(Cluster::new(setup.hosts, model.clone(), random.fork())),
            model,
            this: this.clone(),
            processes: RefCell::default(),
            cluster_weight: 1 << random.u32(..6),
            program: RefCell::new(Box::new(|_, _, _| None)),
            calm: 4 << random.u32(..5),
            random: RefCell::new(random),
            depth: Cell::new(0),
            fuse: Cell::new(None),
            steps: Cell::new(0),
            deadline: Cell::new(0),
            operations: Cell::new(0),
        });
        let (client, charter) = (world.cluster.borrow_mut().connect(), Box::new(charter));
        let create =
            ToHome::Create { call: client.id, charter, save_directory: "".into(), empty_timeout: Duration::ZERO };
        client.send(Input::Call(Envelope::ToHome(create)));
        assert!(matches!(world.await_response(&client), Ok(Reply::Done)), "the federation is not created");
        world
    }

    fn await_response(&self, client: &Client) -> Response {
        let end = self.steps.get() + MOST_STEPS_WITHIN_ONE / 4;
        while !client.mailbox.responses.borrow().contains_key(&client.id) {
            // Federates must pause in the end, since they can send faster than the cluster carries.
            if self.steps.get() >= end || !self.step() {
                self.step_cluster();
            }
        }
        client.mailbox.responses.borrow_mut().remove(&client.id).expect("it has come")
    }

    pub fn one_in(&self, count: u32) -> bool {
        self.random.borrow_mut().u32(..count) == 0
    }

    /// From any host.
    pub fn ask_to_join(&self, federate_type: &str) -> Client {
        let client = self.cluster.borrow_mut().connect();
        self.ask_to_join_as(client, federate_type)
    }

    fn ask_to_join_as(&self, client: Client, federate_type: &str) -> Client {
        let application = Application {
            federate_type: federate_type.into(),
            time_class: self.setup.times.axis().signature(),
            switches: [true; 4],
            payload_filter: None,
        };
        let card = Card { backlog_limit: self.setup.backlog_limit, best_effort_limit: u64::MAX, direct: None };
        let join = ToHome::Join {
            call: client.id,
            federation: FEDERATION.into(),
            application,
            card,
            host: client.host.to_string().into(),
        };
        client.send(Input::Call(Envelope::ToHome(join)));
        client
    }

    /// Does nothing during a save or a restore.
    pub fn join(&self, federate_type: &str) {
        let host = self.cluster.borrow_mut().any_sound_host();
        self.join_on(host, federate_type);
    }

    pub fn join_on(&self, host: NodeId, federate_type: &str) {
        let client = self.cluster.borrow_mut().connect_on(host);
        use ExceptionKind::{RestoreInProgress, SaveInProgress};
        let (client, axis) = (self.ask_to_join_as(client, federate_type), self.setup.times.axis());
        let (peer, welcome, memory) = match self.await_response(&client) {
            Ok(Reply::Joined { peer, welcome, board }) => (peer, *welcome, board),
            other => return assert!(matches!(other.err().map(|e| e.kind()), Some(SaveInProgress | RestoreInProgress))),
        };
        trace!("{peer:?} joins as {federate_type} {} on {:?}", welcome.handle, client.host);
        self.cluster.borrow_mut().memories.insert(peer, memory.clone());
        let port = SimulatedPort::new(self.this.clone(), peer, client.clone(), memory.clone(), axis.clone());
        let mut rti = Federate::new(port, welcome, axis, "host".into()).expect("a sound welcome");
        if self.one_in(3) {
            rti.set_most_queued(self.random.borrow_mut().usize(1..6));
        }
        self.check_others_have_heard(peer);
        let weight = 1 << self.random.borrow_mut().u32(1..5);
        self.processes.borrow_mut().push((Rc::new(RefCell::new(Process::new(peer, client, memory, rti))), weight));
    }

    /// Rule 1, for a call that has returned.
    pub fn check_others_have_heard(&self, caller: Peer) {
        self.model.borrow_mut().check_others_have_heard(caller, self.cluster.borrow().may_have_silent_host());
    }

    /// Those who sleep go on sleeping.
    pub fn set_program(&self, program: impl Fn(&Model, &Member, &mut Rng) -> Option<Call> + 'static) {
        *self.program.borrow_mut() = Box::new(program);
    }

    pub fn next_call(&self, peer: Peer) -> Option<Call> {
        let model = self.model.borrow();
        self.program.borrow()(&model, model.member(peer)?, &mut self.random.borrow_mut())
    }

    fn count_operation(&self) {
        self.operations.set(self.operations.get() + 1);
        assert!(self.operations.get() < MOST_OPERATIONS, "the federation spins without end");
    }

    /// Called before each operation on a port.
    pub fn interrupt(&self) {
        self.count_operation();
        match self.fuse.get() {
            Some(0) => panic::resume_unwind(Box::new(Death)),
            fuse => self.fuse.set(fuse.map(|left| left - 1)),
        }
        if self.steps.get() < self.deadline.get() && self.one_in(self.calm << (3 * self.depth.get()).min(20)) {
            let (fuse, steps) = (self.fuse.take(), 1 << self.random.borrow_mut().u32(..4));
            self.depth.set(self.depth.get() + 1);
            (0..steps).for_each(|_| _ = self.step());
            self.depth.set(self.depth.get() - 1);
            self.fuse.set(fuse);
        }
    }

    pub fn without_interruption<R>(&self, act: impl FnOnce() -> R) -> R {
        let (fuse, deadline) = (self.fuse.take(), self.deadline.take());
        let outcome = act();
        self.fuse.set(fuse);
        self.deadline.set(deadline);
        outcome
    }

    pub fn step_cluster_once(&self) {
        self.count_operation();
        self.cluster.borrow_mut().step();
    }

    /// The more hosts, the more moves it takes for anything to happen.
    pub fn step_cluster(&self) {
        self.count_operation();
        let (mut cluster, moves) = (self.cluster.borrow_mut(), self.random.borrow_mut().usize(..3 * self.setup.hosts));
        cluster.step();
        for _ in 0..moves {
            if cluster.can_move() {
                self.count_operation();
                cluster.step();
            }
        }
    }

    /// Returns false if nobody can take a step.
    pub fn step(&self) -> bool {
        let is_ready = |process: &RefCell<Process>| process.try_borrow().is_ok_and(|process| process.can_step());
        let ready: Vec<_> = self.processes.borrow().iter().filter(|(process, _)| is_ready(process)).cloned().collect();
        let cluster = self.cluster.borrow();
        let is_quiet = ready.iter().all(|(process, _)| process.borrow().activity == Activity::Polling);
        let is_busy =
            cluster.can_move() || (is_quiet && self.depth.get() == 0 || self.one_in(16)) && cluster.awaits_time();
        drop(cluster);
        if is_quiet && is_busy && !ready.is_empty() && !self.one_in(4) {
            self.step_cluster();
            return true;
        }
        let total = ready.iter().map(|(_, weight)| weight).sum::<u32>() + if is_busy { self.cluster_weight } else { 0 };
        if total == 0 {
            return false;
        }
        if self.depth.get() == 0 {
            self.deadline.set(self.steps.get() + MOST_STEPS_WITHIN_ONE);
        }
        let mut lot = self.random.borrow_mut().u32(..total);
        match ready.iter().find(|(_, weight)| lot.checked_sub(*weight).map(|rest| lot = rest).is_none()) {
            Some((process, _)) => {
                self.steps.set(self.steps.get() + 1);
                self.cluster.borrow_mut().count_step_of_federate();
                process.borrow_mut().step(self);
            }
            None => {
                self.step_cluster();
            }
        }
        true
    }

    /// Lets federates take about this many steps, those within others included. Now and then a sleep times out.
    pub fn run(&self, steps: u32) {
        let end = self.steps.get() + steps;
        while self.steps.get() < end {
            if !self.step() || self.one_in(20) {
                self.steps.set(self.steps.get() + 1);
                self.with_any_process(|process| process.rouse());
            }
        }
    }

    pub fn run_until(&self, is_done: impl Fn() -> bool) {
        while !is_done() {
            assert!(self.step(), "the federation hangs");
        }
    }

    pub fn is_anybody_suspended(&self) -> bool {
        self.living().iter().any(|process| process.borrow().is_suspended())
    }

    /// Runs until everybody sleeps, with no time-out, and then has the model check that nothing is owed.
    pub fn settle(&self) {
        while self.step() {}
        trace!("all is quiet");
        let mut attentive = Vec::new();
        self.for_each_process(|process| {
            if process.activity == Activity::Asleep && !process.is_suspended() {
                attentive.push(process.peer);
            }
        });
        self.model.borrow_mut().check_quiet(&attentive);
    }

    pub fn rouse_all(&self) {
        self.for_each_process(|process| process.rouse());
    }

    /// Kills a process, between two calls or within one.
    pub fn kill_any(&self) {
        self.with_any_process(|process| {
            self.fuse.set(Some(self.random.borrow_mut().u32(..12)));
            process.rouse();
            match panic::catch_unwind(AssertUnwindSafe(|| process.step(self))) {
                Err(cause) if !cause.is::<Death>() => panic::resume_unwind(cause),
                Err(_) => self.model.borrow_mut().count("deaths within a call"),
                Ok(()) => {}
            }
            trace!("{:?} dies", process.peer);
            self.fuse.set(None);
            process.end(self);
        });
    }

    /// Unless it is only cut off, its federates die with it.
    pub fn lose_host(&self, host: NodeId, loss: Loss) {
        self.cluster.borrow_mut().lose(host, loss);
        // What those who have died there have sent may not have left yet.
        for (process, _) in self.processes.borrow().iter().filter(|(process, _)| process.borrow().client.host == host) {
            let mut process = process.borrow_mut();
            self.model.borrow_mut().lose_host_of(process.peer);
            if !matches!(loss, Loss::CutOff) {
                self.cluster.borrow_mut().direct.break_all_from(process.peer);
                process.end(self);
            }
        }
    }

    /// Those on other hosts must all be told.
    pub fn lose_needed_host(&self, loss: Loss) {
        let host = self.cluster.borrow_mut().any_host(true).expect("the home is there");
        self.for_each_process(|process| self.model.borrow_mut().lose_host_of(process.peer));
        self.lose_host(host, loss);
        while self.step() {}
        let home = self.cluster.borrow().surroundings.home;
        self.for_each_process(|process| assert_eq!(process.client.host, home, "{:?} is not told", process.peer));
        self.model.borrow_mut().count("federations that lose their home or their hub");
    }

    /// Once everybody has gone.
    pub fn check_nothing_is_left(&self) {
        for _ in 0..3 {
            self.cluster.borrow().ask_for_housekeeping();
            self.settle();
        }
        assert_eq!(self.cluster.borrow().hosts_with_sites(), [0; 0], "these hosts keep a site");
        self.model.borrow_mut().count("federations that leave nothing behind");
    }

    pub fn take_tally(&self) -> Tally {
        std::mem::take(&mut self.model.borrow_mut().tally)
    }

    fn living(&self) -> Vec<Rc<RefCell<Process>>> {
        let processes = self.processes.borrow();
        let living = processes.iter().filter(|(process, _)| process.borrow().activity != Activity::Gone);
        living.map(|(process, _)| process.clone()).collect()
    }

    pub fn population(&self) -> usize {
        self.living().len()
    }

    pub fn with_any_process(&self, act: impl FnOnce(&mut Process)) {
        let chosen = self.random.borrow_mut().choice(self.living());
        if let Some(process) = chosen {
            act(&mut process.borrow_mut());
        }
    }

    pub fn for_each_process(&self, mut act: impl FnMut(&mut Process)) {
        self.living().iter().for_each(|process| act(&mut process.borrow_mut()));
    }
}
