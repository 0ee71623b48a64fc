//! A name that is used again. A removal can wait for the federate to advance, and a discovery cannot, so the discovery
//! of a new object is postponed until the old one of its name has been removed, with all that follows about it.

use std::collections::VecDeque;

use super::inbox::{Event, Place};
use super::instances::Presence;
use super::*;

#[derive(Default)]
pub(super) struct Postponed {
    /// The objects that wait for each name, the oldest first.
    by_name: BTreeMap<Text, VecDeque<ObjectHandle>>,
    /// What has come for each of them since its discovery, in order.
    pub events: FxHashMap<ObjectHandle, Vec<Event>>,
    /// How many events have gone back to the head of the queues since the round last asked.
    pub resumed: usize,
    /// Where the time-stamped events of such names' objects were, when that was last looked for.
    places: FxHashMap<ObjectHandle, Vec<Place>>,
}

impl State {
    /// Another object that the federate knows by this one's name.
    pub(super) fn namesake(&self, object: ObjectHandle) -> Option<ObjectHandle> {
        self.instances.named(self.instances.get(object)?.name.as_ref()?).filter(|other| *other != object)
    }

    /// The queue then says which of them comes first.
    pub(super) fn has_undiscovered_namesake(&self, object: ObjectHandle) -> bool {
        let name = self.instances.get(object).and_then(|instance| instance.name.as_ref());
        name.is_some_and(|name| self.instances.undiscovered(name).any(|other| other != object))
    }

    /// Whether its deletion has to wait for its discovery.
    #[inline(never)]
    pub(super) fn is_to_be_discovered(&self, object: ObjectHandle) -> bool {
        let announced = self.instances.get(object).filter(|instance| instance.presence() == Presence::Announced);
        announced.is_some_and(|instance| self.subscribed.declared(instance.known, self.handle).is_some())
    }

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
        let Postponed { by_name, events, .. } = &mut self.inbox.postponed;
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
        } else if self.inbox.postponed.by_name.is_empty() {
            self.inbox.postponed.places = FxHashMap::default();
        }
    }

    /// Puts all that is postponed back in the queues, where a save finds it. It is postponed again when its turn comes.
    pub(super) fn resume_all(&mut self) {
        let waiting = std::mem::take(&mut self.inbox.postponed.by_name);
        waiting.into_values().flatten().rev().for_each(|object| self.inbox.resume(object));
    }

    /// The federate has registered the name itself. Those that had it before have been deleted, and it never sees them.
    pub(super) fn discard_undiscovered(&mut self, name: &Text) {
        let waiting = self.inbox.postponed.by_name.remove(name).unwrap_or_default();
        waiting.iter().for_each(|&object| self.inbox.resume(object));
        let objects: Vec<_> = self.instances.undiscovered(name).chain(waiting).collect();
        objects.into_iter().for_each(|object| self.purge(object));
    }

    /// An event of a new object is due, and the old one of its name still has later events. Those are delivered now,
    /// without their times, and then its removal.
    pub(super) fn hasten_removal(&mut self, old: ObjectHandle) {
        for place in self.take_places_of(old) {
            self.take_ordered_at(&place, |inbox, message| inbox.push(Event::Message(message)));
        }
        // It has been deleted for good, since its name is another's, even if the news has yet to arrive.
        self.inbox.push(Event::Remove(old));
    }

    /// One pass over the queue serves for all the objects whose names are waited for.
    fn take_places_of(&mut self, old: ObjectHandle) -> Vec<Place> {
        let mut places = self.inbox.postponed.places.remove(&old).unwrap_or_default();
        places.retain(|place| self.inbox.has_ordered(place));
        if places.len() == self.inbox.count_ordered(old) {
            return places;
        }
        let is_waited_for = |object| {
            let name = self.instances.get(object).and_then(|instance| instance.name.as_ref());
            object == old || name.is_some_and(|name| self.inbox.postponed.by_name.contains_key(name))
        };
        let mut all = FxHashMap::<_, Vec<_>>::default();
        for (object, place) in self.inbox.places_of_objects().filter(|(object, _)| is_waited_for(*object)) {
            all.entry(object).or_default().push(place.clone());
        }
        self.inbox.postponed.places = all;
        self.inbox.postponed.places.remove(&old).unwrap_or_default()
    }
}
