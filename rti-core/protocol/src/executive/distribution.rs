//! Data distribution management: where attributes are updated, and what a region's move changes.

use super::{Executive, State};
use crate::matching::{Change, Side};
use crate::model::{AttributeSet, Extents, FederateHandle, ObjectHandle, RegionHandle};
use crate::wire::control::{Association, Notice, Replay};

impl Executive {
    /// Returns the attributes for the caller to refresh. Those that the federate has just lost are left alone.
    pub(super) fn associate(
        &mut self,
        federate: FederateHandle,
        handle: ObjectHandle,
        Association { region, extents, attributes }: Association,
    ) -> AttributeSet {
        let State { subscriptions, objects, .. } = &mut self.state;
        let Some(object) = objects.get(handle) else { return AttributeSet::default() };
        let attributes = &attributes & &object.owned_by(federate);
        let moved = AttributeSet::union(object.regions.get(region).into_iter().chain([&attributes]));
        objects.associate(handle, Some(region), &attributes, |unused| subscriptions.overlaps.remove_update(unused));
        if !attributes.is_empty() {
            subscriptions.overlaps.add_update(region, &extents);
        }
        moved
    }

    /// Puts attributes back in the default region.
    pub(super) fn dissociate(&mut self, handle: ObjectHandle, attributes: &AttributeSet) {
        let State { subscriptions, objects, .. } = &mut self.state;
        objects.associate(handle, None, attributes, |unused| subscriptions.overlaps.remove_update(unused));
    }

    /// Visits only the attributes and subscribers whose overlap has begun or ceased.
    pub(super) fn move_region(&mut self, mover: FederateHandle, region: RegionHandle, extents: Extents) {
        let State { subscriptions, objects, .. } = &mut self.state;
        let mut changed = Vec::new();
        for side in [Side::Update, Side::Subscription] {
            for Change { region, subscriber } in subscriptions.overlaps.relocate(side, region, &extents) {
                changed.extend(objects.in_region(region).map(|object| (object, subscriber, region)));
            }
        }
        if let Some((_, interests)) = subscriptions.uses_of(region) {
            let topics: Vec<_> = interests.iter().map(|(topic, _)| *topic).collect();
            self.tell_senders(mover, &topics, &Notice::RegionMoved { region, extents });
        }
        changed.sort_unstable();
        for of_object in changed.chunk_by(|a, b| a.0 == b.0) {
            let handle = of_object[0].0;
            let Some(object) = self.state.objects.get(handle) else { continue };
            let moved = AttributeSet::union(of_object.iter().filter_map(|(_, _, region)| object.regions.get(*region)));
            for of_subscriber in of_object.chunk_by(|a, b| a.1 == b.1) {
                self.refresh_for(handle, of_subscriber[0].1, Some(&moved));
            }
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
