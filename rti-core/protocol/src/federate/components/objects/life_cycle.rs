//! How objects come and go: registration, discovery, deletion and removal.

use super::Objects;
use super::instance::{Instance, Presence};
use crate::federate::components::inbox::{Event, Inbox, Place};
use crate::model::{AttributeSet, ObjectClassHandle, ObjectHandle, Result, Text, ensure};

impl Objects {
    pub fn ensure_name_is_free(&self, name: &Text) -> Result<()> {
        ensure!(
            !self.by_name.contains_key(name),
            ObjectAlreadyRegistered,
            "an object named {name:?} already exists, or its removal has yet to be delivered to this federate"
        );
        Ok(())
    }

    /// The object is there before the executive answers, since entries about it can come first.
    pub fn begin_registration(&mut self, object: ObjectHandle, mut instance: Instance, owned: &AttributeSet) {
        instance.ownership.gain(owned);
        instance.is_undisputed = true;
        self.insert(object, instance);
    }

    pub fn end_registration(&mut self, object: ObjectHandle, is_accepted: bool, inbox: &mut Inbox) {
        if is_accepted {
            self.set_presence(object, Presence::Known);
            self.discard_namesakes(object, inbox);
        } else {
            // It never had the name, and so has none to pass on.
            self.purge(object);
        }
    }

    /// Queues the discovery that the executive has decided, unless an update has led to one already.
    pub fn announce(&mut self, object: ObjectHandle, instance: Instance, inbox: &mut Inbox) {
        match self.get(object).map(|instance| instance.presence) {
            None => {}
            Some(Presence::Forgotten) => inbox.cancel_scope_advisories(object),
            Some(_) => return,
        }
        self.insert(object, instance);
        inbox.push(Event::Discover(object));
    }

    /// The federate knows the object from now on, as the class that is returned. With it comes whether that is news to
    /// the executive.
    pub fn discover(&mut self, object: ObjectHandle) -> Result<(ObjectClassHandle, bool)> {
        let is_news = self.present_as(object, Presence::Forgotten).is_some();
        self.set_presence(object, Presence::Known);
        Ok((self.known(object)?.known, is_news))
    }

    /// Comes before the request, since the executive's answer may be followed at once by a new discovery.
    pub fn begin_local_deletion(&mut self, object: ObjectHandle) -> Result<()> {
        self.known(object)?;
        self.set_presence(object, Presence::Forgotten);
        Ok(())
    }

    /// Returns the class of a discovery that has come since the beginning.
    pub fn end_local_deletion(&mut self, object: ObjectHandle, inbox: &mut Inbox) -> Option<ObjectClassHandle> {
        let class = self.present_as(object, Presence::Announced).map(|instance| instance.known);
        if class.is_none() {
            inbox.cancel_scope_advisories(object);
        }
        self.pass_name_on(object, inbox);
        class
    }

    /// The federate's own deletion has been refused or retracted.
    pub fn reinstate(&mut self, object: ObjectHandle) {
        self.set_presence(object, Presence::Known);
    }

    /// For a deletion that can still be retracted.
    pub fn hide(&mut self, object: ObjectHandle, inbox: &mut Inbox) {
        self.lose_sight_of(object, Presence::Deleted, inbox);
    }

    /// For one that cannot.
    pub fn delete(&mut self, object: ObjectHandle, inbox: &mut Inbox) {
        self.hide(object, inbox);
        self.purge(object);
    }

    /// Another federate has retracted a deletion that was delivered.
    pub fn undelete(&mut self, object: ObjectHandle, inbox: &mut Inbox) {
        if self.present_as(object, Presence::Deleted).is_some() {
            self.set_presence(object, Presence::Forgotten);
            inbox.push(Event::Undelete(object));
        }
    }

    /// Another federate has deleted the object for good. What was sent about it before is delivered first.
    pub fn announce_removal(&mut self, object: ObjectHandle, tag: Text, inbox: &mut Inbox) {
        self.by_handle.entry(object).and_modify(|instance| instance.removal = Some(tag));
        self.queue_removal_if_due(Some(object), inbox);
    }

    /// For the object of each message that has left the time-stamp-order queue.
    #[inline]
    pub fn queue_removal_if_due(&self, object: Option<ObjectHandle>, inbox: &mut Inbox) {
        let is_removed = |object: &ObjectHandle| self.get(*object).is_some_and(|instance| instance.removal.is_some());
        if let Some(object) = object.filter(|object| is_removed(object) && inbox.count_ordered(*object) == 0) {
            inbox.push(Event::Remove(object));
        }
    }

    /// Moves the message at a place in time-stamp order, or else the first, to receive order. False if there is none.
    pub fn move_to_receive_order(&self, place: Option<&Place>, inbox: &mut Inbox) -> bool {
        let Some((_, message)) = inbox.take_ordered(place) else { return false };
        let object = message.object();
        inbox.push(Event::Message(message));
        self.queue_removal_if_due(object, inbox);
        true
    }

    /// As a removal is delivered. Returns false if the federate does not know the object, and so gets no callback.
    pub fn begin_removal(&mut self, object: ObjectHandle, inbox: &mut Inbox) -> bool {
        let is_known = self.present_as(object, Presence::Known).is_some();
        self.removing = if is_known { self.identity(object) } else { None };
        self.hide(object, inbox);
        is_known
    }

    /// As `begin_removal`, for one that was announced. Returns the callback's tag.
    pub fn begin_final_removal(&mut self, object: ObjectHandle, inbox: &mut Inbox) -> Option<Text> {
        let tag = self.by_handle.get_mut(&object)?.removal.take().unwrap_or_default();
        let is_known = self.begin_removal(object, inbox);
        self.purge(object);
        is_known.then_some(tag)
    }

    #[inline]
    pub fn end_removal(&mut self) {
        self.removing = None;
    }
}
