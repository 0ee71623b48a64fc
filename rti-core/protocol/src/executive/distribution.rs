//! Data distribution management: where attributes are updated, and what a region's move changes.

use super::{Executive, State};
use crate::matching::Side;
use crate::model::{AttributeSet, Extents, FederateHandle, ObjectHandle, RegionHandle};
use crate::wire::control::{Association, Notice, Replay};

impl Executive {
    /// The caller refreshes the object. Attributes that the federate has just lost are left alone.
    pub(super) fn associate(&mut self, federate: FederateHandle, handle: ObjectHandle, association: Association) {
        let Association { region, extents, attributes } = association;
        let Some(object) = self.state.objects.get(handle) else { return };
        let attributes = &attributes & &object.owned_by(federate);
        let mut replaced = attributes.clone();
        object.regions.iter().filter(|(other, _)| *other == region).for_each(|(_, earlier)| replaced |= earlier);
        self.dissociate(handle, &replaced);

        let Some(object) = self.state.objects.get_mut(handle).filter(|_| !attributes.is_empty()) else { return };
        object.regions.reserve_exact(1);
        object.regions.push((region, attributes));
        self.state.objects.by_region.insert((region, handle));
        self.state.subscriptions.overlaps.add(Side::Update, region, &extents, 0);
    }

    /// Puts attributes back in the default region.
    pub(super) fn dissociate(&mut self, handle: ObjectHandle, attributes: &AttributeSet) {
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        object.regions.iter_mut().for_each(|(_, associated)| *associated -= attributes);
        let ended: Vec<_> = object.regions.extract_if(.., |(_, associated)| associated.is_empty()).collect();
        for (region, _) in ended {
            self.state.objects.by_region.remove(&(region, handle));
            if self.state.objects.in_region(region).next().is_none() {
                self.state.subscriptions.overlaps.remove(Side::Update, region);
            }
        }
    }

    /// Visits only the objects and subscribers whose overlap has begun or ceased.
    pub(super) fn move_region(&mut self, mover: FederateHandle, region: RegionHandle, extents: Extents) {
        let State { subscriptions, objects, .. } = &mut self.state;
        let mut changed = Vec::new();
        for other in subscriptions.overlaps.relocate(Side::Update, region, &extents) {
            changed.extend(objects.in_region(region).map(|object| (object, subscriptions.subscriber_with(other))));
        }
        for other in subscriptions.overlaps.relocate(Side::Subscription, region, &extents) {
            changed.extend(objects.in_region(other.region).map(|object| (object, mover)));
        }
        if let Some((_, interests)) = subscriptions.uses_of(region) {
            let topics: Vec<_> = interests.iter().map(|(topic, _)| *topic).collect();
            self.tell_senders(mover, &topics, &Notice::RegionMoved { region, extents });
        }
        changed.sort_unstable();
        changed.dedup();
        for (object, subscriber) in changed {
            self.refresh_for(object, subscriber);
        }
    }

    pub(super) fn ask_for_replays(&mut self, to: FederateHandle, replay: Option<Replay>) {
        let Some(replay) = replay else { return };
        let senders = self.state.federates.iter().filter(|(sender, joined)| **sender != to && joined.has_regulated);
        for (&sender, _) in senders {
            *self.replays.entry((to, sender)).or_default() += 1;
            self.log.tell(sender, Notice::Replay { to, replay: replay.clone() });
        }
        self.tell_of_replays(to);
    }

    pub(super) fn replayed(&mut self, to: FederateHandle, sender: FederateHandle) {
        let Some(awaited) = self.replays.get_mut(&(to, sender)) else { return };
        *awaited -= 1;
        if *awaited == 0 {
            self.replays.remove(&(to, sender));
            self.tell_of_replays(to);
        }
    }

    pub(super) fn abandon_replays(&mut self, departed: FederateHandle) {
        for pair in self.replays.keys().filter(|pair| [pair.0, pair.1].contains(&departed)).copied().collect::<Vec<_>>()
        {
            self.replays.remove(&pair);
            self.tell_of_replays(pair.0);
        }
    }

    fn tell_of_replays(&mut self, to: FederateHandle) {
        let awaited = self.replays.range((to, FederateHandle(0))..=(to, FederateHandle(u32::MAX))).next().is_some();
        self.log.tell(to, Notice::AwaitReplays(awaited));
    }
}
