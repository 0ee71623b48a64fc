//! Which sites take part in the reduction: those with a regulator. The others are only told its results, so a slow or
//! silent host that merely listens holds back no grant.

use std::collections::{BTreeMap, BTreeSet};

use crate::wire::cluster::{Bounds, SiteId};

#[derive(Default)]
pub(super) struct Participants {
    own: SiteId,
    view: u64,
    /// Each with the view from which it has taken part without a break.
    since: BTreeMap<SiteId, u64>,
    /// For a site that has begun to take part: those who may still have events on their way to it, uncounted.
    awaited: BTreeSet<SiteId>,
    /// The latest view in which each site has said that it counts from then on.
    counting: BTreeMap<SiteId, u64>,
    /// For a site that takes no part: the latest result that each has sent, with its view.
    results: BTreeMap<SiteId, (u64, Bounds)>,
}

impl Participants {
    pub fn new(own: SiteId) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn view(&self) -> u64 {
        self.view
    }

    pub fn is_empty(&self) -> bool {
        self.since.is_empty()
    }

    pub fn contains(&self, site: SiteId) -> bool {
        self.since.contains_key(&site)
    }

    /// Returns the sites that are to be told that this one counts what it sends to them from now on.
    pub fn change_view(&mut self, view: u64, sites: &BTreeSet<SiteId>) -> Vec<SiteId> {
        self.view = view;
        self.since.retain(|site, _| sites.contains(site));
        self.awaited.retain(|site| sites.contains(site));
        self.counting.retain(|site, latest| sites.contains(site) || *latest > view);
        self.results.retain(|_, (latest, _)| *latest >= view);
        let (goes_on, new): (_, Vec<_>) =
            (self.contains(self.own), sites.iter().copied().filter(|&site| !self.contains(site)).collect());
        if !goes_on {
            self.awaited = self.since.keys().copied().collect();
        }
        self.since.extend(new.iter().map(|&site| (site, view)));
        if goes_on { new } else { Vec::new() }
    }

    /// Whether an event that another site sent in this view is in the counts that it still keeps.
    pub fn is_counted(&self, from: SiteId, view: u64) -> bool {
        let has_stayed = |site| self.since.get(&site).is_some_and(|since| *since <= view);
        view > self.view || has_stayed(from) && has_stayed(self.own)
    }

    pub fn hear_counting(&mut self, from: SiteId, view: u64) {
        self.counting.insert(from, view);
    }

    /// Whether this site takes part, and has had all the events that its bound must allow for.
    pub fn may_reduce(&mut self) -> bool {
        let Some(since) = self.since.get(&self.own) else { return false };
        self.awaited.retain(|site| self.counting.get(site).is_none_or(|view| view < since));
        self.awaited.is_empty()
    }

    pub fn hear_result(&mut self, from: SiteId, view: u64, result: Bounds) {
        self.results.insert(from, (view, result));
    }

    /// Each site's result follows the events that it has sent below it, so together they hold for all senders.
    pub fn result(&self) -> Option<Bounds> {
        let of = |site| self.results.get(site).filter(|(view, _)| *view == self.view).map(|(_, result)| result);
        let mut all = Bounds::default();
        for site in self.since.keys() {
            let Bounds { is_stock, unconditional, counted } = of(site)?;
            all.is_stock |= is_stock;
            all.unconditional.extend_from_slice(unconditional);
            all.counted.extend_from_slice(counted);
        }
        all.reduce();
        (!self.is_empty()).then_some(all)
    }
}
