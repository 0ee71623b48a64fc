//! What has arrived and has yet to be delivered.

mod cancelled;
mod event;

use std::collections::{BTreeMap, VecDeque, hash_map};

use rustc_hash::FxHashMap;

use self::cancelled::Cancelled;
pub use self::event::{Event, Place};
use crate::federate::Message;
use crate::model::{AttributeSet, ObjectHandle, Time, TimeAxis};
use crate::port;
use crate::save::Saved;
use crate::save::schema::federate as schema;

/// Enough for a sweep's batches, and for the events of a time step, to be received without allocating.
const SPARE_MESSAGES: usize = 256;
/// A queue that has been longer than this gives its memory back once it is empty.
const RESTING_CAPACITY: usize = 1024;
/// Senders are told of the queues' size when it has changed by this much.
const REPORTING_STEP: u64 = 16 << 10;

#[derive(Default)]
pub struct Inbox {
    /// In order of arrival.
    events: VecDeque<Event>,
    /// Messages and removals that came to the head of `events` while the federate could take none.
    held: VecDeque<Event>,
    ordered: BTreeMap<Place, Box<Message>>,
    /// How many of `ordered` concern each object. Its removal waits for them.
    ordered_per_object: FxHashMap<ObjectHandle, u32>,
    /// For each object whose discovery is postponed, what has come for it since, in order.
    postponed: FxHashMap<ObjectHandle, Vec<Event>>,
    cancelled: Cancelled,
    /// How many more events `pop` gives before the pause, if there is to be one.
    before_pause: Option<usize>,
    bytes: u64,
    reported_bytes: Option<u64>,
    #[expect(clippy::vec_box, reason = "the boxes are what is used again")]
    spare: Vec<Box<Message>>,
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
        self.bytes += event.bytes();
        self.events.push_back(event);
    }

    /// Puts back a message that was taken, to be the next of those in receive order.
    pub fn put_back(&mut self, message: Box<Message>) {
        self.bytes += message.bytes();
        self.held.push_front(Event::Message(message));
    }

    /// The next event in order of arrival, passing over messages unless the federate `takes_messages`.
    #[inline(always)]
    pub fn pop(&mut self, takes_messages: bool) -> Option<Event> {
        if let Some(left) = &mut self.before_pause {
            *left = left.checked_sub(1)?;
        }
        if !self.has_next(takes_messages) {
            return None;
        }
        let queue = if takes_messages && !self.held.is_empty() { &mut self.held } else { &mut self.events };
        let event = queue.pop_front()?;
        if queue.capacity() > RESTING_CAPACITY && queue.is_empty() {
            *queue = VecDeque::new();
        }
        self.bytes -= event.bytes();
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

    /// Has `pop` keep back what is queued from now on, until `end_pause`.
    #[inline]
    pub fn pause_after_queued(&mut self) {
        self.before_pause.get_or_insert(self.held.len() + self.events.len());
    }

    #[inline]
    pub fn end_pause(&mut self) {
        self.before_pause = None;
    }

    /// Keeps an event until its object's discovery is resumed.
    pub fn postpone(&mut self, object: ObjectHandle, event: Event) {
        self.bytes += event.bytes();
        let events = self.postponed.entry(object).or_default();
        events.extend(Some(event).filter(|event| !matches!(event, Event::Discover(_))));
    }

    pub fn is_postponed(&self, object: ObjectHandle) -> bool {
        self.postponed.contains_key(&object)
    }

    /// Puts an object's discovery, and what was postponed with it, at the head of the queues.
    pub fn resume(&mut self, object: ObjectHandle) {
        let events = self.postponed.remove(&object).unwrap_or_default();
        self.before_pause = self.before_pause.map(|left| left + events.len() + 2);
        for event in events.into_iter().rev() {
            if event.is_message() { &mut self.held } else { &mut self.events }.push_front(event);
        }
        // Either queue may be read first. The second discovery finds the object known.
        self.held.push_front(Event::Discover(object));
        self.events.push_front(Event::Discover(object));
    }

    pub fn cancel_hand_over(&mut self, object: ObjectHandle, attributes: AttributeSet) {
        self.cancelled.add_hand_over(object, attributes);
    }

    /// Cancels the object's queued scope advisories, but for those that follow a `new_discovery` of it.
    pub fn cancel_scope_advisories(&mut self, object: ObjectHandle, new_discovery: bool) {
        let is_discovery = |event: &Event| matches!(event, Event::Discover(other) if *other == object);
        let end = if new_discovery { self.events.iter().rposition(is_discovery) } else { None };
        self.events.insert(end.unwrap_or(self.events.len()), Event::EndOfCancelledScope(object));
        self.cancelled.add_scope(object);
    }

    /// For each event but a message, once it has been taken: what is left of it that has not been cancelled.
    pub fn unless_cancelled(&mut self, mut event: Event) -> Option<Event> {
        self.cancelled.spares(&mut event).then_some(event)
    }

    /// For a save, which holds only the queues.
    pub fn drop_cancelled(&mut self) {
        let mut cancelled = std::mem::take(&mut self.cancelled);
        self.events.retain_mut(|event| cancelled.spares(event));
    }

    #[inline]
    pub fn next_time(&self) -> Option<&Time> {
        self.ordered.first_key_value().map(|(place, _)| &place.time)
    }

    pub fn push_ordered(&mut self, place: Place, message: Box<Message>) {
        self.bytes += message.bytes();
        if let Some(object) = message.object() {
            *self.ordered_per_object.entry(object).or_default() += 1;
        }
        self.ordered.insert(place, message);
    }

    /// Takes the message at a place in time-stamp order, or else the first. A removal may have been waiting for it.
    #[inline]
    pub fn take_ordered(&mut self, place: Option<&Place>) -> Option<(Place, Box<Message>)> {
        let (place, message) = match place {
            Some(place) => self.ordered.remove_entry(place)?,
            None => self.ordered.pop_first()?,
        };
        self.bytes -= message.bytes();
        if let Some(hash_map::Entry::Occupied(mut count)) = message.object().map(|it| self.ordered_per_object.entry(it))
        {
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
        Some((place, message))
    }

    pub fn count_ordered(&self, object: ObjectHandle) -> usize {
        self.ordered_per_object.get(&object).map_or(0, |&count| count as usize)
    }

    pub fn has_ordered(&self, place: &Place) -> bool {
        self.ordered.contains_key(place)
    }

    /// The places of the messages about objects that wait for their time.
    pub fn places_of_objects(&self) -> impl Iterator<Item = (ObjectHandle, &Place)> {
        self.ordered.iter().filter_map(|(place, message)| Some((message.object()?, place)))
    }

    /// Drops the queued parts of a retracted event. Returns how many there were, and the object of those that were in
    /// time-stamp order.
    pub fn withdraw(&mut self, event: &Place, was_ordered: bool) -> (u64, Option<ObjectHandle>) {
        let [first, last] = [0, u64::MAX].map(|part| Place { part, ..event.clone() });
        let places: Vec<_> = self.ordered.range(first..=last).map(|(place, _)| place.clone()).collect();
        let parts: Vec<_> = places.iter().filter_map(|place| self.take_ordered(Some(place))).collect();
        if let Some((_, message)) = parts.first() {
            return (parts.len() as u64, message.object());
        }
        let mut found = 0;
        let mut keep = |queued: &Event| {
            let Event::Message(message) = queued else { return true };
            let serial = message.record.stamp.as_ref().map(|stamp| stamp.serial);
            let is_retracted = (message.sender, serial) == (event.sender, Some(event.serial));
            self.bytes -= if is_retracted { message.bytes() } else { 0 };
            found += u64::from(is_retracted);
            !is_retracted
        };
        // A constrained federate's receive-order queue can be long, and holds no event of its future.
        if !was_ordered {
            self.events.retain(&mut keep);
            self.held.retain(&mut keep);
        }
        self.postponed.values_mut().for_each(|events| events.retain(&mut keep));
        (found, None)
    }

    /// What waits in the queues counts towards the backlog as much as what waits in the lanes.
    #[inline]
    pub fn report_backlog(&mut self, port: &mut impl port::Lanes) {
        if self.reported_bytes.is_none_or(|reported| self.bytes / REPORTING_STEP != reported / REPORTING_STEP) {
            self.reported_bytes = Some(self.bytes);
            port.set_queued_bytes(self.bytes / REPORTING_STEP * REPORTING_STEP);
        }
    }

    /// The messages that wait in receive order and in time-stamp order.
    pub fn lengths(&self) -> (usize, usize) {
        (self.unordered().filter(|event| event.is_message()).count(), self.ordered.len())
    }

    fn unordered(&self) -> impl Iterator<Item = &Event> {
        self.held.iter().chain(&self.events).chain(self.postponed.values().flatten())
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

/// Nothing may be cancelled or postponed when it is saved.
impl Saved for Inbox {
    type Form = schema::Inbox;

    fn save(&self) -> Self::Form {
        let [events, held] = [&self.events, &self.held].map(|queue| queue.iter().filter_map(Event::save).collect());
        let (ordered, ordered_per_object) = (self.ordered.save(), self.ordered_per_object.save());
        schema::Inbox { events, held, ordered, ordered_per_object, bytes: self.bytes }
    }

    /// The counts are made anew, so that they fit what is queued.
    fn restore(form: Self::Form, axis: &TimeAxis) -> Option<Self> {
        let queue = |events: Vec<_>| events.into_iter().map(|event| Event::restore(event, axis)).collect::<Option<_>>();
        let mut inbox = Self { events: queue(form.events)?, held: queue(form.held)?, ..Self::default() };
        inbox.bytes = inbox.unordered().map(Event::bytes).sum();
        for (place, message) in BTreeMap::restore(form.ordered, axis)? {
            inbox.push_ordered(place, message);
        }
        (inbox.bytes == form.bytes).then_some(inbox)
    }
}
