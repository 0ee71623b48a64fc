//! Tells beforehand whether the executive will be long over something, so that its owner can have that done aside.
//!
//! Effort is counted in visits to objects, regions and entries, and no further than to the limit. What is done once for
//! each member is left out, since they are never many more than that.

use super::Executive;
use super::handle_set::HandleSet;
use crate::matching::{Declared, Side};
use crate::model::{
    Advisory, AttributeSet, Extents, FederateHandle, ObjectClassHandle, ObjectHandle, Peer, RegionHandle, Topic,
};
use crate::wire::control::{Association, Request, Subscription};

/// So many visits take about a millisecond.
const LIMIT: usize = 2000;
const TOO_MANY: usize = LIMIT + 1;

fn sum(mut visits: impl Iterator<Item = usize>) -> usize {
    visits.try_fold(0, |sum: usize, more| sum.checked_add(more).filter(|&sum| sum <= LIMIT)).unwrap_or(TOO_MANY)
}

impl Executive {
    /// Whether serving a request may take more than about a millisecond.
    pub fn is_long(&self, peer: Peer, request: &Request) -> bool {
        self.log.handle_of(peer).is_some_and(|author| self.effort_of(author, request) > LIMIT)
    }

    /// The same for a resignation, whoever causes it.
    pub fn is_long_to_resign(&self, peer: Peer) -> bool {
        self.log.handle_of(peer).is_some_and(|federate| self.effort_of_resigning(federate) > LIMIT)
    }

    /// The same for a pass over all of its state, as by a tool, a restore or a drop.
    pub fn is_large(&self) -> bool {
        self.state.size() + self.checkpoint.size() > LIMIT
    }

    fn effort_of(&self, author: FederateHandle, request: &Request) -> usize {
        match request {
            Request::Resign(_) => self.effort_of_resigning(author),
            Request::Manage { class, parameters } => {
                self.resigned_by(*class, parameters).map_or(0, |target| self.effort_of_resigning(target))
            }
            Request::Switch { advisory: Advisory::AttributeRelevance | Advisory::AttributeScope, on: true } => {
                self.with_discoveries(self.state.objects.count_known_to(author))
            }
            Request::Publish { topic, attributes } => self.effort_of_publishing(author, *topic, attributes),
            Request::Subscribe { subscription, .. } => self.effort_of_subscribing(author, subscription),
            Request::MoveRegion { region, extents, .. } => self.effort_of_moving(*region, extents),
            Request::Register { regions, .. } => sum(regions.iter().map(|it| self.effort_of_associating(it))),
            Request::Associate { association, .. } => self.effort_of_associating(association),
            Request::ProvideClass { class, within: None, .. } => self.count_family(*class),
            Request::ProvideClass { class, attributes, within: Some(extents) } => {
                self.count_outside_regions(*class, attributes) + self.effort_of_finding_objects(extents, |_| true)
            }
            Request::Ownership { object, .. } | Request::HandedOver { object, .. } => {
                self.effort_of_transfer(author, *object)
            }
            Request::Delete { object, .. }
            | Request::RetractDeletion { object, .. }
            | Request::Forget { object }
            | Request::Decline { object }
            | Request::Rediscover { object, .. } => self.state.objects.get(*object).map_or(0, |it| it.regions.count()),

            Request::SaveComplete { success, .. } | Request::RestoreComplete { success, .. } if !success => {
                self.checkpoint.size()
            }
            Request::SaveComplete { .. } | Request::RestoreComplete { .. } | Request::Replayed { .. } => {
                self.effort_of_next_step(0)
            }
            Request::Snapshot { state, .. } => self.effort_of_next_step(state.len()),

            Request::Switch { .. }
            | Request::RegisterSynchronizationPoint { .. }
            | Request::AchieveSynchronizationPoint { .. }
            | Request::TimeRoles { .. }
            | Request::MoreHandles
            | Request::DeleteWithTime { .. }
            | Request::Introduce { .. }
            | Request::ProvideObject { .. }
            | Request::Save(_)
            | Request::ReachedSaveTime { .. }
            | Request::Restore { .. }
            | Request::SnapshotLoaded { .. }
            | Request::Report { .. }
            | Request::Describe { .. }
            | Request::Alert { .. } => 0,
        }
    }

    fn effort_of_resigning(&self, federate: FederateHandle) -> usize {
        let (state, subscriptions) = (&self.state, &self.state.subscriptions);
        let regions = subscriptions.of(federate).map(|(_, declared)| declared.regions.len()).sum();
        let overlapped = if regions > 0 { subscriptions.overlaps.count(Side::Update) } else { 0 };
        let objects = self.with_discoveries(state.objects.count_known_to(federate));
        let others = [state.count_publications(), state.synchronization_points.len(), self.replays.len()];
        sum([regions, overlapped, objects, self.checkpoint.size()].into_iter().chain(others))
    }

    fn effort_of_publishing(&self, federate: FederateHandle, topic: Topic, attributes: &AttributeSet) -> usize {
        let objects = match topic {
            Topic::Object(class) if !self.published(federate, topic).is_subset(attributes) => {
                self.count_family(class).min(self.state.objects.count_known_to(federate))
            }
            _ => 0,
        };
        self.with_discoveries(objects) + self.effort_of_making_sender(federate, topic)
    }

