//! Turns what has arrived into callbacks, in passes: what is queued, what is in the lanes, then what time permits.

use super::components::inbox::Event;
use super::components::objects::screening::{Discovery, Update};
use super::{Callback, Federate, Message, Reach, Stage};
use crate::model::{ObjectHandle, Result};
use crate::port::Port;
use crate::wire::control::{Announcement, AttributeNews, Request};
use crate::wire::data::Subject;

/// So many batches are read, or events dropped, with no callback before the caller may look at its clock.
const STEPS_PER_CALL: usize = 64;

impl<P: Port> Federate<P> {
    /// Begins a pass of [`next_callback`](Self::next_callback), which covers all that has arrived by now.
    #[doc(hidden)]
    #[inline]
    pub fn begin_pass(&mut self) -> Result<()> {
        let has_more = self.attend_to(Reach::Portion)?;
        self.passes += 1;
        self.inbox.end_pause();
        self.objects.end_removal();
        if has_more {
            self.stage = Stage::Entries(self.port.logged());
            return Ok(());
        }
        self.begin_sweep()
    }

    #[inline]
    fn begin_sweep(&mut self) -> Result<()> {
        self.stage = Stage::Sweeping;
        self.lanes.begin_sweep(&mut self.port)
    }

    /// Entries that keep coming must not keep the pass from ending.
    #[cold]
    fn continue_entries(&mut self, last: u64) -> Result<()> {
        let has_more = self.attend_to(Reach::Portion)?;
        let reached = self.control.first_deferred().map_or(self.control.mark().seen, |first| first.position);
        if has_more && reached <= last { Ok(()) } else { self.begin_sweep() }
    }

    /// False if [`next_callback`](Self::next_callback) has found none only since it has worked for a while.
    #[doc(hidden)]
    #[inline]
    pub fn is_pass_over(&self) -> bool {
        self.is_pass_over
    }

    /// Leaves `place` empty when the pass is over, and now and then in a long one. Each callback goes back to
    /// [`delivered`](Self::delivered) before the next. It is not returned, since moving it through each layer would cost
    /// more than finding it.
    #[doc(hidden)]
    #[inline]
    pub fn next_callback(&mut self, place: &mut Option<Callback>) -> Result<()> {
        loop {
            self.find_callback(place)?;
            if self.filter.is_none() || self.decode(place) {
                break;
            }
        }
        match place {
            Some(callback) => self.observe_callback(callback),
            None => self.report_backlog()?,
        }
        Ok(())
    }

