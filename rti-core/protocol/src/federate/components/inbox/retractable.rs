//! The events with a time stamp that wait in receive order. The index is made at the first retraction, so that a queue
//! that sees none pays nothing. A retracted event is dropped when its turn comes.

use rustc_hash::FxHashMap;

use super::event::Event;
use crate::model::FederateHandle;

/// By sender and serial: how many parts are queued, and whether they have been retracted.
#[derive(Default)]
pub(super) struct Retractable(FxHashMap<(FederateHandle, u64), (u64, bool)>);

fn key_of(event: &Event) -> Option<(FederateHandle, u64)> {
    event.message().and_then(|message| Some((message.sender, message.record.stamp.as_ref()?.serial)))
}

impl Retractable {
    pub fn add(&mut self, event: &Event) {
        key_of(event).into_iter().for_each(|key| self.0.entry(key).or_default().0 += 1);
    }

    /// Returns whether it has been retracted.
    pub fn remove(&mut self, event: &Event) -> bool {
        let Some((key, (parts, is_retracted))) = key_of(event).and_then(|key| self.0.remove_entry(&key)) else {
            return false;
        };
        self.0.extend((parts > 1).then(|| (key, (parts - 1, is_retracted))));
        is_retracted
    }

    pub fn is_retracted(&self, event: &Event) -> bool {
        key_of(event).and_then(|key| self.0.get(&key)).is_some_and(|(_, is_retracted)| *is_retracted)
    }

    /// Returns how many parts of the event are queued.
    pub fn retract(&mut self, sender: FederateHandle, serial: u64) -> u64 {
        self.0.get_mut(&(sender, serial)).map_or(0, |(parts, is_retracted)| {
            *is_retracted = true;
            *parts
        })
    }
}
