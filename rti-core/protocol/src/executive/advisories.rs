//! Discovery, scope and relevance. Each is a function of the state: after a change, the executive works out again what
//! should hold, and tells each federate how that differs from what it was told before.

use super::{Executive, object::Object};
use crate::model::{Advisory, AttributeSet, FederateHandle, ObjectClassHandle, ObjectHandle, Topic};
use crate::wire::control::{Announcement, AttributeNews, Notice};

impl Executive {
    /// As in RTI-NG, what changed while a switch was off is not reported afterwards.
    pub(super) fn switch(&mut self, federate: FederateHandle, advisory: Advisory, on: bool) {
        let Some(joined) = self.state.federates.get_mut(&federate) else { return };
        let was_on = std::mem::replace(&mut joined.switches[advisory as usize], on);
        if was_on || !on || matches!(advisory, Advisory::ClassRelevance | Advisory::InteractionRelevance) {
            return;
        }
        for handle in self.state.objects.known_to(federate) {
            let (in_scope, relevant) = (self.in_scope(handle, federate), self.relevant(handle, federate));
            if let Some(discovery) = self.state.objects.discovery_mut(handle, federate) {
                (discovery.in_scope, discovery.relevant) = (in_scope, relevant);
            }
        }
    }

    fn is_switched_on(&self, federate: FederateHandle, advisory: Advisory) -> bool {
        self.state.federates.get(&federate).is_some_and(|joined| joined.switches[advisory as usize])
    }

    /// After a change to the object itself, which may concern anybody.
    pub(super) fn refresh_object(&mut self, handle: ObjectHandle) {
        let Some(object) = self.state.objects.get(handle) else { return };
        let subscribers =
            self.model.lineage(object.class).flat_map(|class| self.state.subscriptions.subscribers(class));
        let mut federates: Vec<_> = subscribers.map(|(federate, _)| federate).collect();
        federates.sort_unstable();
        federates.dedup();
        federates.into_iter().for_each(|federate| self.refresh_discovery(handle, federate));
        self.refresh_relevance(handle);
    }

    /// After a change to what one federate wants or knows of the object.
    pub(super) fn refresh_for(&mut self, handle: ObjectHandle, federate: FederateHandle) {
        self.refresh_discovery(handle, federate);
        self.refresh_relevance(handle);
    }

    /// The nearest of the object's classes that the federate subscribes to, in whatever region.
    pub(super) fn subscribed_class(&self, object: &Object, federate: FederateHandle) -> Option<ObjectClassHandle> {
        self.model.lineage(object.class).find_map(|topic| match topic {
            Topic::Object(class) => self.state.subscriptions.declared(topic, federate).map(|_| class),
            Topic::Interaction(_) => None,
        })
    }

    /// Discovery and scope of one object for one federate.
    pub(super) fn refresh_discovery(&mut self, handle: ObjectHandle, federate: FederateHandle) {
        let Some(object) = self.state.objects.get(handle) else { return };
        if object.known_class(federate).is_none() {
            let wants = |class: &Topic| {
                object.wanted_by(federate, *class, &self.state.subscriptions, false).intersects(&object.ever_owned)
            };
            let nearest = self.model.lineage(object.class).find(wants);
            match nearest {
                Some(Topic::Object(class)) if object.deleted_by.is_none() => self.discover(handle, federate, class),
                _ => return,
            }
        }
        if self.is_switched_on(federate, Advisory::AttributeScope) {
            let now = self.in_scope(handle, federate);
            let Some(discovery) = self.state.objects.discovery_mut(handle, federate) else {
                return;
            };
            let before = std::mem::replace(&mut discovery.in_scope, now.clone());
            self.tell_about(federate, handle, &before - &now, AttributeNews::OutOfScope);
            self.tell_about(federate, handle, &now - &before, AttributeNews::InScope);
        }
    }

    pub(super) fn discover(&mut self, handle: ObjectHandle, federate: FederateHandle, known: ObjectClassHandle) {
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        object.make_known(federate, known);
        let (registered, name) = (object.class, object.name.clone());
        self.log.tell(federate, Notice::Discover { object: handle, registered, known, name });
    }

    fn in_scope(&self, handle: ObjectHandle, federate: FederateHandle) -> AttributeSet {
        let in_scope = self.state.objects.get(handle).and_then(|object| {
            let wanted = object.wanted_by(federate, object.known_class(federate)?, &self.state.subscriptions, false);
            Some(&wanted & &object.owned_by_others(federate))
        });
        in_scope.unwrap_or_default()
    }

    /// Those of the owner's attributes that somebody else actively wants.
    fn relevant(&self, handle: ObjectHandle, owner: FederateHandle) -> AttributeSet {
        let Some(object) = self.state.objects.get(handle) else { return AttributeSet::default() };
        let owned = object.owned_by(owner);
        let mut unwanted = owned.clone();
        for discovery in object.discoveries.iter().filter(|discovery| discovery.federate != owner) {
            if unwanted.is_empty() {
                break;
            }
            unwanted -= &object.wanted_by(discovery.federate, discovery.class, &self.state.subscriptions, true);
        }
        &owned - &unwanted
    }

    /// Turns the updates of an object's attributes on and off.
    pub(super) fn refresh_relevance(&mut self, handle: ObjectHandle) {
        let owners = self.state.objects.get(handle).into_iter().flat_map(|object| &object.owners);
        let advised = owners.map(|(owner, _)| *owner).filter(|&o| self.is_switched_on(o, Advisory::AttributeRelevance));
        for owner in advised.collect::<Vec<_>>() {
            let now = self.relevant(handle, owner);
            let Some(discovery) = self.state.objects.discovery_mut(handle, owner) else {
                continue;
            };
            let before = std::mem::replace(&mut discovery.relevant, now.clone());
            self.tell_about(owner, handle, &before - &now, AttributeNews::TurnUpdatesOff);
            self.tell_about(owner, handle, &now - &before, AttributeNews::TurnUpdatesOn);
        }
    }

    pub(super) fn refresh_publications(&mut self, affected: impl Fn(Topic) -> bool) {
        let publications = self.state.federates.iter().flat_map(|(federate, joined)| {
            joined.published.keys().filter(|topic| affected(**topic)).map(|topic| (*federate, *topic))
        });
        for (federate, topic) in publications.collect::<Vec<_>>() {
            self.refresh_publication(federate, topic);
        }
    }

    /// Starts and stops registration, and turns interactions on and off. Regions play no part in this.
    pub(super) fn refresh_publication(&mut self, publisher: FederateHandle, topic: Topic) {
        let Some(joined) = self.state.federates.get_mut(&publisher) else { return };
        let Some(publication) = joined.published.get_mut(&topic) else { return };
        let mut subscribers = self.model.lineage(topic).flat_map(|class| self.state.subscriptions.subscribers(class));
        let relevant = subscribers
            .any(|(federate, declared)| federate != publisher && declared.active.intersects(&publication.attributes))
            || self.charter.is_command(&self.model, topic);
        let advisory = match topic {
            Topic::Object(_) => Advisory::ClassRelevance,
            Topic::Interaction(_) => Advisory::InteractionRelevance,
        };
        if std::mem::replace(&mut publication.relevant, relevant) != relevant && joined.switches[advisory as usize] {
            self.log.announce(publisher, Announcement::Relevance { topic, relevant });
        }
    }
}
