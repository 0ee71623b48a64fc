//! The memory that the queues take, and what has left each sender's share of the backlog.

use rustc_hash::FxHashMap;

use super::event::Event;
use crate::backlog::STEP;
use crate::federate::Message;
use crate::model::FederateHandle;
use crate::port::Queued;

/// About what an event that is no message takes.
const EVENT_COST: u64 = 96;

#[derive(Default)]
pub(super) struct Accounts {
    pub total: u64,
    /// The parts of it that are lossy messages, and events that are no messages.
    pub lossy: u64,
    events: u64,
    /// What has left the shares and has yet to be made known: that of the latest sender, and of the others.
    latest: Option<(FederateHandle, u64)>,
    released: FxHashMap<FederateHandle, u64>,
    /// What has added up to a step.
    due: Vec<(FederateHandle, u64)>,
    /// The size that was last made known, in steps.
    reported: Option<u64>,
}

impl Accounts {
    #[inline(always)]
    pub fn add(&mut self, event: &Event) {
        match event {
            Event::Message(message) => self.add_message(message),
            _ => (self.total, self.events) = (self.total + EVENT_COST, self.events + EVENT_COST),
        }
    }

    #[inline(always)]
    pub fn add_message(&mut self, message: &Message) {
        self.total += message.cost;
        if message.is_lossy() {
            self.lossy += message.cost;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, event: &mut Event) {
        match event {
            Event::Message(message) => self.remove_message(message),
            _ => (self.total, self.events) = (self.total - EVENT_COST, self.events - EVENT_COST),
        }
    }

    #[inline(always)]
    pub fn remove_message(&mut self, message: &mut Message) {
        let cost = message.cost;
        self.total -= cost;
        if std::mem::take(&mut message.is_charged) {
            self.release(message.sender, cost);
        } else if message.is_lossy() {
            self.lossy -= cost;
        }
    }

    #[inline(always)]
    pub fn release(&mut self, sender: FederateHandle, bytes: u64) {
        match &mut self.latest {
            Some((latest, sum)) if *latest == sender && *sum + bytes < STEP => *sum += bytes,
            _ => self.release_apart(sender, bytes),
        }
    }

    #[inline(never)]
    fn release_apart(&mut self, sender: FederateHandle, bytes: u64) {
        let mut sum = bytes;
        match self.latest {
            Some((latest, earlier)) if latest == sender => sum += earlier,
            other => {
                self.released.extend(other);
                sum += self.released.get(&sender).copied().unwrap_or(0);
            }
        }
        if sum >= STEP {
            self.due.push((sender, std::mem::take(&mut sum)));
            self.reported = None;
        }
        self.latest = Some((sender, sum));
    }

    pub fn forget_sender(&mut self, sender: FederateHandle) {
        self.released.remove(&sender);
        self.latest.take_if(|(latest, _)| *latest == sender);
        self.reported = None;
    }

    /// `others` is what else the federate holds.
    #[inline]
    pub fn has_changed(&self, others: u64) -> bool {
        self.reported != Some((self.total + others) / STEP)
    }

    pub fn note_report(&mut self, others: u64) {
        self.reported = Some((self.total + others) / STEP);
    }

    pub fn take_releases(&mut self, mut release: impl FnMut(FederateHandle, u64)) {
        self.due.drain(..).for_each(|(sender, bytes)| release(sender, bytes));
    }

    /// With all messages that are not lossy, whether or not they are in a share.
    pub fn queued(&self) -> Queued {
        Queued { total: self.total, entries: self.events, messages: self.total - self.lossy - self.events }
    }
}
