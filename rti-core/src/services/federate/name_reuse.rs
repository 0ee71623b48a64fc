//! A name that is used again. A removal can wait for the federate to advance, and a discovery cannot, so the discovery
//! of a new object is postponed until the old one of its name has been removed, with all that follows about it.

use std::collections::VecDeque;

use super::inbox::Event;
use super::instances::Presence;
use super::*;
use crate::wire::data::Subject;

#[derive(Default)]
pub(super) struct Postponed {
    /// The objects that wait for each name, the oldest first.
    by_name: BTreeMap<Text, VecDeque<ObjectHandle>>,
    /// What has come for each of them since its discovery, in order.
    pub events: FxHashMap<ObjectHandle, Vec<Event>>,
}

impl State {
    /// Another object that the federate knows by this one's name.
    pub(super) fn namesake(&self, object: ObjectHandle) -> Option<ObjectHandle> {
        self.instances.named(self.instances.get(object)?.name.as_ref()?).filter(|other| *other != object)
    }

    #[inline(never)]
    pub(super) fn waits_for_name(&self, object: ObjectHandle) -> bool {
        self.inbox.postponed.events.contains_key(&object)
            || self.is_announced(object) && self.namesake(object).is_some()
    }

    fn is_announced(&self, object: ObjectHandle) -> bool {
        self.instances.get(object).is_some_and(|instance| instance.presence() == Presence::Announced)
    }

    /// For an event about an object that waits for its name.
    pub(super) fn postpone(&mut self, object: ObjectHandle, event: Event) {
        let Some(name) = self.instances.get(object).and_then(|instance| instance.name.as_ref()) else { return };
        self.inbox.count_in(&event);
        let Postponed { by_name, events } = &mut self.inbox.postponed;
        let events = events.entry(object).or_insert_with(|| {
            by_name.entry(name.clone()).or_default().push_back(object);
            Vec::new()
        });
        if !matches!(event, Event::Discover(_)) {
            events.push(event);
        }
    }

    /// The federate ceases to know an object, or will not discover it after all.
    pub(super) fn lose_sight_of(&mut self, object: ObjectHandle, presence: Presence) {
        let had_name = self.is_announced(object) || self.instances.known(object).is_ok();
        self.instances.set_presence(object, presence);
        if had_name {
            self.pass_name_on(object);
        }
    }

    /// If the object's name is free, the next that waits for it is discovered before anything else.
    pub(super) fn pass_name_on(&mut self, from: ObjectHandle) {
        let name = self.instances.get(from).and_then(|instance| instance.name.as_ref());
        let name = name.filter(|name| self.instances.named(name).is_none());
        let Some((name, mut waiting)) = name.and_then(|name| self.inbox.postponed.by_name.remove_entry(name)) else {
            return;
        };
        while let Some(next) = waiting.pop_front() {
            self.inbox.resume(next);
            if self.is_announced(next) {
                break;
            }
        }
        if !waiting.is_empty() {
            self.inbox.postponed.by_name.insert(name, waiting);
        }
    }

    /// Puts all that is postponed back in the queues, where a save finds it. It is postponed again when its turn comes.
    pub(super) fn resume_all(&mut self) {
        let waiting = std::mem::take(&mut self.inbox.postponed.by_name);
        waiting.into_values().flatten().rev().for_each(|object| self.inbox.resume(object));
    }

    /// An event of a new object is due, and the old one of its name still has later events. Those are delivered now,
    /// without their times, and then its removal. Returns false unless `old` is known to have been deleted: it may be
    /// the later of the two, if the federate has registered it itself.
    pub(super) fn hasten_removal(&mut self, old: ObjectHandle) -> bool {
        let is_deleted = self.instances.get(old).is_some_and(|instance| instance.removal.is_some())
            || self.inbox.ordered_about(old).any(|(_, message)| matches!(message.record.subject, Subject::Delete(_)));
        let places: Vec<_> =
            self.inbox.ordered_about(old).filter(|_| is_deleted).map(|(place, _)| place.clone()).collect();
        for place in &places {
            self.take_ordered_at(place, |inbox, message| inbox.push(Event::Message(message)));
        }
        !places.is_empty()
    }
}
