//! A federate's process: it calls, ticks and sleeps as a program does on the runtime.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use tactus_protocol::federate::{Callback, Federate};
use tactus_protocol::model::{Exception, ExceptionKind, Peer, Result};

use crate::call::{Call, Patience};
use crate::cluster::Client;
use crate::memory::{Memory, Seat};
use crate::node::Input;
use crate::port::SimulatedPort;
use crate::world::World;

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Awake,
    Asleep,
    /// It waits for something that nobody will ring for, and looks again after each short sleep.
    Polling,
    /// It neither calls nor ticks, and only the background agent acts for it.
    Computing,
    Gone,
}

pub struct Process {
    pub peer: Peer,
    pub activity: Activity,
    pub client: Client,
    memory: Rc<RefCell<Memory>>,
    rti: Federate<SimulatedPort>,
    /// During a save or a restore, the answers that it has yet to give, the next one last.
    answers: Option<Vec<Call>>,
}

impl Process {
    pub fn new(peer: Peer, client: Client, memory: Rc<RefCell<Memory>>, rti: Federate<SimulatedPort>) -> Self {
        Self { peer, activity: Activity::Awake, client, memory, rti, answers: None }
    }

    fn seat(&self) -> RefMut<'_, Seat> {
        RefMut::map(self.memory.borrow_mut(), |memory| memory.seat(self.peer))
    }

    pub fn is_suspended(&self) -> bool {
        self.answers.is_some()
    }

    pub fn can_step(&self) -> bool {
        match self.activity {
            Activity::Awake | Activity::Polling => true,
            Activity::Asleep => self.seat().rung,
            Activity::Computing => self.seat().urgent,
            Activity::Gone => false,
        }
    }

    pub fn step(&mut self, world: &World) {
        if let Err(error) = self.try_step(world) {
            self.hear_of_the_end(world, &error);
        }
    }

    fn try_step(&mut self, world: &World) -> Result<()> {
        let is_computing = self.activity == Activity::Computing;
        if (is_computing || matches!(self.activity, Activity::Awake | Activity::Polling) && world.one_in(3))
            && std::mem::take(&mut self.seat().urgent)
        {
            trace!("{:?} is attended to", self.peer);
            self.rti.port().poll_direct();
            self.rti.attend()?;
            self.seat().urgent |= self.rti.owes_snapshot();
            return Ok(());
        }
        let is_polling = self.activity == Activity::Polling;
        self.rouse();
        if !is_polling && world.one_in(4) {
            return self.tick(world).map(drop);
        }
        match self.next_call(world) {
            Some(call) => self.try_call(world, &call),
            None if self.tick(world)? => Ok(()),
            None => self.try_to_sleep(world),
        }
    }

    /// Only the end of its membership is a reason for a tick to fail, or for a call to fail so.
    fn hear_of_the_end(&mut self, world: &World, error: &Exception) {
        trace!("{:?} hears {error}", self.peer);
        assert!(world.model.borrow().is_shut_out(self.peer), "{:?} gets {error}", self.peer);
        if error.kind() == ExceptionKind::RTIinternalError {
            world.model.borrow_mut().count("federates told that they are cut off");
        }
        self.end(world);
    }

    pub fn end(&mut self, world: &World) {
        self.activity = Activity::Gone;
        self.client.send(Input::Disconnect);
        world.model.borrow_mut().ended.insert(self.peer);
        world.cluster.borrow_mut().direct.close_all_from(self.peer);
    }

    /// Its agent notices at once.
    pub fn break_direct_connections(&mut self, world: &World) {
        world.without_interruption(|| self.rti.port().break_direct_connections()).expect("memory does not fail");
    }

    fn next_call(&mut self, world: &World) -> Option<Call> {
        match &mut self.answers {
            Some(answers) => answers.pop(),
            None => world.next_call(self.peer),
        }
    }

    pub fn rouse(&mut self) {
        if self.activity != Activity::Gone {
            self.activity = Activity::Awake;
            self.seat().awaits_time = false;
        }
    }

    pub fn call(&mut self, world: &World, call: &Call) {
        if let Err(error) = self.try_call(world, call) {
            self.hear_of_the_end(world, &error);
        }
    }

    fn try_call(&mut self, world: &World, call: &Call) -> Result<()> {
        trace!("{:?} calls {call:?}", self.peer);
        world.model.borrow_mut().calling(self.peer, call);
        self.rti
            .port()
            .allow_waiting(call.may_wait_for(world.model.borrow().has_disputes, world.setup.time_managed_ddm));
        let outcome = call.make(&mut self.rti, world.setup.times);
        self.rti.port().allow_waiting(Patience::Nothing);
        if outcome.as_ref().is_err_and(Exception::is_broken_off) {
            world.model.borrow_mut().broken_off(call);
            return Ok(());
        }
        trace!("{:?} returns {outcome:?}", self.peer);
        let kind = outcome.as_ref().map_err(Exception::kind).copied();
        if matches!(call, Call::Resign(_))
            || matches!(kind, Err(ExceptionKind::RTIinternalError | ExceptionKind::FederateNotExecutionMember))
        {
            return outcome.map(|_| self.end(world));
        }
        world.check_others_have_heard(self.peer);
        world.model.borrow_mut().returned(self.peer, call, kind);
        Ok(())
    }

    /// One pass, whose callbacks may make calls, and which may be cut short after any. Returns whether there was one.
    fn tick(&mut self, world: &World) -> Result<bool> {
        trace!("{:?} ticks", self.peer);
        self.rti.begin_pass()?;
        let mut any = false;
        let mut place = None;
        loop {
            self.rti.next_callback(&mut place)?;
            let Some(callback) = &place else { if self.rti.is_pass_over() { break } else { continue } };
            trace!("{:?} gets {callback:?}", self.peer);
            any = true;
            world.model.borrow_mut().called_back(self.peer, callback);
            self.follow_checkpoint(world, callback);
            world.interrupt();
            while world.one_in(4)
                && let Some(call) = self.next_call(world)
            {
                self.try_call(world, &call)?;
            }
            self.rti.delivered(&mut place);
            if world.one_in(4) {
                if world.one_in(2) {
                    self.rti.has_more()?;
                }
                break;
            }
        }
        Ok(any)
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
    fn try_to_sleep(&mut self, world: &World) -> Result<()> {
        let (wanted, awaits_time) = (self.rti.wanted(), self.rti.prepare_to_sleep());
        world.interrupt();
        self.seat().awaits_time = awaits_time;
        self.seat().rung = false;
        if self.tick(world)? || self.rti.wanted() != wanted {
            self.rouse();
        } else if self.rti.is_stalled() {
            self.rouse();
            self.activity = Activity::Polling;
        } else {
            trace!("{:?} sleeps", self.peer);
            self.activity = Activity::Asleep;
        }
        Ok(())
    }
}
