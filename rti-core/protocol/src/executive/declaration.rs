//! Declaration management.

use std::collections::BTreeSet;

use super::Executive;
use crate::matching::{Side, Subscriptions};
use crate::model::{AttributeSet, FederateHandle, ObjectClassHandle, ObjectHandle, Result, Topic, ensure};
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
            self.refresh_publication(federate, topic);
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
        for handle in self.state.objects.of_family(&self.model, class) {
            let object = self.state.objects.get(handle);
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
        let region = subscription.region.as_ref().map(|(region, _)| *region);
        self.model.class(topic)?;
        self.tell_senders(federate, &[topic], &Notice::Subscription(subscription.clone()));

        let summary =
            |table: &Subscriptions| table.declared(topic, federate).map(|d| (d.all.clone(), d.active.clone()));
        let overlapped = |table: &Subscriptions| region.map(|r| table.overlaps.matches(Side::Subscription, r).to_vec());
        let table = &mut self.state.subscriptions;
        let (summary_before, overlapped_before) = (summary(table), overlapped(table));
        table.apply(subscription);
        let summary_changed = summary(table) != summary_before;
        let overlapped: BTreeSet<_> = overlapped(table).into_iter().chain(overlapped_before).flatten().collect();

        if let Topic::Object(class) = topic {
            // One region more or less changes nothing for objects outside it, unless it brings new attributes.
            let objects = match region.is_none() || summary_changed {
                true => self.state.objects.of_family(&self.model, class),
                false => overlapped.into_iter().flat_map(|found| self.state.objects.in_region(found.region)).collect(),
            };
            for object in objects {
                self.refresh_for(object, federate);
            }
        }
        if summary_changed {
            let model = self.model.clone();
            self.refresh_publications(|published| model.is_a(published, topic));
            self.refresh_alerts();
        }
        Ok(())
    }
}
