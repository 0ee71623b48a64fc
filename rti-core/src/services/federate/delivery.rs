//! Turns what has arrived into callbacks. A message is held against the federate's subscriptions as they are when it
//! is delivered, so that nothing comes after an unsubscription.

use super::grants::Step;
use super::inbox::Event;
use super::instances::Presence;
use super::*;
use crate::services::matching::Side;
use crate::wire::data::Subject;

/// One pass over all that could be delivered: what is queued, what is in the lanes, then what time permits.
#[derive(Default)]
pub(super) struct Round {
    stage: Stage,
    /// The object whose removal is being delivered. Federates look up its name and class in that callback.
    pub removing: Option<(ObjectHandle, Text, ObjectClassHandle)>,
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
    Deliver(Callback),
    /// The object was deleted locally. The message comes again, after this discovery.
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
        (self.round.stage, self.round.removing) = (Stage::Sweeping, None);
        self.begin_sweep()
    }

    /// `None` when the round is over. Each callback goes back to [`delivered`](Self::delivered) before the next.
    #[doc(hidden)]
    #[inline]
    pub fn next_callback(&mut self) -> Result<Option<Callback>> {
        let callback = self.find_callback()?;
        match &callback {
            Some(callback) => self.observe_callback(callback),
            None => self.report_queued_bytes(),
        }
        Ok(callback)
    }

    #[doc(hidden)]
    #[inline]
    pub fn delivered(&mut self, callback: Callback) {
        match callback {
            Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. } => {
                self.state.inbox.recycle(message);
                self.report_queued_bytes();
            }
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
    fn find_callback(&mut self) -> Result<Option<Callback>> {
        loop {
            // What a save suspends stays queued, and so is part of the save.
            while self.checkpoint.is_running()
                && let Some(event) = self.state.inbox.pop(self.state.clock.takes_receive_order())
            {
                if let Some(callback) = self.callback_for(event)? {
                    return Ok(Some(callback));
                }
            }
            if let Some(callback) = self.checkpoint.next_callback() {
                return Ok(Some(callback));
            }
            match self.round.stage {
                Stage::Sweeping => {
                    if !self.continue_sweep()? {
                        self.round.stage = Stage::Timing;
                        self.refresh_lbts()?;
                    }
                }
                Stage::Timing => match self.step_in_time()? {
                    Step::Callback(callback) => return Ok(Some(callback)),
                    Step::Again => {}
                    Step::Wait => self.round.stage = Stage::Over,
                },
                Stage::Over => return Ok(None),
            }
        }
    }

    #[inline]
    fn callback_for(&mut self, event: Event) -> Result<Option<Callback>> {
        Ok(match event {
            Event::Message(message) => match self.state.screen(&self.model, &self.charter, message) {
                Screened::Rediscover(object, message) => {
                    self.state.inbox.put_back(message);
                    Some(self.rediscover(object)?)
                }
                screened => self.finish_screening(screened),
            },
            Event::Announcement(announcement) => self.still_true(*announcement).map(Callback::from),
            Event::Discover(object) => self.deliver_discovery(object)?,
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
            Screened::Deliver(Callback::RemoveObjectInstance { object, tag, stamp }) => {
                self.removal(object, tag, stamp)
            }
            Screened::Deliver(callback) => Some(callback),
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
        self.state.instances.set_presence(object, Presence::Deleted);
        self.round.removing = Some((object, self.name_of(object), class?));
        Some(Callback::RemoveObjectInstance { object, tag, stamp })
    }

    fn deliver_discovery(&mut self, object: ObjectHandle) -> Result<Option<Callback>> {
        let instance = self.state.instances.get(object).filter(|instance| instance.presence() == Presence::Announced);
        let Some(class) = instance.map(|instance| instance.known) else { return Ok(None) };
        if self.state.subscribed.declared(class, self.state.handle).is_none() {
            self.state.instances.set_presence(object, Presence::Forgotten);
            self.tell(Request::Forget { object })?;
            return Ok(None);
        }
        self.state.instances.set_presence(object, Presence::Known);
        Ok(Some(Callback::DiscoverObjectInstance { object, class, name: self.name_of(object) }))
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
    #[inline]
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
                        return Screened::Deliver(Callback::ReflectAttributeValues { object, message });
                    }
                }
                // The executive's new discovery has overtaken an update that would have caused one.
                Some(instance)
                    if instance.presence() == Presence::Announced
                        && self.subscribed.declared(instance.known, self.handle).is_some() =>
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
                    return Screened::Deliver(Callback::ReceiveInteraction { class, message });
                }
            }
            Subject::Delete(object) => {
                let stamp = message.stamp().map(|(time, handle)| (time.clone(), handle));
                return Screened::Deliver(Callback::RemoveObjectInstance { object, tag: message.tag().into(), stamp });
            }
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

impl Wanted<'_> {
    /// What the federate subscribes to at `class`, of a message that was sent as `sent`.
    #[inline]
    fn attributes(&self, sent: Topic, class: Topic, message: &Message) -> AttributeSet {
        let Some(declared) = self.subscribed.declared(class, self.federate) else { return AttributeSet::default() };
        if declared.all == declared.anywhere.attributes {
            return declared.all.clone();
        }
        // The sender has found some subscription to overlap. That is enough unless it matters which.
        let subscribes_elsewhere =
            |other: Topic| other != class && self.subscribed.declared(other, self.federate).is_some();
        if !self.exact && declared.is_uniform() && !self.model.lineage(sent).any(subscribes_elsewhere) {
            return declared.all.clone();
        }
        let within = message.region().map(|region| self.subscribed.overlaps.overlapping(Side::Subscription, &region));
        self.subscribed.wanted(class, self.federate, within.as_deref(), false)
    }
}
