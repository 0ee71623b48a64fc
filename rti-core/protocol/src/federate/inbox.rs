//! What has arrived and has yet to be delivered.

use std::collections::VecDeque;

use super::name_reuse::Postponed;
use super::voided::Voided;
use super::*;
use crate::wire::data::Subject;

/// Enough for a sweep's batches, and for the events of a time step, to be received without allocating.
const SPARE_MESSAGES: usize = 256;
/// A queue that has been longer than this gives its memory back once it is empty.
const RESTING_CAPACITY: usize = 1024;
/// Senders are told of the queues' size when it has changed by this much.
const REPORTING_STEP: u64 = 16 << 10;

#[derive(Serialize, Deserialize)]
pub(super) enum Event {
    Announcement(Box<Announcement>),
    Discover(ObjectHandle),
    Retraction(EventRetractionHandle),
    Message(Box<Message>),
    Remove(ObjectHandle),
    /// A divestiture notification, until which the federate owns the attributes.
    HandOver(ObjectHandle, Box<AttributeSet>),
    /// The discovery of an object whose deletion has been retracted.
    Undelete(ObjectHandle),
}

impl Event {
    /// The object that must have been discovered first.
    pub fn object(&self) -> Option<ObjectHandle> {
        match self {
            Self::Announcement(announcement) => match **announcement {
                Announcement::About { object, .. } | Announcement::Owner { object, .. } => Some(object),
                _ => None,
            },
            Self::Discover(object) | Self::Remove(object) | Self::Undelete(object) => Some(*object),
            Self::Message(message) => object_of(message),
            Self::Retraction(_) | Self::HandOver(..) => None,
        }
    }

    /// Whether the standard calls it a message, which a constrained federate gets only at certain times.
    #[inline]
    fn is_message(&self) -> bool {
        matches!(self, Self::Message(_) | Self::Remove(_))
    }
}

/// Time-stamp order. The sender's type comes before its handle, which depends on who won the race to join.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place {
    time: Time,
    sender_type: Text,
    sender: FederateHandle,
    serial: u64,
    passel: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Inbox {
    /// In order of arrival.
    events: VecDeque<Event>,
    /// Messages and removals that came to the head of `events` while the federate could take none.
    held: VecDeque<Event>,
    ordered: BTreeMap<Place, Box<Message>>,
    /// How many of `ordered` concern each object. Its removal waits for them.
    ordered_per_object: FxHashMap<ObjectHandle, u32>,
    bytes: u64,
    #[serde(skip)]
    pub postponed: Postponed,
    #[serde(skip)]
    pub voided: Voided,
    #[serde(skip)]
    reported_bytes: Option<u64>,
    #[serde(skip)]
    #[expect(clippy::vec_box, reason = "the boxes are what is used again")]
    spare: Vec<Box<Message>>,
}

fn object_of(message: &Message) -> Option<ObjectHandle> {
    match message.record.subject {
        Subject::Update(object) | Subject::Delete(object) => Some(object),
        Subject::Interaction(_) | Subject::Retract(_) => None,
    }
}

impl Inbox {
    #[inline]
    pub fn blank_message(&mut self) -> Box<Message> {
        self.spare.pop().unwrap_or_else(Message::blank)
    }

    #[inline(always)]
    pub fn recycle(&mut self, mut message: Box<Message>) {
        (message.record.payload.loan, message.ordered, message.has_caused_discovery) = (None, false, false);
        if self.spare.len() < SPARE_MESSAGES {
            self.spare.push(message);
        }
    }

    #[inline]
    pub fn push(&mut self, event: Event) {
        self.count_in(&event);
        self.events.push_back(event);
    }

    #[inline]
    pub fn count_in(&mut self, event: &Event) {
        if let Event::Message(message) = event {
            self.bytes += message.record.payload.len() as u64;
        }
    }

    /// Puts an object's discovery, and what was postponed with it, at the head of the queues.
    pub fn resume(&mut self, object: ObjectHandle) {
        let events = self.postponed.events.remove(&object).unwrap_or_default();
        self.postponed.resumed += events.len() + 2;
        for event in events.into_iter().rev() {
            if event.is_message() { &mut self.held } else { &mut self.events }.push_front(event);
        }
        // Either queue may be read first. The second discovery finds the object known.
        self.held.push_front(Event::Discover(object));
        self.events.push_front(Event::Discover(object));
    }

    /// Puts back a message that was taken, to be the next of those in receive order.
    pub fn put_back(&mut self, message: Box<Message>) {
        self.bytes += message.record.payload.len() as u64;
        self.held.push_front(Event::Message(message));
    }

