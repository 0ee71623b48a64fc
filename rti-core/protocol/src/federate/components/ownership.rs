//! The attributes that the federate owns of one object, and how it sends each. Who may own what is the executive's to
//! decide.

use super::parts::Parts;
use crate::matching::Associations;
use crate::model::{AttributeSet, Class, Order, RegionHandle, Transportation};
use crate::save::{saved_as, schema::federate as schema};

/// The attributes, or the interaction, that are sent best effort and in time-stamp order.
pub struct Policy {
    best_effort: AttributeSet,
    timestamp: AttributeSet,
}

saved_as!(struct Policy = schema::Policy { best_effort, timestamp });

impl Policy {
    pub fn of(class: &Class) -> Self {
        Self { best_effort: class.best_effort.clone(), timestamp: class.timestamp.clone() }
    }

    pub fn set_transportation(&mut self, attributes: &AttributeSet, transportation: Transportation) {
        match transportation {
            Transportation::BestEffort => self.best_effort |= attributes,
            Transportation::Reliable => self.best_effort -= attributes,
        }
    }

    pub fn set_order(&mut self, attributes: &AttributeSet, order: Order) {
        match order {
            Order::Timestamp => self.timestamp |= attributes,
            Order::Receive => self.timestamp -= attributes,
        }
    }

    #[inline(always)]
    pub fn split(&self, parts: &mut Parts, can_be_ordered: bool) {
        parts.split_by_policy(&self.best_effort, &self.timestamp, can_be_ordered);
    }
}

/// Its methods take the class that the object was registered as.
#[derive(Default)]
pub struct Ownership {
    /// An attribute comes with the executive's entry, which may be before the callback. One that is divested by
    /// negotiation goes with the callback.
    owned: AttributeSet,
    /// `None` while all is as the FED file says.
    policy: Option<Box<Policy>>,
    regions: Associations,
}

saved_as!(struct Ownership = schema::Ownership { owned, policy, regions });

impl Ownership {
    #[inline]
    pub fn owned(&self) -> &AttributeSet {
        &self.owned
    }

    pub fn gain(&mut self, gained: &AttributeSet) {
        self.owned |= gained;
    }

    /// What it loses goes back to the FED file's order and transportation.
    pub fn lose(&mut self, class: &Class, lost: &AttributeSet) {
        self.owned -= lost;
        let Some(policy) = &mut self.policy else { return };
        for (set, default) in [(&mut policy.best_effort, &class.best_effort), (&mut policy.timestamp, &class.timestamp)]
        {
            *set -= lost;
            *set |= &(default & lost);
        }
    }

    pub fn policy(&mut self, class: &Class) -> &mut Policy {
        self.policy.get_or_insert_with(|| Box::new(Policy::of(class)))
    }

    /// Whether any attribute that it owns has time-stamp order.
    pub fn has_timestamp_order(&self, class: &Class) -> bool {
        self.policy.as_ref().map_or(&class.timestamp, |policy| &policy.timestamp).intersects(&self.owned)
    }

    #[inline(always)]
    pub fn split(&self, class: &Class, parts: &mut Parts, can_be_ordered: bool) {
        match &self.policy {
            Some(policy) => policy.split(parts, can_be_ordered),
            None => parts.split_by_policy(&class.best_effort, &class.timestamp, can_be_ordered),
        }
        parts.split_by_region(&self.regions);
    }

    pub fn regions(&self) -> impl Iterator<Item = RegionHandle> {
        self.regions.iter().map(|(region, _)| *region)
    }

    pub fn is_associated(&self, region: RegionHandle) -> bool {
        self.regions.get(region).is_some()
    }

    /// Replaces the region's set with the owned ones of `attributes`, which leave any other region. Returns whether
    /// there are any. `ended` is told of each association that ends, the region's old one included.
    pub fn associate(
        &mut self,
        region: RegionHandle,
        attributes: &AttributeSet,
        ended: impl FnMut(RegionHandle),
    ) -> bool {
        let attributes = attributes & &self.owned;
        let is_any = !attributes.is_empty();
        self.regions.associate(region, attributes, ended);
        is_any
    }

    /// Puts attributes back in the default region.
    pub fn dissociate(&mut self, attributes: &AttributeSet, ended: impl FnMut(RegionHandle)) {
        self.regions.dissociate(attributes, ended);
    }
}
