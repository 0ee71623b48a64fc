//! A name that is used again. A removal can wait for the federate to advance, and a discovery cannot, so the discovery
//! of a new object is postponed until the old one of its name has been removed, with all that follows about it.

use rustc_hash::FxHashMap;

use super::{Objects, instance::Presence};
use crate::federate::components::inbox::{Event, Inbox, Place};
use crate::model::{ObjectHandle, Text};

impl Objects {
    /// Another object that the federate knows by this one's name.
    pub(super) fn namesake(&self, object: ObjectHandle) -> Option<ObjectHandle> {
        self.by_name.get(self.given_name(object)?).copied().filter(|other| *other != object)
    }

    /// Those whose discovery by this name is queued.
    pub(super) fn undiscovered(&self, name: &Text) -> impl Iterator<Item = ObjectHandle> {
        let [first, last] = [0, u32::MAX].map(|handle| (name.clone(), ObjectHandle(handle)));
        self.undiscovered.range(first..=last).map(|(_, object)| *object)
    }

    pub(super) fn waits_for_name(&self, object: ObjectHandle, inbox: &Inbox) -> bool {
        inbox.is_postponed(object) || self.is_announced(object) && self.namesake(object).is_some()
    }

    pub(super) fn is_announced(&self, object: ObjectHandle) -> bool {
        self.present_as(object, Presence::Announced).is_some()
    }

    /// Postpones an event if its object waits for its name, and else gives it back.
    pub fn unless_postponed(&mut self, event: Event, inbox: &mut Inbox) -> Option<Event> {
        let Some(object) = event.object().filter(|&object| self.waits_for_name(object, inbox)) else {
            return Some(event);
        };
        let name = self.given_name(object)?.clone();
        if !inbox.is_postponed(object) {
            self.waiting.entry(name).or_default().push_back(object);
        }
        inbox.postpone(object, event);
        None
    }

    /// The federate ceases to know an object, or will not discover it after all.
    pub(super) fn lose_sight_of(&mut self, object: ObjectHandle, presence: Presence, inbox: &mut Inbox) {
        let had_name = self.get(object).is_some_and(|it| matches!(it.presence, Presence::Announced | Presence::Known));
        self.set_presence(object, presence);
        if had_name {
            self.pass_name_on(object, inbox);
        }
    }

    /// If the object's name is free, the next that waits for it is discovered before anything else.
    pub(super) fn pass_name_on(&mut self, from: ObjectHandle, inbox: &mut Inbox) {
        let name = self.by_handle.get(&from).and_then(|instance| instance.name.as_ref());
        let name = name.filter(|name| !self.by_name.contains_key(*name));
        let Some((name, mut waiting)) = name.and_then(|name| self.waiting.remove_entry(name)) else { return };
        while let Some(next) = waiting.pop_front() {
            inbox.resume(next);
            if self.is_announced(next) {
                break;
            }
        }
        if !waiting.is_empty() {
            self.waiting.insert(name, waiting);
        } else if self.waiting.is_empty() {
            self.places = FxHashMap::default();
        }
    }

    /// Puts all that is postponed back in the queues, where a save finds it. It is postponed again when its turn comes.
    pub fn resume_all(&mut self, inbox: &mut Inbox) {
        std::mem::take(&mut self.waiting).into_values().flatten().rev().for_each(|object| inbox.resume(object));
    }

    /// The federate has registered the name itself. Those that had it before have been deleted, and it never sees them.
    pub(super) fn discard_namesakes(&mut self, registered: ObjectHandle, inbox: &mut Inbox) {
        let Some(name) = self.given_name(registered).cloned() else { return };
        let waiting = self.waiting.remove(&name).unwrap_or_default();
        waiting.iter().for_each(|&object| inbox.resume(object));
        let objects: Vec<_> = self.undiscovered(&name).chain(waiting).collect();
        objects.into_iter().for_each(|object| self.delete(object, inbox));
    }

    /// An event of a new object is due, and the old one of its name still has later events. Those are delivered now,
    /// without their times, and then its removal.
    pub(super) fn hasten_removal(&mut self, old: ObjectHandle, inbox: &mut Inbox) {
        for place in self.take_places_of(old, inbox) {
            self.move_to_receive_order(Some(&place), inbox);
        }
        // It has been deleted for good, since its name is another's, even if the news has yet to arrive.
        inbox.push(Event::Remove(old));
    }

    /// One pass over the queue serves for all the objects whose names are waited for.
    fn take_places_of(&mut self, old: ObjectHandle, inbox: &Inbox) -> Vec<Place> {
        let mut places = self.places.remove(&old).unwrap_or_default();
        places.retain(|place| inbox.has_ordered(place));
        if places.len() == inbox.count_ordered(old) {
            return places;
        }
        self.places.clear();
        for (object, place) in inbox.places_of_objects() {
            if object == old || self.given_name(object).is_some_and(|name| self.waiting.contains_key(name)) {
                self.places.entry(object).or_default().push(place.clone());
            }
        }
        self.places.remove(&old).unwrap_or_default()
    }
}
