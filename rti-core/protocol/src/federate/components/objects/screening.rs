//! Holds what has come about an object against the federate's subscriptions as they are when it is delivered, so that
//! nothing comes after an unsubscription.

use super::{Objects, instance::Presence, known_mut};
use crate::federate::Message;
use crate::federate::components::declarations::Declarations;
use crate::federate::components::inbox::{Event, Inbox, Place};
use crate::model::{AttributeSet, Class, ObjectClassHandle, ObjectHandle, Topic};
use crate::wire::control::AttributeNews;

/// What becomes of an update.
pub enum Update {
    /// It is reflected, of an object that was registered as this class.
    Reflect(ObjectClassHandle),
    DiscoverFirst,
    Drop,
}

/// What becomes of a queued discovery.
pub enum Discovery {
    Deliver,
    /// The federate no longer wants it, which the executive has to be told.
    Decline,
    Drop,
}

impl Objects {
    /// Whether its discovery is queued, and the federate still subscribes to the class of it.
    #[inline(never)]
    pub fn is_to_be_discovered(&self, object: ObjectHandle, declarations: &Declarations) -> bool {
        self.present_as(object, Presence::Announced).is_some_and(|instance| declarations.subscribes_to(instance.known))
    }

    /// Leaves in an update that is reflected only what the federate subscribes to.
    #[inline(always)]
    pub fn screen_update(
        &mut self,
        object: ObjectHandle,
        message: &mut Message,
        declarations: &Declarations,
        inbox: &Inbox,
    ) -> Update {
        let Some(instance) = self.by_handle.get_mut(&object).filter(|it| it.presence == Presence::Known) else {
            return self.screen_for_discovery(object, message, declarations, inbox).unwrap_or(Update::Drop);
        };
        let wanted = declarations.wanted(instance.registered.into(), instance.known.into(), message);
        message.record.pairs.retain(|pair| wanted.contains(pair.handle.into()));
        if message.record.pairs.is_empty() {
            return Update::Drop;
        }
        instance.reflected = true;
        Update::Reflect(instance.registered)
    }

    /// For an update of an object that the federate does not know. Chooses the class to discover it as.
    #[cold]
    fn screen_for_discovery(
        &mut self,
        object: ObjectHandle,
        message: &Message,
        declarations: &Declarations,
        inbox: &Inbox,
    ) -> Option<Update> {
        // The executive's new discovery has overtaken an update that would have caused one, or is postponed.
        if self.is_to_be_discovered(object, declarations) || self.is_announced(object) && inbox.is_postponed(object) {
            return Some(Update::DiscoverFirst);
        }
        let instance = self.by_handle.get_mut(&object).filter(|instance| instance.presence != Presence::Deleted)?;
        let is_relevant = |class: &Topic| {
            let wanted = declarations.wanted(instance.registered.into(), *class, message);
            message.record.pairs.iter().any(|pair| wanted.contains(pair.handle.into()))
        };
        // After a retracted deletion it can still own attributes, which another class may not have.
        let fits = |class: &Topic| instance.ownership.owned().is_empty() || *class == instance.known.into();
        let Topic::Object(class) = self.model.lineage(instance.registered).filter(fits).find(is_relevant)? else {
            return None;
        };
        instance.known = class;
        self.set_presence(object, Presence::Forgotten);
        Some(Update::DiscoverFirst)
    }

    /// Queues again a message that needs its object discovered first. Returns whether to discover it now.
    #[cold]
    pub fn requeue(&mut self, object: ObjectHandle, message: Box<Message>, inbox: &mut Inbox) -> bool {
        let Some(Event::Message(mut message)) = self.unless_postponed(Event::Message(message), inbox) else {
            return false;
        };
        // Else the object has been deleted locally, and once more or with its name passed on since.
        let discovers = self.namesake(object).is_none() && message.may_cause_discovery();
        if discovers {
            inbox.put_back(message);
        }
        discovers
    }

    /// As `requeue`, for one that has its place in time-stamp order.
    #[cold]
    pub fn requeue_ordered(
        &mut self,
        object: ObjectHandle,
        place: Place,
        mut message: Box<Message>,
        inbox: &mut Inbox,
    ) -> bool {
        let has_rival =
            self.given_name(object).is_some_and(|name| self.undiscovered(name).any(|other| other != object));
        let discovers = match self.namesake(object) {
            // Another of its name is to be discovered, and the queue says which of them comes first.
            None if has_rival && inbox.has_next(true) => false,
            None if message.may_cause_discovery() => true,
            Some(old) if self.waits_for_name(object, inbox) => {
                self.hasten_removal(old, inbox);
                false
            }
            _ => return false,
        };
        message.ordered = false;
        inbox.push_ordered(place, message);
        discovers
    }

    pub fn screen_discovery(
        &mut self,
        object: ObjectHandle,
        declarations: &Declarations,
        inbox: &mut Inbox,
    ) -> Discovery {
        if self.is_to_be_discovered(object, declarations) {
            Discovery::Deliver
        } else if self.is_announced(object) {
            self.lose_sight_of(object, Presence::Forgotten, inbox);
            Discovery::Decline
        } else {
            Discovery::Drop
        }
    }

    pub fn screen_undeletion(&self, object: ObjectHandle, declarations: &Declarations) -> Discovery {
        match self.present_as(object, Presence::Forgotten) {
            Some(it) if declarations.subscribes_to(it.known) && self.namesake(object).is_none() => Discovery::Deliver,
            Some(_) => Discovery::Decline,
            None => Discovery::Drop,
        }
    }

    /// Leaves out the attributes that the federate's own calls have made the news pointless for. Returns whether any
    /// are left.
    pub fn screen_news(&mut self, object: ObjectHandle, attributes: &mut AttributeSet, news: &AttributeNews) -> bool {
        use AttributeNews::{
            InScope, OutOfScope, ProvideUpdate, RequestAssumption, RequestRelease, TurnUpdatesOff, TurnUpdatesOn,
        };
        let Ok(instance) = known_mut(&mut self.by_handle, object) else { return false };
        instance.updated |= *news == TurnUpdatesOn;
        let owned = instance.ownership.owned();
        match news {
            ProvideUpdate | TurnUpdatesOn | TurnUpdatesOff | RequestRelease { .. } => {
                *attributes = &*attributes & owned
            }
            RequestAssumption { .. } => *attributes -= owned,
            InScope | OutOfScope => {
                *attributes =
                    &*attributes & &self.model.class(instance.known).map(Class::attributes).unwrap_or_default()
            }
            _ => {}
        }
        !attributes.is_empty()
    }
}
