//! What has arrived and has yet to be delivered.

mod accounts;
mod cancelled;
mod event;
mod retractable;

use std::collections::{BTreeMap, VecDeque, hash_map};

use rustc_hash::FxHashMap;

pub use self::event::{Event, Place};
use self::{accounts::Accounts, cancelled::Cancelled, retractable::Retractable};
use crate::federate::Message;
use crate::model::{AttributeSet, FederateHandle, ObjectHandle, Time, TimeAxis};
use crate::port::Queued;
use crate::save::Saved;
use crate::save::schema::federate as schema;

/// Enough for a sweep's batches, and for the events of a time step, to be received without allocating.
const SPARE_MESSAGES: usize = 256;
/// A queue that has been longer than this gives its memory back once it is empty.
const RESTING_CAPACITY: usize = 1024;
/// Longer queues take no used buffers, which may be far larger than their messages.
const MOST_BYTES_FOR_SPARES: u64 = 4 << 20;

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
    retractable: Option<Box<Retractable>>,
    accounts: Accounts,
    /// What lossy messages may take, and what was left of them when the oldest were last dropped.
    lossy_limit: Option<u64>,
    lossy_left: u64,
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
        if self.spare.len() < SPARE_MESSAGES && self.accounts.total < MOST_BYTES_FOR_SPARES {
            self.spare.push(message);
        }
    }

    /// For one that has been read, and is not to be queued.
    pub fn discard(&mut self, mut message: Box<Message>) {
        if std::mem::take(&mut message.is_charged) {
            self.accounts.release(message.sender, message.cost);
        }
        self.recycle(message);
    }

    /// How many events wait that the federate can take at any time.
    pub fn len(&self) -> usize {
        self.events.len()
    }

    #[inline]
    pub fn push(&mut self, event: Event) {
        self.count_in(&event);
        self.events.push_back(event);
    }

    #[inline(always)]
    pub fn push_unstamped(&mut self, message: Box<Message>) {
        if message.is_lossy() && self.lossy_limit.is_some_and(|limit| self.accounts.lossy > limit) {
            self.drop_oldest_lossy();
        }
        self.accounts.add_message(&message);
        self.events.push_back(Event::Message(message));
    }

    /// Down to half the limit, which pays for the pass. Those that are postponed stay.
    #[cold]
    fn drop_oldest_lossy(&mut self) {
        let half = self.lossy_limit.unwrap_or(u64::MAX) / 2;
        self.lossy_left = self.lossy_left.min(self.accounts.lossy);
        if self.accounts.lossy - self.lossy_left < half {
            return;
        }
        for queue in [&mut self.held, &mut self.events] {
            queue.retain_mut(|event| {
                let is_dropped = self.accounts.lossy > half && event.message().is_some_and(Message::is_lossy);
                is_dropped.then(|| self.accounts.remove(event)).is_none()
            });
        }
        self.lossy_left = self.accounts.lossy;
    }

    /// Puts back a message that was taken, to be the next of those in receive order.
    pub fn put_back(&mut self, message: Box<Message>) {
        let event = Event::Message(message);
        self.count_in(&event);
        self.held.push_front(event);
    }

    #[inline(always)]
    fn count_in(&mut self, event: &Event) {
        self.accounts.add(event);
        self.retractable.iter_mut().for_each(|retractable| retractable.add(event));
    }

    /// The next event in order of arrival, passing over messages unless the federate `takes_messages`.
    #[inline(always)]
    pub fn pop(&mut self, takes_messages: bool) -> Option<Event> {
        loop {
            if let Some(left) = &mut self.before_pause {
                *left = left.checked_sub(1)?;
            }
            if !self.has_next(takes_messages) {
                return None;
            }
            let queue = if takes_messages && !self.held.is_empty() { &mut self.held } else { &mut self.events };
            let mut event = queue.pop_front()?;
            if queue.capacity() > RESTING_CAPACITY && queue.is_empty() {
                *queue = VecDeque::new();
            }
            self.accounts.remove(&mut event);
            if self.retractable.is_none() || !self.was_retracted(&event) {
                return Some(event);
            }
        }
    }

    #[cold]
    fn was_retracted(&mut self, taken: &Event) -> bool {
        let is_retracted = self.retractable.as_mut().is_some_and(|retractable| retractable.remove(taken));
        if self.events.is_empty() && self.held.is_empty() && self.postponed.is_empty() {
            self.retractable = None;
        }
        is_retracted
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
        let event = Some(event).filter(|event| !matches!(event, Event::Discover(_)));
        event.iter().for_each(|event| self.count_in(event));
        self.postponed.entry(object).or_default().extend(event);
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
        for queue in [&mut self.held, &mut self.events] {
            self.accounts.add(&Event::Discover(object));
            queue.push_front(Event::Discover(object));
        }
    }

    pub fn cancel_hand_over(&mut self, object: ObjectHandle, attributes: AttributeSet) {
        self.cancelled.add_hand_over(object, attributes);
    }

    pub fn cancel_scope_advisories(&mut self, object: ObjectHandle) {
        self.push(Event::EndOfCancelledScope(object));
        self.cancelled.add_scope(object);
    }

    /// For each event but a message, once it has been taken: what is left of it that has not been cancelled.
    pub fn unless_cancelled(&mut self, mut event: Event) -> Option<Event> {
        self.cancelled.spares(&mut event).then_some(event)
    }

    /// For a save, which holds only the queues.
    pub fn drop_cancelled(&mut self) {
        let mut cancelled = std::mem::take(&mut self.cancelled);
        let mut retractable = self.retractable.take().unwrap_or_default();
        let mut keep = |event: &mut Event| {
            let is_kept = !retractable.remove(event) && cancelled.spares(event);
            (!is_kept).then(|| self.accounts.remove(event)).is_none()
        };
        self.events.retain_mut(&mut keep);
        self.held.retain_mut(&mut keep);
        let mut keep = |event: &mut Event| retractable.remove(event).then(|| self.accounts.remove(event)).is_none();
        self.postponed.values_mut().for_each(|events| events.retain_mut(&mut keep));
    }

    #[inline]
    pub fn next_time(&self) -> Option<&Time> {
        self.ordered.first_key_value().map(|(place, _)| &place.time)
    }

    pub fn push_ordered(&mut self, place: Place, message: Box<Message>) {
        self.accounts.add_message(&message);
        if let Some(object) = message.object() {
            *self.ordered_per_object.entry(object).or_default() += 1;
        }
        self.ordered.insert(place, message);
    }

    /// Takes the message at a place in time-stamp order, or else the first. A removal may have been waiting for it.
    #[inline]
    pub fn take_ordered(&mut self, place: Option<&Place>) -> Option<(Place, Box<Message>)> {
        let (place, mut message) = match place {
            Some(place) => self.ordered.remove_entry(place)?,
            None => self.ordered.pop_first()?,
        };
        self.accounts.remove_message(&mut message);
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
    pub fn withdraw(&mut self, event: &Place) -> (u64, Option<ObjectHandle>) {
        let [first, last] = [0, u64::MAX].map(|part| Place { part, ..event.clone() });
        let places: Vec<_> = self.ordered.range(first..=last).map(|(place, _)| place.clone()).collect();
        let parts: Vec<_> = places.iter().filter_map(|place| self.take_ordered(Some(place))).collect();
        if let Some((_, message)) = parts.first() {
            return (parts.len() as u64, message.object());
        }
        let retractable = self.retractable.take().unwrap_or_else(|| {
            let mut retractable = Box::<Retractable>::default();
            self.unordered().for_each(|event| retractable.add(event));
            retractable
        });
        (self.retractable.insert(retractable).retract(event.sender, event.serial), None)
    }

    pub fn lossy_limit(&self) -> Option<u64> {
        self.lossy_limit
    }

    pub fn set_lossy_limit(&mut self, bytes: Option<u64>) {
        self.lossy_limit = bytes;
    }

    /// Whether there is anything new to report of the backlog. `others` is what else the federate holds.
    #[inline]
    pub fn has_changed(&self, others: u64) -> bool {
        self.accounts.has_changed(others)
    }

    pub fn take_releases(&mut self, release: impl FnMut(FederateHandle, u64)) {
        self.accounts.take_releases(release);
    }

    pub fn queued(&self) -> Queued {
        self.accounts.queued()
    }

    pub fn note_report(&mut self, others: u64) {
        self.accounts.note_report(others);
    }

    pub fn forget_sender(&mut self, sender: FederateHandle) {
        self.accounts.forget_sender(sender);
    }

    /// The messages that wait in receive order and in time-stamp order.
    pub fn lengths(&self) -> (usize, usize) {
        (self.unordered().filter(|event| event.is_message()).count(), self.ordered.len())
    }

    fn unordered(&self) -> impl Iterator<Item = &Event> {
        let all = self.held.iter().chain(&self.events).chain(self.postponed.values().flatten());
        all.filter(|event| self.retractable.as_ref().is_none_or(|retractable| !retractable.is_retracted(event)))
    }

    /// As `lengths`, with no search, and so with all callbacks in the first.
    pub fn events_and_ordered(&self) -> (usize, usize) {
        (self.held.len() + self.events.len(), self.ordered.len())
    }

    /// Those that wait in receive order, and those in time-stamp order.
    pub fn messages(&self) -> (impl Iterator<Item = &Message>, impl Iterator<Item = &Message>) {
        let unordered = self.unordered().filter_map(Event::message);
        (unordered, self.ordered.values().map(Box::as_ref))
    }

    /// The sum of their records' lengths, by which a save checks itself.
    fn length_of_messages(&self) -> u64 {
        let (unordered, ordered) = self.messages();
        unordered.chain(ordered).map(|message| message.record.payload.len() as u64).sum()
    }
}

/// Nothing may be cancelled or postponed when it is saved.
impl Saved for Inbox {
    type Form = schema::Inbox;

    fn save(&self) -> Self::Form {
        let [events, held] = [&self.events, &self.held].map(|queue| queue.iter().filter_map(Event::save).collect());
        let (ordered, ordered_per_object) = (self.ordered.save(), self.ordered_per_object.save());
        schema::Inbox { events, held, ordered, ordered_per_object, bytes: self.length_of_messages() }
    }

    /// The counts are made anew, so that they fit what is queued.
    fn restore(form: Self::Form, axis: &TimeAxis) -> Option<Self> {
        let queue = |events: Vec<_>| events.into_iter().map(|event| Event::restore(event, axis)).collect::<Option<_>>();
        let mut inbox = Self { events: queue(form.events)?, held: queue(form.held)?, ..Self::default() };
        inbox.events.iter().chain(&inbox.held).for_each(|event| inbox.accounts.add(event));
        for (place, message) in BTreeMap::restore(form.ordered, axis)? {
            inbox.push_ordered(place, message);
        }
        (inbox.length_of_messages() == form.bytes).then_some(inbox)
    }
}
