//! Turns what has arrived into callbacks. A message is held against the federate's subscriptions as they are when it
//! is delivered, so that nothing comes after an unsubscription.

use std::borrow::Cow;

use super::grants::Step;
use super::inbox::Event;
use super::instances::Presence;
use super::*;
use crate::matching::{Declared, Side};
use crate::wire::data::Subject;

/// One pass over all that could be delivered: what is queued, what is in the lanes, then what time permits.
#[derive(Default)]
pub(super) struct Round {
    stage: Stage,
    /// How many more queued events it delivers before its next step, once a callback has called the executive.
    left: Option<usize>,
    /// The object whose removal is being delivered. Federates look up its name and class in that callback.
    pub removing: Option<(ObjectHandle, Text, ObjectClassHandle)>,
}

impl Round {
    /// What is queued after these events waits until the round has taken its next step. Callbacks that each cause
    /// another, as by a query, would else keep back the lanes, grants, saves and the end of the tick.
    pub fn pause_after(&mut self, queued: usize) {
        self.left.get_or_insert(queued);
    }

    #[inline]
    fn takes_event(&mut self, resumed: &mut usize) -> bool {
        let Some(left) = &mut self.left else { return true };
        (*left + std::mem::take(resumed)).checked_sub(1).map(|fewer| *left = fewer).is_some()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    Sweeping,
    Timing,
    #[default]
    Over,
}

/// What becomes of a message.
pub(super) enum Screened {
    Reflect(ObjectHandle, Box<Message>),
    Receive(InteractionClassHandle, Box<Message>),
    Remove(ObjectHandle, Box<Message>),
    /// The object has to be discovered first. The message comes again after that.
    Rediscover(ObjectHandle, Box<Message>),
    Drop,
}

impl<P: Port> Federate<P> {
    /// Begins a round of [`next_callback`](Self::next_callback), which covers all that has arrived by now.
    #[doc(hidden)]
    #[inline]
    pub fn begin_round(&mut self) -> Result<()> {
        self.attend_without_waiting()?;
        self.activity.rounds += 1;
        (self.round.stage, self.round.left, self.round.removing) = (Stage::Sweeping, None, None);
        self.begin_sweep()
    }

    /// Leaves `place` empty when the round is over. Each callback goes back to [`delivered`](Self::delivered) before the
    /// next. It is not returned, since moving it through each layer would cost more than finding it.
    #[doc(hidden)]
    #[inline]
    pub fn next_callback(&mut self, place: &mut Option<Callback>) -> Result<()> {
        loop {
            self.find_callback(place)?;
            if self.filtering.is_none() || self.decode(place) {
                break;
            }
        }
        match place {
            Some(callback) => self.observe_callback(callback),
            None => self.report_queued_bytes(),
        }
        Ok(())
    }

    #[doc(hidden)]
    #[inline]
    pub fn delivered(&mut self, place: &mut Option<Callback>) {
        match place.take() {
            Some(Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. }) => {
                self.state.inbox.recycle(message);
                self.report_queued_bytes();
            }
            // A federate that asks for its next advance in each grant must still get back from `tick`.
            Some(Callback::TimeAdvanceGrant(_)) if self.awaits_grant() => self.round.stage = Stage::Over,
            _ => self.round.removing = None,
        }
    }

    /// Whether a round that is being broken off had more to deliver.
    #[doc(hidden)]
    pub fn has_more(&mut self) -> Result<bool> {
        self.begin_round()?;
        loop {
            let has_event =
                self.checkpoint.is_running() && self.state.inbox.has_next(self.state.clock.takes_receive_order());
            if has_event || self.checkpoint.has_callback() {
                return Ok(true);
            }
            if !self.continue_sweep()? {
                self.refresh_lbts()?;
                return Ok(self.can_step_in_time());
            }
        }
    }

