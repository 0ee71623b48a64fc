//! Declaration management.

use super::{Executive, State, handle_set::HandleSet};
use crate::matching::{Change, Side, Subscriptions};
use crate::model::{AttributeSet, Extents, FederateHandle, ObjectClassHandle, ObjectHandle, Result, Topic, ensure};
use crate::wire::control::{Notice, Subscription};

impl Executive {
    pub(super) fn published(&self, federate: FederateHandle, topic: impl Into<Topic>) -> AttributeSet {
        let publication = self.state.federates.get(&federate).and_then(|joined| joined.published.get(&topic.into()));
        publication.map(|publication| publication.attributes.clone()).unwrap_or_default()
    }

    pub(super) fn publish(&mut self, federate: FederateHandle, topic: Topic, attributes: AttributeSet) -> Result<()> {
        self.model.class(topic)?;
        let dropped = &self.published(federate, topic) - &attributes;
        let affected = match topic {
            Topic::Object(class) if !dropped.is_empty() => self.objects_losing(federate, class, &dropped)?,
            _ => Vec::new(),
        };

        let Some(joined) = self.state.federates.get_mut(&federate) else { return Ok(()) };
        if attributes.is_empty() {
            joined.published.remove(&topic);
        } else {
            joined.published.entry(topic).or_default().attributes = attributes;
            self.make_sender(federate, topic);
            self.advise_publishers(vec![(federate, topic)]);
        }
        affected.into_iter().for_each(|(object, owned)| self.release(federate, object, &owned));
        Ok(())
    }

    /// What the federate owns among `dropped`, in the objects that it knows as `class`.
    fn objects_losing(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        dropped: &AttributeSet,
    ) -> Result<Vec<(ObjectHandle, AttributeSet)>> {
        let mut affected = Vec::new();
        let objects = &self.state.objects;
        let knows_fewer =
            objects.count_known_to(federate) < objects.family(&self.model, class).map(HandleSet::count).sum();
        for handle in if knows_fewer { objects.known_to(federate) } else { objects.of_family(&self.model, class) } {
            let object = objects.get(handle);
            let Some(object) = object.filter(|object| object.known_class(federate) == Some(class)) else { continue };
            if object.deleted_by == Some(federate) {
                continue;
            }
            let pending = &object.sought_by(|acquirer| acquirer == federate) & dropped;
            ensure!(
                pending.is_empty(),
                OwnershipAcquisitionPending,
                "this federate is acquiring {} of object {:?}",
                self.model.attribute_names(class, &pending),
                self.charter.name_of(handle, object.name.as_ref())
            );
            affected.push((handle, &object.owned_by(federate) & dropped));
        }
        Ok(affected)
    }

    /// From now on the federate may send as `topic`, so it needs the subscriptions to that and its superclasses.
    pub(super) fn make_sender(&mut self, federate: FederateHandle, topic: Topic) {
        let Some(joined) = self.state.federates.get_mut(&federate) else { return };
        let new: Vec<_> = self.model.lineage(topic).take_while(|&class| joined.may_send_as.insert(class)).collect();
        if new.is_empty() || self.charter.time_managed_ddm {
            return;
        }
        for subscription in self.state.subscriptions.entries(|class| new.contains(&class)) {
            if subscription.federate != federate {
                self.log.tell(federate, Notice::Subscription(subscription));
            }
        }
    }

    /// Under time-managed DDM everybody is told of everything: a sender may replay what it no longer publishes.
    pub(super) fn tell_senders(&mut self, subscriber: FederateHandle, topics: &[Topic], notice: &Notice) {
        for (&federate, joined) in &self.state.federates {
            let watches =
                self.charter.time_managed_ddm || topics.iter().any(|topic| joined.may_send_as.contains(topic));
            if watches && federate != subscriber {
                self.log.tell(federate, notice.clone());
            }
        }
    }

    pub(super) fn subscribe(&mut self, subscription: Subscription) -> Result<()> {
        let Subscription { federate, topic, .. } = subscription;
        let (region, extents) = subscription.region.clone().unzip();
        self.model.class(topic)?;
        self.tell_senders(federate, &[topic], &Notice::Subscription(subscription.clone()));

        let summary =
            |table: &Subscriptions| table.declared(topic, federate).map(|d| (d.all.clone(), d.active.clone()));
        let table = &mut self.state.subscriptions;
        let interests = table.interest(topic, federate, region).into_iter().chain([&subscription.interest]);
        let (attributes, before) = (AttributeSet::union(interests.map(|it| &it.attributes)), summary(table));
        let changes = table.change(subscription);
        let summary_changed = summary(table) != before;

        if let Topic::Object(class) = topic {
            // One region more or less changes nothing for objects outside it, unless it brings new attributes.
            let (objects, regions) = (&self.state.objects, changes.iter().map(|change| change.region));
            let objects = match extents {
                None => objects.of_family(&self.model, class),
                Some(_) if summary_changed => objects.reached_by(&self.model, class, &attributes, regions),
                Some(extents) => self.objects_changed(&changes, &extents),
            };
            for object in objects {
                self.refresh_for(object, federate, Some(&attributes));
            }
        }
        if summary_changed {
            self.refresh_publications_of(topic);
            self.refresh_alerts();
        }
        Ok(())
    }

    /// Each once, in the order of their first regions that overlap `extents`.
    fn objects_changed(&self, changes: &[Change], extents: &Extents) -> Vec<ObjectHandle> {
        let State { subscriptions, objects, .. } = &self.state;
        let mut handles: Vec<_> = changes.iter().flat_map(|change| objects.in_region(change.region)).collect();
        handles.sort();
        handles.dedup();
        handles.sort_by_cached_key(|&handle| {
            let regions = objects.get(handle).into_iter().flat_map(|it| it.regions.iter()).map(|(region, _)| *region);
            let extents_of = |region| subscriptions.overlaps.get(Side::Update, region).map(|placed| &placed.extents);
            regions.filter(|&region| extents_of(region).is_some_and(|it| it.overlaps(extents))).min()
        });
        handles
    }
}
