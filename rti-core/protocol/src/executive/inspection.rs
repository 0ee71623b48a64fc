//! What the executive tells tools, and how they clear a federate.

use std::collections::{BTreeMap, BTreeSet};

use super::{Executive, object::Object};
use crate::matching::Side;
use crate::model::{
    AttributeSet, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Peer, ResignAction,
    TimeAxis, Topic,
};
use crate::wire::control::Notice;
use crate::wire::inspection::{
    ClassUse, Classes, ObjectGroup, ObjectPage, ObjectQuery, ObjectRow, Overview, Reach, Route,
};

/// The node has one thread, and federates wait while it makes a page.
const LONGEST_PAGE: u64 = 1000;

fn contains_in_either_case(text: &[u8], part: &[u8]) -> bool {
    part.is_empty() || text.windows(part.len()).any(|window| window.eq_ignore_ascii_case(part))
}

impl Executive {
    pub fn overview(&self) -> Overview {
        Overview {
            designator: self.charter.designator.clone(),
            has_stock_time: self.charter.time_class == TimeAxis::stock().signature(),
            position: self.log.position,
            members: self.members(),
            objects: self.state.objects.count() as u64,
            points: self.open_points(),
            checkpoint: self.checkpoint_under_way(),
            replays: self.replays.keys().copied().collect(),
        }
    }

    pub fn classes(&self) -> Classes {
        let mut uses = BTreeMap::<Topic, ClassUse>::new();
        for (&federate, joined) in &self.state.federates {
            joined.published.keys().for_each(|&topic| uses.entry(topic).or_default().publishers.push(federate));
        }
        let roots = [Topic::Object(ObjectClassHandle(1)), Topic::Interaction(InteractionClassHandle(1))];
        for topic in roots.into_iter().flat_map(|root| self.model.family(root)) {
            for (federate, _) in self.state.subscriptions.subscribers(topic) {
                uses.entry(topic).or_default().subscribers.push(federate);
            }
        }
        for (&class, objects) in self.state.objects.by_class.sets() {
            uses.entry(class.into()).or_default().objects = objects.count() as u64;
        }
        Classes { fom: self.charter.fom.clone(), uses: uses.into_iter().collect() }
    }

    /// In the order of their classes, and then of their handles.
    pub fn object_page(&self, ObjectQuery { text, owner, skip, most }: &ObjectQuery) -> ObjectPage {
        let objects = &self.state.objects;
        let is_named = |class: &Topic| contains_in_either_case(self.model.name(*class).as_bytes(), text);
        let named_classes: BTreeSet<_> = self.model.family(ObjectClassHandle(1)).into_iter().filter(is_named).collect();
        // Making up a name for each object would be most of the work.
        let may_be_made_up = text.iter().all(|byte| byte.is_ascii_hexdigit() || b"HhLl_".contains(byte));
        let has_name = |handle, object: &Object| match &object.name {
            Some(name) => contains_in_either_case(name, text),
            None => may_be_made_up && contains_in_either_case(&self.charter.name_of(handle, None), text),
        };
        let matches = objects.all().filter(|&(class, handle)| {
            let is_owned = |owner| objects.get(handle).is_some_and(|o| o.owners.iter().any(|(o, _)| *o == owner));
            (named_classes.contains(&class.into()) || objects.get(handle).is_some_and(|o| has_name(handle, o)))
                && owner.is_none_or(is_owned)
        });

        let mut page = ObjectPage { matches: 0, objects: Vec::new() };
        let wanted = *skip..skip.saturating_add(LONGEST_PAGE.min(*most));
        for (_, handle) in matches {
            if wanted.contains(&page.matches) {
                page.objects.extend(objects.get(handle).map(|object| self.object_row(handle, object)));
            }
            page.matches += 1;
        }
        page
    }

    fn object_row(&self, handle: ObjectHandle, object: &Object) -> ObjectRow {
        let share = |(owner, attributes): &(FederateHandle, AttributeSet)| {
            ((*owner != FederateHandle::RTI).then_some(*owner), self.model.attribute_names(object.class, attributes))
        };
        ObjectRow {
            handle,
            name: self.charter.name_of(handle, object.name.as_ref()),
            class: self.model.name(object.class).into(),
            owners: object.owners.iter().map(share).collect(),
            known_to: object.discoveries.iter().filter(|discovery| !discovery.forgotten).count() as u32,
        }
    }

    pub fn route(&self, from: FederateHandle, to: FederateHandle, topic: Topic) -> Route {
        let is_kin = |other: Topic| self.model.is_a(other, topic) || self.model.is_a(topic, other);
        let publications = self.state.federates.get(&from).into_iter().flat_map(|joined| &joined.published);
        let published = publications.filter(|(topic, _)| is_kin(**topic));
        let subscribed = self.state.subscriptions.entries(is_kin).into_iter().filter(|entry| entry.federate == to);

        let mut groups = BTreeMap::new();
        let family = match topic {
            Topic::Object(class) => self.state.objects.of_family(&self.model, class),
            Topic::Interaction(_) => Vec::new(),
        };
        for (handle, object) in family.into_iter().filter_map(|h| Some((h, self.state.objects.get(h)?))) {
            let group = groups.entry(self.reach(object, from, to)).or_insert_with_key(|reach| {
                let out_of_scope = &reach.subscribed - &reach.in_scope;
                let apart = object.regions.iter().filter(|(_, attributes)| attributes.intersects(&out_of_scope));
                let placed =
                    apart.filter_map(|(region, _)| self.state.subscriptions.overlaps.get(Side::Update, *region));
                let regions = placed.map(|placed| placed.extents.clone()).collect();
                ObjectGroup { count: 0, example: self.charter.name_of(handle, object.name.as_ref()), regions }
            });
            group.count += 1;
        }
        Route {
            published: published.map(|(topic, publication)| (*topic, publication.attributes.clone())).collect(),
            subscribed: subscribed.map(|s| (s.topic, s.interest.attributes, s.region.map(|(_, e)| e))).collect(),
            objects: groups.into_iter().collect(),
        }
    }

    fn reach(&self, object: &Object, from: FederateHandle, to: FederateHandle) -> Reach {
        let subscriptions = &self.state.subscriptions;
        let received_as = object.known_class(to).or_else(|| self.subscribed_class(object, to));
        let owned = object.owned_by(from);
        let (subscribed, in_scope) = received_as.map_or_else(Default::default, |class| {
            let subscribed = subscriptions.wanted(class, to, None, false);
            (&subscribed & &owned, &object.wanted_by(to, class, subscriptions, false, None) & &owned)
        });
        Reach { registered: object.class, received_as, owned, subscribed, in_scope }
    }

    /// Resigns a federate without its help. It learns why at its next call.
    pub fn expel(&mut self, peer: Peer, action: ResignAction, reason: &str) {
        let Some(federate) = self.log.handle_of(peer) else { return };
        self.log.begin_event();
        self.log.tell(federate, Notice::Expelled { reason: reason.into() });
        self.resign(federate, action);
        self.advance_checkpoint();
    }
}
