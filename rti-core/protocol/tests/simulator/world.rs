//! One federation execution, and the seeded choice of who takes the next step.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::{Rc, Weak};

use fastrand::Rng;
use tactus_protocol::federate::Federate;
use tactus_protocol::model::{ExceptionKind, Peer};
use tactus_protocol::wire::control::{Application, Charter};

use crate::call::Call;
use crate::fom::fom;
use crate::model::{Member, Model, Tally};
use crate::node::Node;
use crate::port::SimulatedPort;
use crate::process::{Activity, Process};
use crate::times::Times;

/// No sound run comes near this many operations on ports.
const MOST_OPERATIONS: u32 = 1_000_000;
const MOST_STEPS_WITHIN_ONE: u32 = 200;

/// Picks a federate's next call, from what the model says that it knows. With none, the federate waits.
pub type Program = Box<dyn Fn(&Model, &Member, &mut Rng) -> Option<Call>>;

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub times: Times,
    pub time_managed_ddm: bool,
    /// Whether federates die, and fail their part of a save or a restore.
    pub failures: bool,
}

/// Unwinds the call of a federate that dies in it.
struct Death;

pub struct World {
    pub setup: Setup,
    pub random: RefCell<Rng>,
    pub node: RefCell<Node>,
    pub model: RefCell<Model>,
    this: Weak<Self>,
    /// A process is borrowed while it is in the middle of a step. Each has a weight, so that some are slow.
    processes: RefCell<Vec<(Rc<RefCell<Process>>, u32)>>,
    node_weight: u32,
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
            name: "simulated".into(),
            designator: "simulated.fed".into(),
            fom: fom(),
            time_class: setup.times.axis().signature(),
            printed_zero: "0".into(),
            time_managed_ddm: setup.time_managed_ddm,
            mom_available: true,
            salt: random.u32(..),
        };
        Rc::new_cyclic(|this| Self {
            setup,
            node: RefCell::new(Node::new(charter)),
            model: RefCell::new(Model::new(setup)),
            this: this.clone(),
            processes: RefCell::default(),
            node_weight: 1 << random.u32(..6),
            program: RefCell::new(Box::new(|_, _, _| None)),
            calm: 4 << random.u32(..5),
            random: RefCell::new(random),
            depth: Cell::new(0),
            fuse: Cell::new(None),
            steps: Cell::new(0),
            deadline: Cell::new(0),
            operations: Cell::new(0),
        })
    }

    pub fn one_in(&self, count: u32) -> bool {
        self.random.borrow_mut().u32(..count) == 0
    }

    /// Does nothing during a save or a restore.
    pub fn join(&self, federate_type: &str) {
        let axis = self.setup.times.axis();
        let application = Application {
            federate_type: federate_type.into(),
            time_class: axis.signature(),
            switches: [true; 4],
            payload_filter: None,
        };
        let (peer, welcome) = match self.node.borrow_mut().join(application, &mut self.model.borrow_mut()) {
            Ok(joined) => joined,
            Err(error) => {
                return assert!(matches!(
                    error.kind(),
                    ExceptionKind::SaveInProgress | ExceptionKind::RestoreInProgress
                ));
            }
        };
        trace!("{peer:?} joins as {federate_type} {}", welcome.handle);
        let port = SimulatedPort { world: self.this.clone(), peer };
        let rti = Federate::new(port, welcome, axis, "host".into()).expect("a sound welcome");
        let weight = 1 << self.random.borrow_mut().u32(1..5);
        self.processes.borrow_mut().push((Rc::new(RefCell::new(Process::new(peer, rti))), weight));
    }

    /// Those who sleep go on sleeping.
    pub fn set_program(&self, program: impl Fn(&Model, &Member, &mut Rng) -> Option<Call> + 'static) {
        *self.program.borrow_mut() = Box::new(program);
    }

    pub fn next_call(&self, peer: Peer) -> Option<Call> {
        let model = self.model.borrow();
        self.program.borrow()(&model, model.member(peer), &mut self.random.borrow_mut())
    }

    /// Called before each operation on a port.
    pub fn interrupt(&self) {
        self.operations.set(self.operations.get() + 1);
        assert!(self.operations.get() < MOST_OPERATIONS, "the federation spins without end");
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

    pub fn step_node(&self) {
        self.node.borrow_mut().step(&mut self.random.borrow_mut(), &mut self.model.borrow_mut());
    }

    /// Returns false if nobody can take a step.
    pub fn step(&self) -> bool {
        let is_ready = |process: &RefCell<Process>| process.try_borrow().is_ok_and(|process| process.can_step(self));
        let ready: Vec<_> = self.processes.borrow().iter().filter(|(process, _)| is_ready(process)).cloned().collect();
        let node_weight = if self.node.borrow().is_idle() { 0 } else { self.node_weight };
        let total = ready.iter().map(|(_, weight)| weight).sum::<u32>() + node_weight;
        if total == 0 {
            return false;
        }
        self.steps.set(self.steps.get() + 1);
        if self.depth.get() == 0 {
            self.deadline.set(self.steps.get() + MOST_STEPS_WITHIN_ONE);
        }
        let mut lot = self.random.borrow_mut().u32(..total);
        match ready.iter().find(|(_, weight)| lot.checked_sub(*weight).map(|rest| lot = rest).is_none()) {
            Some((process, _)) => process.borrow_mut().step(self),
            None => self.step_node(),
        }
        true
    }

    /// Takes about this many steps, those within others included. Now and then a sleep times out.
    pub fn run(&self, steps: u32) {
        let end = self.steps.get() + steps;
        while self.steps.get() < end {
            if !self.step() || self.one_in(10) {
                self.steps.set(self.steps.get() + 1);
                self.with_any_process(|process| process.rouse(self));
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
        self.for_each_process(|process| process.rouse(self));
    }

    /// Kills a process, between two calls or within one.
    pub fn kill_any(&self) {
        self.with_any_process(|process| {
            self.fuse.set(Some(self.random.borrow_mut().u32(..12)));
            process.rouse(self);
            match panic::catch_unwind(AssertUnwindSafe(|| process.step(self))) {
                Err(cause) if !cause.is::<Death>() => panic::resume_unwind(cause),
                Err(_) => self.model.borrow_mut().count("deaths within a call"),
                Ok(()) => {}
            }
            trace!("{:?} dies", process.peer);
            self.fuse.set(None);
            process.activity = Activity::Gone;
            self.node.borrow_mut().seat(process.peer).requests.push_back(None);
        });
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