    fn effort_of_making_sender(&self, federate: FederateHandle, topic: Topic) -> usize {
        let Some(joined) = self.state.federates.get(&federate) else { return 0 };
        let new = self.model.lineage(topic).take_while(|class| !joined.may_send_as.contains(class));
        sum(new.flat_map(|class| self.state.subscriptions.subscribers(class)).map(|(_, it)| 1 + it.regions.len()))
    }

    fn effort_of_subscribing(&self, federate: FederateHandle, subscription: &Subscription) -> usize {
        let (Subscription { topic, region, interest, .. }, table) = (subscription, &self.state.subscriptions);
        let Some((region, extents)) = region else {
            return if let Topic::Object(class) = topic { self.count_family(*class) } else { 0 };
        };
        let Topic::Object(class) = topic else { return self.effort_of_finding_objects(extents, |_| false) };
        let old = table.interest(*topic, federate, Some(*region));
        let keeps_sums = |declared: &Declared| declared.keeps_its_sums(old, interest);
        let elsewhere = match table.declared(*topic, federate).is_some_and(keeps_sums) {
            true => 0,
            false => {
                let attributes = AttributeSet::union(old.into_iter().chain([interest]).map(|it| &it.attributes));
                self.count_outside_regions(*class, &attributes)
            }
        };
        elsewhere + self.effort_of_finding_objects(extents, |_| true)
    }

    fn effort_of_moving(&self, region: RegionHandle, new: &Extents) -> usize {
        let overlaps = &self.state.subscriptions.overlaps;
        if new.count() > LIMIT || self.is_surely_short_move(region, new) {
            return new.count();
        }
        let for_updates = overlaps.get(Side::Update, region).map_or(0, |placed| {
            let (search, objects) = (self.effort_of_finding_labels(new), self.count_in_region(region));
            // The objects are visited only if the labels change, which it is seldom worth finding out.
            let is_in_doubt = search <= LIMIT && search + objects > LIMIT;
            if is_in_doubt && overlaps.labels_at(new) == placed.labels { search } else { search + objects }
        });
        let for_subscriptions = overlaps.get(Side::Subscription, region).map_or(0, |placed| {
            let old = &placed.extents;
            self.effort_of_finding_objects(old, |other| !other.overlaps(new))
                + self.effort_of_finding_objects(new, |other| !other.overlaps(old))
        });
        for_updates + for_subscriptions
    }

    /// Moves are so frequent that a search for each would slow them down.
    fn is_surely_short_move(&self, region: RegionHandle, new: &Extents) -> bool {
        let overlaps = &self.state.subscriptions.overlaps;
        let for_updates = overlaps.get(Side::Update, region).map(|_| overlaps.most_near(Side::Subscription, new));
        let places = overlaps.get(Side::Subscription, region).into_iter().flat_map(|placed| [&placed.extents, new]);
        // The objects that are not the first in their regions.
        let sharing = self.state.objects.count_associations().saturating_sub(overlaps.count(Side::Update));
        sum(places.map(|it| overlaps.most_near(Side::Update, it)).chain(for_updates).chain([sharing])) <= LIMIT
    }

    fn effort_of_associating(&self, Association { region, extents, .. }: &Association) -> usize {
        let is_placed = self.state.subscriptions.overlaps.get(Side::Update, *region).is_some();
        if is_placed { 1 } else { self.effort_of_finding_labels(extents) }
    }

    fn effort_of_transfer(&self, author: FederateHandle, handle: ObjectHandle) -> usize {
        let Some(object) = self.state.objects.get(handle) else { return 0 };
        let acquirers = object.ranked_acquisitions().map(|acquisition| acquisition.federate).chain([author]);
        let briefings = acquirers.map(|federate| 1 + self.effort_of_making_sender(federate, object.class.into()));
        object.regions.count() + sum(briefings)
    }

    fn effort_of_finding_labels(&self, extents: &Extents) -> usize {
        self.near(Side::Subscription, extents).map_or(TOO_MANY, |regions| extents.count() + regions.len())
    }

    /// With a visit to each object in the overlapping update regions that `is_visited` picks.
    fn effort_of_finding_objects(&self, extents: &Extents, is_visited: impl Fn(&Extents) -> bool) -> usize {
        let Some(regions) = self.near(Side::Update, extents) else { return TOO_MANY };
        let visits =
            regions.into_iter().map(|region| match self.state.subscriptions.overlaps.get(Side::Update, region) {
                Some(it) if it.extents.overlaps(extents) && is_visited(&it.extents) => 1 + self.count_in_region(region),
                _ => 1,
            });
        extents.count() + sum(visits)
    }

    fn near(&self, side: Side, extents: &Extents) -> Option<Vec<RegionHandle>> {
        (extents.count() <= LIMIT).then(|| self.state.subscriptions.overlaps.near(side, extents, LIMIT))?
    }

    fn count_in_region(&self, region: RegionHandle) -> usize {
        self.state.objects.in_region(region).take(TOO_MANY).count()
    }

    fn count_family(&self, class: ObjectClassHandle) -> usize {
        sum(self.state.objects.family(&self.model, class).map(HandleSet::count))
    }

    fn count_outside_regions(&self, class: ObjectClassHandle, attributes: &AttributeSet) -> usize {
        sum(self.state.objects.outside_regions(&self.model, class, attributes).map(HandleSet::count))
    }

    /// For objects that are visited once for each federate that knows them, by the average.
    fn with_discoveries(&self, objects: usize) -> usize {
        let all = &self.state.objects;
        objects.min(TOO_MANY) * (all.count_discoveries() / all.count().max(1)).max(1)
    }
}
