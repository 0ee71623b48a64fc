//! Discovery, scope and relevance. Each is a function of the state: after a change, the executive works out again what
//! should hold, and tells each federate how that differs from what it was told before.

use std::collections::BTreeMap;

use super::Executive;
use super::object::{Among, Object, only};
use crate::model::{Advisory, AttributeSet, FederateHandle, ObjectClassHandle, ObjectHandle, Topic};
use crate::wire::control::{Announcement, AttributeNews, Notice};

/// Notes what holds `now` of the attributes that were looked at. Returns those that it has ceased and begun to hold of.
fn replace(told: &mut AttributeSet, now: &AttributeSet, among: Among) -> (AttributeSet, AttributeSet) {
    let (ceased, begun) = (only(&*told - now, among), now - told);
    *told -= &ceased;
    *told |= &begun;
    (ceased, begun)
}

impl Executive {
    /// As in RTI-NG, what changed while a switch was off is not reported afterwards.
    pub(super) fn switch(&mut self, federate: FederateHandle, advisory: Advisory, on: bool) {
        let Some(joined) = self.state.federates.get_mut(&federate) else { return };
        let was_on = std::mem::replace(&mut joined.switches[advisory as usize], on);
        if was_on || !on || matches!(advisory, Advisory::ClassRelevance | Advisory::InteractionRelevance) {
            return;
        }
        for handle in self.state.objects.known_to(federate) {
            let (in_scope, relevant) = (self.in_scope(handle, federate, None), self.relevant(handle, federate, None));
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
        self.refresh_attributes(handle, None);
    }

    /// The same, if the change is to some of its attributes alone.
    pub(super) fn refresh_attributes(&mut self, handle: ObjectHandle, among: Among) {
        let Some(object) = self.state.objects.get(handle) else { return };
        let subscribers =
            self.model.lineage(object.class).flat_map(|class| self.state.subscriptions.subscribers(class));
        let mut federates: Vec<_> = subscribers.map(|(federate, _)| federate).collect();
        federates.sort_unstable();
        federates.dedup();
        let mut is_anew = false;
        federates.into_iter().for_each(|federate| is_anew |= self.refresh_discovery(handle, federate, among));
        self.advise_owners(handle, among.filter(|_| !is_anew));
    }

    /// After a change to what one federate wants or knows of the object.
    pub(super) fn refresh_for(&mut self, handle: ObjectHandle, federate: FederateHandle, among: Among) {
        let is_anew = self.refresh_discovery(handle, federate, among);
        self.advise_owners(handle, among.filter(|_| !is_anew));
    }

    /// The nearest of the object's classes that the federate subscribes to, in whatever region.
    pub(super) fn subscribed_class(&self, object: &Object, federate: FederateHandle) -> Option<ObjectClassHandle> {
        self.model.lineage(object.class).find_map(|topic| match topic {
            Topic::Object(class) => self.state.subscriptions.declared(topic, federate).map(|_| class),
            Topic::Interaction(_) => None,
        })
    }

    /// Discovery and scope of one object for one federate. Returns whether it has discovered anew one that it had
    /// forgotten, which concerns all attributes: it may have declined them, or known them as another class's.
    pub(super) fn refresh_discovery(&mut self, handle: ObjectHandle, federate: FederateHandle, among: Among) -> bool {
        let Some(object) = self.state.objects.get(handle) else { return false };
        let is_forgotten = object.discovery(federate).is_some_and(|discovery| discovery.forgotten);
        let among = among.filter(|_| !is_forgotten);
        if object.known_class(federate).is_none() {
            let wanted = |class| object.wanted_by(federate, class, &self.state.subscriptions, false, among);
            let nearest = self.model.lineage(object.class).find(|&class| wanted(class).intersects(&object.ever_owned));
            match nearest {
                Some(Topic::Object(class)) if object.deleted_by.is_none() => self.discover(handle, federate, class),
                _ => return false,
            }
        }
        if self.is_switched_on(federate, Advisory::AttributeScope) {
            let now = self.in_scope(handle, federate, among);
            let Some(discovery) = self.state.objects.discovery_mut(handle, federate) else { return is_forgotten };
            let (ceased, begun) = replace(&mut discovery.in_scope, &now, among);
            self.tell_about(federate, handle, ceased, AttributeNews::OutOfScope);
            self.tell_about(federate, handle, begun, AttributeNews::InScope);
        }
        is_forgotten
    }

    pub(super) fn discover(&mut self, handle: ObjectHandle, federate: FederateHandle, known: ObjectClassHandle) {
        let Some(object) = self.state.objects.get(handle) else { return };
        let (registered, name) = (object.class, object.name.clone());
        self.state.objects.make_known(handle, federate, known);
        self.log.tell(federate, Notice::Discover { object: handle, registered, known, name });
    }

    fn in_scope(&self, handle: ObjectHandle, federate: FederateHandle, among: Among) -> AttributeSet {
        let in_scope = self.state.objects.get(handle).and_then(|object| {
            let class = object.known_class(federate)?;
            let wanted = object.wanted_by(federate, class, &self.state.subscriptions, false, among);
            Some(&wanted & &object.owned_by_others(federate))
        });
        in_scope.unwrap_or_default()
    }

    /// Those of the owner's attributes that somebody else actively wants.
    fn relevant(&self, handle: ObjectHandle, owner: FederateHandle, among: Among) -> AttributeSet {
        let Some(object) = self.state.objects.get(handle) else { return AttributeSet::default() };
        let owned = only(object.owned_by(owner), among);
        let mut unwanted = owned.clone();
        for known in object.discoveries.iter().filter(|discovery| discovery.federate != owner) {
            if unwanted.is_empty() {
                break;
            }
            unwanted -=
                &object.wanted_by(known.federate, known.class, &self.state.subscriptions, true, Some(&unwanted));
        }
        &owned - &unwanted
    }

    /// After one that knew the object has gone, which can only turn updates off. Asking about no other attributes
    /// mostly ends at the first subscriber.
    pub(super) fn refresh_relevance(&mut self, handle: ObjectHandle) {
        let Some(object) = self.state.objects.get(handle) else { return };
        let owners = object.owners.iter().filter_map(|(owner, _)| object.discovery(*owner));
        self.advise_owners(handle, Some(&AttributeSet::union(owners.map(|discovery| &discovery.relevant))));
    }

    /// Turns the updates of an object's attributes on and off.
    pub(super) fn advise_owners(&mut self, handle: ObjectHandle, among: Among) {
        let owners = self.state.objects.get(handle).into_iter().flat_map(|object| &object.owners);
        let advised = owners.map(|(owner, _)| *owner).filter(|&o| self.is_switched_on(o, Advisory::AttributeRelevance));
        for owner in advised.collect::<Vec<_>>() {
            let now = self.relevant(handle, owner, among);
            let Some(discovery) = self.state.objects.discovery_mut(handle, owner) else {
                continue;
            };
            let (ceased, begun) = replace(&mut discovery.relevant, &now, among);
            self.tell_about(owner, handle, ceased, AttributeNews::TurnUpdatesOff);
            self.tell_about(owner, handle, begun, AttributeNews::TurnUpdatesOn);
        }
    }

    pub(super) fn refresh_publications(&mut self, affected: impl Fn(Topic) -> bool) {
        let publications = self.state.federates.iter().flat_map(|(federate, joined)| {
            joined.published.keys().filter(|topic| affected(**topic)).map(|topic| (*federate, *topic))
        });
        self.advise_publishers(publications.collect());
    }

    /// Those of a class and its subclasses.
    pub(super) fn refresh_publications_of(&mut self, class: Topic) {
        let (mut family, mut publications) = (self.model.family(class), Vec::new());
        family.sort_unstable();
        for (&federate, joined) in &self.state.federates {
            let (published, of_federate) = (&joined.published, |topic: &Topic| (federate, *topic));
            if family.len() < published.len() {
                publications.extend(family.iter().filter(|topic| published.contains_key(topic)).map(of_federate));
            } else {
                publications.extend(published.keys().filter(|it| family.binary_search(it).is_ok()).map(of_federate));
            }
        }
        self.advise_publishers(publications);
    }

    /// Starts and stops registration, and turns interactions on and off. Regions play no part in this.
    pub(super) fn advise_publishers(&mut self, publications: Vec<(FederateHandle, Topic)>) {
        // Many publish the same. Of two who want that, at least one is not the publisher.
        let mut first_two = BTreeMap::new();
        for (publisher, topic) in publications {
            let Some(joined) = self.state.federates.get_mut(&publisher) else { continue };
            let Some(publication) = joined.published.get_mut(&topic) else { continue };
            let wanting = first_two.entry((topic, publication.attributes.clone())).or_insert_with(|| {
                let all = self.model.lineage(topic).flat_map(|class| self.state.subscriptions.subscribers(class));
                let mut wanting = all.filter(|(_, it)| it.active.intersects(&publication.attributes)).map(|it| it.0);
                let first = wanting.next();
                [first, wanting.find(|&other| Some(other) != first)]
            });
            let relevant = wanting.iter().flatten().any(|&federate| federate != publisher)
                || self.charter.is_command(&self.model, topic);
            let advisory = match topic {
                Topic::Object(_) => Advisory::ClassRelevance,
                Topic::Interaction(_) => Advisory::InteractionRelevance,
            };
            if std::mem::replace(&mut publication.relevant, relevant) != relevant && joined.switches[advisory as usize]
            {
                self.log.announce(publisher, Announcement::Relevance { topic, relevant });
            }
        }
    }
}