    /// The next event in order of arrival, passing over messages unless the federate `takes_messages`.
    #[inline(always)]
    pub fn pop(&mut self, takes_messages: bool) -> Option<Event> {
        if !self.has_next(takes_messages) {
            return None;
        }
        let queue = if takes_messages && !self.held.is_empty() { &mut self.held } else { &mut self.events };
        let event = queue.pop_front()?;
        if queue.capacity() > RESTING_CAPACITY && queue.is_empty() {
            *queue = VecDeque::new();
        }
        if let Event::Message(message) = &event {
            self.bytes -= message.record.payload.len() as u64;
        }
        Some(event)
    }

    #[inline]
    pub fn has_next(&mut self, takes_messages: bool) -> bool {
        if !takes_messages && !self.events.is_empty() {
            self.hold_messages();
        }
        !self.events.is_empty() || takes_messages && !self.held.is_empty()
    }

    fn hold_messages(&mut self) {
        while self.events.front().is_some_and(Event::is_message) {
            self.held.extend(self.events.pop_front());
        }
        if self.events.is_empty() {
            self.events.shrink_to(RESTING_CAPACITY);
        }
    }

    #[inline]
    pub fn next_time(&self) -> Option<&Time> {
        self.ordered.first_key_value().map(|(place, _)| &place.time)
    }

    pub fn push_ordered(&mut self, place: Place, message: Box<Message>) {
        self.bytes += message.record.payload.len() as u64;
        if let Some(object) = object_of(&message) {
            *self.ordered_per_object.entry(object).or_default() += 1;
        }
        self.ordered.insert(place, message);
    }

    pub fn count_ordered(&self, object: ObjectHandle) -> usize {
        self.ordered_per_object.get(&object).map_or(0, |&count| count as usize)
    }

    pub fn has_ordered(&self, place: &Place) -> bool {
        self.ordered.contains_key(place)
    }

    /// The places of the messages about objects that wait for their time.
    pub fn places_of_objects(&self) -> impl Iterator<Item = (ObjectHandle, &Place)> {
        self.ordered.iter().filter_map(|(place, message)| Some((object_of(message)?, place)))
    }

    /// For a save, which holds only the queues.
    pub fn drop_voided(&mut self) {
        let mut voided = std::mem::take(&mut self.voided);
        self.events.retain_mut(|event| voided.spares(event));
    }

    /// Whether the counts cover what is queued.
    pub fn is_counted(&self) -> bool {
        let (unordered, ordered) = self.messages();
        let bytes: usize = unordered.chain(ordered).map(|message| message.record.payload.len()).sum();
        let is_possible = |&count: &u32| (1..=self.ordered.len()).contains(&(count as usize));
        self.bytes == bytes as u64 && self.ordered_per_object.values().all(is_possible)
    }

    /// The messages that wait in receive order and in time-stamp order.
    pub fn lengths(&self) -> (usize, usize) {
        (self.unordered().filter(|event| event.is_message()).count(), self.ordered.len())
    }

    fn unordered(&self) -> impl Iterator<Item = &Event> {
        self.held.iter().chain(&self.events).chain(self.postponed.events.values().flatten())
    }

    /// As `lengths`, with no search, and so with all callbacks in the first.
    pub fn events_and_ordered(&self) -> (usize, usize) {
        (self.held.len() + self.events.len(), self.ordered.len())
    }

    /// Those that wait in receive order, and those in time-stamp order.
    pub fn messages(&self) -> (impl Iterator<Item = &Message>, impl Iterator<Item = &Message>) {
        let unordered = self
            .unordered()
            .filter_map(|event| if let Event::Message(message) = event { Some(&**message) } else { None });
        (unordered, self.ordered.values().map(Box::as_ref))
    }
}

impl State {
    /// Queues a message that has arrived.
    #[inline(always)]
    pub(super) fn admit(&mut self, message: Box<Message>, sender_type: &Text) {
        let Some(stamp) = &message.record.stamp else { return self.inbox.push(Event::Message(message)) };
        let (time, sender_type) = (stamp.time.clone(), sender_type.clone());
        let place = Place { time, sender_type, sender: message.sender, serial: stamp.serial, passel: stamp.passel };
        self.admit_stamped(place, message);
    }

    fn admit_stamped(&mut self, place: Place, message: Box<Message>) {
        match message.record.subject {
            Subject::Retract(deleted) => self.withdraw(place, deleted),
            // Only what was sent before the federate became constrained can lie in its past.
            _ if self.clock.orders(&place.time) => self.inbox.push_ordered(place, message),
            _ => self.inbox.push(Event::Message(message)),
        }
    }