    #[doc(hidden)]
    #[inline]
    pub fn delivered(&mut self, place: &mut Option<Callback>) {
        match place.take() {
            Some(Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. }) => {
                self.inbox.recycle(message);
                // A want of memory shows when more is to be read.
                _ = self.report_backlog();
            }
            // A federate that asks for its next advance in each grant must still get back from `tick`.
            Some(Callback::TimeAdvanceGrant(_)) if self.awaits_grant() => self.stage = Stage::Over,
            _ => self.objects.end_removal(),
        }
    }

    /// Whether a pass that is being broken off had more to deliver, or much more to look through.
    #[doc(hidden)]
    pub fn has_more(&mut self) -> Result<bool> {
        self.begin_pass()?;
        for _ in 0..STEPS_PER_CALL {
            let has_event = self.save.is_running() && self.inbox.has_next(self.time.takes_receive_order());
            if has_event || self.save.has_callback() {
                return Ok(true);
            }
            if let Stage::Entries(last) = self.stage {
                self.continue_entries(last)?;
            } else if !self.continue_sweep()? {
                self.refresh_lbts()?;
                let holds_time = self.save.holds_time() || self.control.holds_time();
                return Ok(!holds_time && self.time.can_step(self.inbox.next_time()));
            }
        }
        Ok(true)
    }

    #[inline]
    fn find_callback(&mut self, place: &mut Option<Callback>) -> Result<()> {
        self.is_pass_over = false;
        for _ in 0..STEPS_PER_CALL {
            if place.is_some() {
                break;
            }
            // What a save suspends stays queued, and so is part of the save.
            if self.save.is_running()
                && let Some(event) = self.inbox.pop(self.time.takes_receive_order())
            {
                match event {
                    Event::Message(message) => self.deliver_message(message, place)?,
                    event => *place = self.callback_for(event)?,
                }
                continue;
            }
            self.inbox.end_pause();
            match self.stage {
                _ if self.save.has_callback() => *place = self.save.next_callback(),
                Stage::Entries(last) => self.continue_entries(last)?,
                Stage::Sweeping => {
                    if !self.continue_sweep()? {
                        self.stage = Stage::Timing;
                        self.refresh_lbts()?;
                    }
                }
                Stage::Timing if self.time.may_step() => self.step_in_time(place)?,
                Stage::Timing | Stage::Over => {
                    (self.stage, self.is_pass_over) = (Stage::Over, true);
                    break;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn deliver_message(&mut self, message: Box<Message>, place: &mut Option<Callback>) -> Result<()> {
        if let Some((object, message)) = self.screen(message, place)
            && self.objects.requeue(object, message, &mut self.inbox)
        {
            *place = Some(self.discover(object)?);
        }
        Ok(())
    }

    /// Puts in `place` the callback for what the federate wants of a message, if it wants anything. Gives the message
    /// back if its object has to be discovered first.
    #[inline(always)]
    pub(super) fn screen(
        &mut self,
        mut message: Box<Message>,
        place: &mut Option<Callback>,
    ) -> Option<(ObjectHandle, Box<Message>)> {
        match message.record.subject {
            Subject::Update(object) => {
                match self.objects.screen_update(object, &mut message, &self.declarations, &self.inbox) {
                    Update::Reflect(class) => {
                        self.mom.count_received(class.into(), message.transportation());
                        *place = Some(Callback::ReflectAttributeValues { object, message });
                        return None;
                    }
                    Update::DiscoverFirst => return Some((object, message)),
                    Update::Drop => {}
                }
            }
            Subject::Interaction(sent) => {
                if let Some(class) = self.declarations.screen_interaction(sent, &mut message) {
                    self.mom.count_received(sent.into(), message.transportation());
                    *place = Some(Callback::ReceiveInteraction { class, message });
                    return None;
                }
            }
            Subject::Delete(object) if self.objects.is_to_be_discovered(object, &self.declarations) => {
                return Some((object, message));
            }
            Subject::Delete(object) => *place = self.removal(object, &message),
            Subject::Retract(_) => {}
        }
        self.inbox.recycle(message);
        None
    }

    #[inline(never)]
    fn removal(&mut self, object: ObjectHandle, message: &Message) -> Option<Callback> {
        let (tag, stamp) = (message.tag().into(), message.stamp().map(|(time, handle)| (time.clone(), handle)));
        self.objects.begin_removal(object, &mut self.inbox).then_some(Callback::RemoveObjectInstance {
            object,
            tag,
            stamp,
        })
    }

    /// For what is no message.
    #[inline(never)]
    fn callback_for(&mut self, event: Event) -> Result<Option<Callback>> {
        let event = self.inbox.unless_cancelled(event);
        Ok(match event.and_then(|event| self.objects.unless_postponed(event, &mut self.inbox)) {
            None | Some(Event::Message(_) | Event::EndOfCancelledScope(_)) => None,
            // The federate lets go of the attributes only as it is notified.
            Some(Event::HandOver(object, attributes)) => {
                self.objects.lose(object, &attributes);
                self.tell(Request::HandedOver { object, attributes: (*attributes).clone() })?;
                let notification =
                    Callback::Attributes { object, attributes: *attributes, news: AttributeNews::Divested };
                self.objects.known(object).is_ok().then_some(notification)
            }
            Some(Event::Announcement(mut announcement)) => {
                self.is_still_true(&mut announcement).then(|| Callback::from(*announcement))
            }
            Some(Event::Discover(object)) => {
                let discovery = self.objects.screen_discovery(object, &self.declarations, &mut self.inbox);
                self.settle(object, discovery)?
            }
            Some(Event::Undelete(object)) => {
                self.settle(object, self.objects.screen_undeletion(object, &self.declarations))?
            }
            Some(Event::Retraction(handle)) => Some(Callback::RequestRetraction(handle)),
            Some(Event::Remove(object)) => {
                let tag = self.objects.begin_final_removal(object, &mut self.inbox);
                tag.map(|tag| Callback::RemoveObjectInstance { object, tag, stamp: None })
            }
        })
    }

    fn settle(&mut self, object: ObjectHandle, discovery: Discovery) -> Result<Option<Callback>> {
        match discovery {
            Discovery::Deliver => self.discover(object).map(Some),
            Discovery::Decline => self.tell(Request::Decline { object }).map(|()| None),
            Discovery::Drop => Ok(None),
        }
    }

    pub(super) fn discover(&mut self, object: ObjectHandle) -> Result<Callback> {
        let (class, is_news) = self.objects.discover(object)?;
        if is_news {
            self.tell(Request::Rediscover { object, class })?;
        }
        Ok(Callback::DiscoverObjectInstance { object, class, name: self.objects.name_of(object) })
    }

    /// The federate's own calls may have made it pointless since the executive announced it.
    fn is_still_true(&mut self, announcement: &mut Announcement) -> bool {
        match announcement {
            Announcement::About { object, attributes, news } => self.objects.screen_news(*object, attributes, news),
            Announcement::Owner { object, .. } => self.objects.known(*object).is_ok(),
            Announcement::Relevance { topic, .. } => self.declarations.publication(*topic).is_ok(),
            _ => true,
        }
    }

    /// Passes a message through the payload filter. Returns false if it has dropped the callback.
    #[cold]
    fn decode(&mut self, callback: &mut Option<Callback>) -> bool {
        let (
            Some(Callback::ReflectAttributeValues { message, .. } | Callback::ReceiveInteraction { message, .. }),
            Some(filter),
        ) = (&mut *callback, &mut self.filter)
        else {
            return true;
        };
        let Err(dropped) = filter.decode(message, self.time.axis()) else { return true };
        // With a wrong key, it is every message.
        if dropped.is_power_of_two() {
            let (own, sender, filter) = (&self.membership, message.sender, filter.name());
            self.port.warn(&format!(
                "{own} dropped a message from federate {sender} that the payload filter {filter:?} cannot decode, \
                 {dropped} so far"
            ));
        }
        *callback = None;
        false
    }
}