    #[inline]
    fn find_callback(&mut self, place: &mut Option<Callback>) -> Result<()> {
        while place.is_none() {
            // What a save suspends stays queued, and so is part of the save.
            if self.checkpoint.is_running()
                && self.round.takes_event(&mut self.state.inbox.postponed.resumed)
                && let Some(event) = self.state.inbox.pop(self.state.clock.takes_receive_order())
            {
                match event {
                    Event::Message(message) => self.deliver_message(message, place)?,
                    event => *place = self.callback_for(event)?,
                }
                continue;
            }
            self.round.left = None;
            match self.round.stage {
                _ if self.checkpoint.has_callback() => *place = self.checkpoint.next_callback(),
                Stage::Sweeping => {
                    if !self.continue_sweep()? {
                        self.round.stage = Stage::Timing;
                        self.refresh_lbts()?;
                    }
                }
                Stage::Timing if self.may_move_in_time() => match self.step_in_time()? {
                    Step::Callback(callback) => *place = Some(callback),
                    Step::Again => {}
                    Step::Wait => self.round.stage = Stage::Over,
                },
                Stage::Timing | Stage::Over => {
                    self.round.stage = Stage::Over;
                    break;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn deliver_message(&mut self, message: Box<Message>, place: &mut Option<Callback>) -> Result<()> {
        match self.state.screen(&self.model, &self.charter, message) {
            Screened::Rediscover(object, message) => *place = self.discover_before(object, message)?,
            screened => *place = self.finish_screening(screened),
        }
        Ok(())
    }

    #[cold]
    fn discover_before(&mut self, object: ObjectHandle, mut message: Box<Message>) -> Result<Option<Callback>> {
        if self.state.waits_for_name(object) {
            self.state.postpone(object, Event::Message(message));
        } else if self.state.namesake(object).is_none() && message.may_cause_discovery() {
            self.state.inbox.put_back(message);
            return self.rediscover(object).map(Some);
        }
        // Else the object has been deleted locally, and once more or with its name passed on since.
        Ok(None)
    }

    /// For what is no message.
    #[inline(never)]
    fn callback_for(&mut self, mut event: Event) -> Result<Option<Callback>> {
        if !self.state.inbox.voided.spares(&mut event) {
            return Ok(None);
        }
        if let Some(object) = event.object().filter(|&object| self.state.waits_for_name(object)) {
            self.state.postpone(object, event);
            return Ok(None);
        }
        Ok(match event {
            Event::Message(_) => None,
            Event::HandOver(object, attributes) => self.hand_over(object, *attributes)?,
            Event::Announcement(announcement) => self.still_true(*announcement).map(Callback::from),
            Event::Discover(object) => self.deliver_discovery(object)?,
            Event::Undelete(object) => self.deliver_undeletion(object)?,
            Event::Retraction(handle) => Some(Callback::RequestRetraction(handle)),
            Event::Remove(object) => {
                let tag = self.state.instances.get_mut(object).and_then(|instance| instance.removal.take());
                let callback = self.removal(object, tag.unwrap_or_default(), None);
                self.state.purge(object);
                callback
            }
        })
    }

    /// For what is not a rediscovery.
    #[inline]
    pub(super) fn finish_screening(&mut self, screened: Screened) -> Option<Callback> {
        match screened {
            Screened::Reflect(object, message) => Some(Callback::ReflectAttributeValues { object, message }),
            Screened::Receive(class, message) => Some(Callback::ReceiveInteraction { class, message }),
            Screened::Remove(object, message) => {
                self.removal(object, message.tag().into(), message.stamp().map(|(time, handle)| (time.clone(), handle)))
            }
            Screened::Rediscover(..) | Screened::Drop => None,
        }
    }

    fn removal(
        &mut self,
        object: ObjectHandle,
        tag: Text,
        stamp: Option<(Time, EventRetractionHandle)>,
    ) -> Option<Callback> {
        let class = self.state.instances.known(object).ok().map(|instance| instance.known);
        self.state.lose_sight_of(object, Presence::Deleted);
        self.round.removing = Some((object, self.name_of(object), class?));
        Some(Callback::RemoveObjectInstance { object, tag, stamp })
    }

    fn deliver_discovery(&mut self, object: ObjectHandle) -> Result<Option<Callback>> {
        let instance = self.state.instances.get(object).filter(|instance| instance.presence() == Presence::Announced);
        let Some(class) = instance.map(|instance| instance.known) else { return Ok(None) };
        if self.state.subscribed.declared(class, self.state.handle).is_none() {
            self.state.lose_sight_of(object, Presence::Forgotten);
            self.tell(Request::Decline { object })?;
            return Ok(None);
        }
        self.state.instances.set_presence(object, Presence::Known);
        Ok(Some(Callback::DiscoverObjectInstance { object, class, name: self.name_of(object) }))
    }

    fn deliver_undeletion(&mut self, object: ObjectHandle) -> Result<Option<Callback>> {
        let instance = self.state.instances.get(object).filter(|instance| instance.presence() == Presence::Forgotten);
        let Some(class) = instance.map(|instance| instance.known) else { return Ok(None) };
        if self.state.subscribed.declared(class, self.state.handle).is_some() && self.state.namesake(object).is_none() {
            return self.rediscover(object).map(Some);
        }
        self.tell(Request::Decline { object }).map(|()| None)
    }

    /// Screening has chosen the class.
    pub(super) fn rediscover(&mut self, object: ObjectHandle) -> Result<Callback> {
        let is_news =
            self.state.instances.get(object).is_some_and(|instance| instance.presence() == Presence::Forgotten);
        self.state.instances.set_presence(object, Presence::Known);
        let class = self.state.instances.known(object)?.known;
        if is_news {
            self.tell(Request::Rediscover { object, class })?;
        }
        Ok(Callback::DiscoverObjectInstance { object, class, name: self.name_of(object) })
    }

    /// Drops what the federate's own calls have made pointless since the executive announced it.
    fn still_true(&mut self, mut announcement: Announcement) -> Option<Announcement> {
        use AttributeNews::*;
        match &mut announcement {
            Announcement::About { object, attributes, news } => {
                let instance = self.state.instances.known_mut(*object).ok()?;
                instance.updated |= *news == TurnUpdatesOn;
                match news {
                    ProvideUpdate | TurnUpdatesOn | TurnUpdatesOff | RequestRelease { .. } => {
                        *attributes = &*attributes & &instance.owned;
                    }
                    RequestAssumption { .. } => *attributes -= &instance.owned,
                    InScope | OutOfScope => {
                        *attributes = &*attributes & &self.model.class(instance.known).ok()?.attributes()
                    }
                    _ => {}
                }
                (!attributes.is_empty()).then_some(())?;
            }
            Announcement::Owner { object, .. } => _ = self.state.instances.known(*object).ok()?,
            Announcement::Relevance { topic, .. } => _ = self.state.published.get(topic)?,
            _ => {}
        }
        Some(announcement)
    }
}

impl State {
    /// Leaves in a message only what the federate subscribes to.
    #[inline(always)]
    pub(super) fn screen(&mut self, model: &ObjectModel, charter: &Charter, mut message: Box<Message>) -> Screened {
        let wanted =
            Wanted { subscribed: &self.subscribed, federate: self.handle, model, exact: charter.time_managed_ddm };
        match message.record.subject {
            Subject::Update(object) => match self.instances.get_mut(object) {
                Some(instance) if instance.presence() == Presence::Known => {
                    let attributes = wanted.attributes(instance.registered.into(), instance.known.into(), &message);
                    message.record.pairs.retain(|pair| attributes.contains(pair.handle.into()));
                    if !message.record.pairs.is_empty() {
                        instance.reflected = true;
                        self.statistics.count_received(instance.registered.into(), message.transportation());
                        return Screened::Reflect(object, message);
                    }
                }
                // The executive's new discovery has overtaken an update that would have caused one, or is postponed.
                Some(instance)
                    if instance.presence() == Presence::Announced
                        && (self.subscribed.declared(instance.known, self.handle).is_some()
                            || self.inbox.postponed.events.contains_key(&object)) =>
                {
                    return Screened::Rediscover(object, message);
                }
                Some(instance) if instance.presence() != Presence::Deleted => {
                    let is_relevant = |class: &Topic| {
                        let attributes = wanted.attributes(instance.registered.into(), *class, &message);
                        message.record.pairs.iter().any(|pair| attributes.contains(pair.handle.into()))
                    };
                    // After a retracted deletion it can still own attributes, which another class may not have.
                    let fits = |class: &Topic| instance.owned.is_empty() || *class == instance.known.into();
                    if let Some(Topic::Object(class)) =
                        model.lineage(instance.registered).filter(fits).find(is_relevant)
                    {
                        instance.known = class;
                        self.instances.set_presence(object, Presence::Forgotten);
                        return Screened::Rediscover(object, message);
                    }
                }
                _ => {}
            },
            Subject::Interaction(sent) => {
                let is_wanted = |class: &Topic| !wanted.attributes(sent.into(), *class, &message).is_empty();
                if let Some(Topic::Interaction(class)) = model.lineage(sent).find(is_wanted)
                    && let Ok(definition) = model.class(class)
                {
                    message.record.pairs.retain(|pair| definition.has_member(pair.handle));
                    self.statistics.count_received(sent.into(), message.transportation());
                    return Screened::Receive(class, message);
                }
            }
            Subject::Delete(object) if self.is_to_be_discovered(object) => {
                return Screened::Rediscover(object, message);
            }
            Subject::Delete(object) => return Screened::Remove(object, message),
            Subject::Retract(_) => {}
        }
        self.inbox.recycle(message);
        Screened::Drop
    }
}

struct Wanted<'a> {
    subscribed: &'a Subscriptions,
    federate: FederateHandle,
    model: &'a ObjectModel,
    /// Whether to drop what a region has moved away from since the message was sent.
    exact: bool,
}

impl<'a> Wanted<'a> {
    /// What the federate subscribes to at `class`, of a message that was sent as `sent`.
    #[inline(always)]
    fn attributes(&self, sent: Topic, class: Topic, message: &Message) -> Cow<'a, AttributeSet> {
        match self.subscribed.declared(class, self.federate) {
            Some(declared) if declared.has_regions() => self.in_regions(declared, sent, class, message),
            Some(declared) => Cow::Borrowed(&declared.all),
            None => Cow::Owned(AttributeSet::default()),
        }
    }

    #[inline(never)]
    fn in_regions(
        &self,
        declared: &'a Declared,
        sent: Topic,
        class: Topic,
        message: &Message,
    ) -> Cow<'a, AttributeSet> {
        if declared.all == declared.anywhere.attributes {
            return Cow::Borrowed(&declared.all);
        }
        // The sender has found some subscription to overlap. That is enough unless it matters which.
        let subscribes_elsewhere =
            |other: Topic| other != class && self.subscribed.declared(other, self.federate).is_some();
        if !self.exact && declared.is_uniform() && !self.model.lineage(sent).any(subscribes_elsewhere) {
            return Cow::Borrowed(&declared.all);
        }
        let within = message.region().map(|region| self.subscribed.overlaps.overlapping(Side::Subscription, &region));
        Cow::Owned(self.subscribed.wanted(class, self.federate, within.as_deref(), false))
    }
}