    fn pop_ordered(&mut self) -> Option<(Place, Box<Message>)> {
        let (place, message) = self.inbox.ordered.pop_first()?;
        self.inbox.bytes -= message.record.payload.len() as u64;
        Some((place, message))
    }

    /// Accounts for a message about `object` that has left the time-stamp-order queue.
    fn settle(&mut self, object: Option<ObjectHandle>) {
        let Some(object) = object else { return };
        let Some(count) = self.inbox.ordered_per_object.get_mut(&object) else { return };
        *count -= 1;
        if *count == 0 {
            self.inbox.ordered_per_object.remove(&object);
            if self.instances.get(object).is_some_and(|instance| instance.removal.is_some()) {
                self.inbox.push(Event::Remove(object));
            }
        }
    }

    /// Hands the queue's next message to `deliver`, and then lets a removal that waited for it follow.
    pub(super) fn take_ordered<T>(&mut self, deliver: impl FnOnce(&mut Self, Place, Box<Message>) -> T) -> Option<T> {
        let (place, message) = self.pop_ordered()?;
        let object = object_of(&message);
        let outcome = deliver(self, place, message);
        self.settle(object);
        Some(outcome)
    }

    /// As `take_ordered`, for the message at a given place.
    pub(super) fn take_ordered_at(&mut self, place: &Place, keep: impl FnOnce(&mut Inbox, Box<Message>)) {
        let Some(message) = self.inbox.ordered.remove(place) else { return };
        self.inbox.bytes -= message.record.payload.len() as u64;
        let object = object_of(&message);
        keep(&mut self.inbox, message);
        self.settle(object);
    }

    /// For a federate that is no longer constrained.
    pub(super) fn abandon_time_order(&mut self) {
        while self.take_ordered(|state, _, message| state.inbox.push(Event::Message(message))).is_some() {}
    }

    /// A retracted event vanishes if it is still queued. If not, the federate is asked to undo it.
    fn withdraw(&mut self, first: Place, deleted: Option<ObjectHandle>) {
        let handle = EventRetractionHandle { serial: first.serial, sender: first.sender };
        let (passels, was_ordered) = (first.passel, self.clock.orders(&first.time));
        let (first, last) = (Place { passel: 0, ..first.clone() }, Place { passel: u64::MAX, ..first });
        let mut found = 0;
        for place in self.inbox.ordered.range(first..=last).map(|(place, _)| place.clone()).collect::<Vec<_>>() {
            self.take_ordered_at(&place, Inbox::recycle);
            found += 1;
        }
        if found == 0 {
            let Inbox { events, held, postponed, bytes, .. } = &mut self.inbox;
            let mut keep = |event: &Event| {
                let Event::Message(message) = event else { return true };
                let serial = message.record.stamp.as_ref().map(|stamp| stamp.serial);
                let retracted = (message.sender, serial) == (handle.sender, Some(handle.serial));
                *bytes -= if retracted { message.record.payload.len() as u64 } else { 0 };
                found += u64::from(retracted);
                !retracted
            };
            // A constrained federate's receive-order queue can be long, and holds no event of its future.
            if !was_ordered {
                events.retain(&mut keep);
                held.retain(&mut keep);
            }
            postponed.events.values_mut().for_each(|events| events.retain(&mut keep));
        }
        if found < passels {
            self.inbox.push(Event::Retraction(handle));
            deleted.inspect(|&object| self.undelete(object));
        }
    }

    pub(super) fn announce(&mut self, announcement: Announcement) {
        if let Announcement::SynchronizationPoint { label, .. } = &announcement {
            self.announced.insert(label.clone());
        }
        self.inbox.push(Event::Announcement(Box::new(announcement)));
    }

    /// The object has been deleted for good. What was sent about it before is delivered first.
    pub(super) fn remove(&mut self, object: ObjectHandle, tag: Text) {
        let Some(instance) = self.instances.get_mut(object) else { return };
        instance.removal = Some(tag);
        if !self.inbox.ordered_per_object.contains_key(&object) {
            self.inbox.push(Event::Remove(object));
        }
    }
}

impl<P: Port> Federate<P> {
    /// What waits in the queues counts towards the backlog as much as what waits in the lanes.
    #[inline]
    pub(super) fn report_queued_bytes(&mut self) {
        let Inbox { bytes, reported_bytes, .. } = &mut self.state.inbox;
        if reported_bytes.is_none_or(|reported| (*bytes / REPORTING_STEP) != reported / REPORTING_STEP) {
            *reported_bytes = Some(*bytes);
            self.port.set_queued_bytes(*bytes / REPORTING_STEP * REPORTING_STEP);
        }
    }
}
