//! A federate's process: it calls, ticks and sleeps as a program does on the runtime.

use tactus_protocol::federate::{Callback, Federate};
use tactus_protocol::model::Peer;

use crate::call::Call;
use crate::port::SimulatedPort;
use crate::world::World;

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Awake,
    Asleep,
    /// It neither calls nor ticks, and only the background agent acts for it.
    Computing,
    Gone,
}

pub struct Process {
    pub peer: Peer,
    pub activity: Activity,
    rti: Federate<SimulatedPort>,
    /// During a save or a restore, the answers that it has yet to give, the next one last.
    answers: Option<Vec<Call>>,
}

impl Process {
    pub fn new(peer: Peer, rti: Federate<SimulatedPort>) -> Self {
        Self { peer, activity: Activity::Awake, rti, answers: None }
    }

    pub fn is_suspended(&self) -> bool {
        self.answers.is_some()
    }

    pub fn can_step(&self, world: &World) -> bool {
        match self.activity {
            Activity::Awake => true,
            Activity::Asleep => world.node.borrow_mut().seat(self.peer).rung,
            Activity::Computing => world.node.borrow_mut().seat(self.peer).urgent,
            Activity::Gone => false,
        }
    }

    pub fn step(&mut self, world: &World) {
        let is_computing = self.activity == Activity::Computing;
        if (is_computing || self.activity == Activity::Awake && world.one_in(3))
            && std::mem::take(&mut world.node.borrow_mut().seat(self.peer).urgent)
        {
            trace!("{:?} is attended to", self.peer);
            return self.rti.attend().expect("attending succeeds");
        }
        self.rouse(world);
        if world.one_in(4) {
            self.tick(world);
            return;
        }
        match self.next_call(world) {
            Some(call) => self.call(world, &call),
            None if self.tick(world) => {}
            None => self.try_to_sleep(world),
        }
    }

    fn next_call(&mut self, world: &World) -> Option<Call> {
        match &mut self.answers {
            Some(answers) => answers.pop(),
            None => world.next_call(self.peer),
        }
    }

    pub fn rouse(&mut self, world: &World) {
        if self.activity != Activity::Gone {
            self.activity = Activity::Awake;
            world.node.borrow_mut().seat(self.peer).awaits_time = false;
        }
    }

    pub fn call(&mut self, world: &World, call: &Call) {
        trace!("{:?} calls {call:?}", self.peer);
        world.model.borrow_mut().calling(self.peer, call);
        let outcome = call.make(&mut self.rti, world.setup.times);
        trace!("{:?} returns {outcome:?}", self.peer);
        world.model.borrow_mut().returned(self.peer, call, outcome.map_err(|error| error.kind()));
        if matches!(call, Call::Resign(_)) {
            self.activity = Activity::Gone;
        }
    }

    /// One round, whose callbacks may make calls, and which may be cut short after any. Returns whether there was one.
    fn tick(&mut self, world: &World) -> bool {
        trace!("{:?} ticks", self.peer);
        self.rti.begin_pass().expect("a round begins");
        let mut any = false;
        let mut place = None;
        loop {
            self.rti.next_callback(&mut place).expect("a round goes on");
            let Some(callback) = &place else { break };
            trace!("{:?} gets {callback:?}", self.peer);
            any = true;
            world.model.borrow_mut().called_back(self.peer, callback);
            self.follow_checkpoint(world, callback);
            world.interrupt();
            while world.one_in(4)
                && let Some(call) = self.next_call(world)
            {
                self.call(world, &call);
            }
            self.rti.delivered(&mut place);
            if world.one_in(4) {
                if world.one_in(2) {
                    self.rti.has_more().expect("looking ahead succeeds");
                }
                break;
            }
        }
        any
    }

    fn follow_checkpoint(&mut self, world: &World, callback: &Callback) {
        let success = || !(world.setup.failures && world.one_in(20));
        self.answers = match callback {
            Callback::InitiateFederateSave { .. } => Some(vec![Call::SaveComplete(success()), Call::SaveBegun]),
            Callback::FederationRestoreBegun => Some(Vec::new()),
            Callback::InitiateFederateRestore { .. } => Some(vec![Call::RestoreComplete(success())]),
            Callback::FederationSaved
            | Callback::FederationNotSaved
            | Callback::FederationRestored
            | Callback::FederationNotRestored => None,
            _ => return,
        };
    }

    /// It says that it will sleep, looks once more, and sleeps if what it waits for is still what it said.
    fn try_to_sleep(&mut self, world: &World) {
        let (wanted, awaits_time) = (self.rti.wanted(), self.rti.prepare_to_sleep());
        world.interrupt();
        world.node.borrow_mut().seat(self.peer).awaits_time = awaits_time;
        world.node.borrow_mut().seat(self.peer).rung = false;
        if self.tick(world) || self.rti.is_stalled() || self.rti.wanted() != wanted {
            return self.rouse(world);
        }
        trace!("{:?} sleeps", self.peer);
        self.activity = Activity::Asleep;
    }
}
