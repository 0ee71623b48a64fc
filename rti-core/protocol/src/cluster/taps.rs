//! The taps that this node keeps, and what waits for each. They go by a federation's name, so one can be set before the
//! federation is created, and be emptied after it has been destroyed.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::model::{FederateHandle, Result, Text, ensure};
use crate::wire::tap::{Action, MOST_WAITING_BYTES, Tap, TapId, Tapped};

/// A tap lapses if its tool has not asked for this long.
const LEASE: Duration = Duration::from_secs(5);
const MOST_TAPS: usize = 16;

#[derive(Default)]
pub(super) struct Taps(BTreeMap<TapId, Kept>);

struct Kept {
    federation: Text,
    tap: Tap,
    lapses: Duration,
    waiting: Vec<Tapped>,
    bytes: usize,
}

impl Kept {
    fn push(&mut self, tapped: Tapped) {
        let is_full = self.bytes >= MOST_WAITING_BYTES;
        match (tapped, self.waiting.last_mut()) {
            // The tool stops there.
            (_, Some(Tapped::Destroyed)) => {}
            (Tapped::Destroyed, _) => self.waiting.push(Tapped::Destroyed),
            (dropped, Some(Tapped::Missed(count))) if is_full => *count = count.saturating_add(dropped.count()),
            (dropped, _) if is_full => self.waiting.push(Tapped::Missed(dropped.count())),
            (tapped, _) => {
                self.bytes += tapped.size();
                self.waiting.push(tapped);
            }
        }
    }
}

impl Taps {
    pub fn on(&self, federation: &Text) -> Vec<Tap> {
        self.0.values().filter(|kept| kept.federation == *federation).map(|kept| kept.tap.clone()).collect()
    }

    /// Sets the tap or renews it. Gives what has waited, or `None` if it is new.
    pub fn empty(&mut self, federation: &Text, tap: Tap, now: Duration) -> Result<Option<Vec<Tapped>>> {
        let lapses = now + LEASE;
        if let Some(kept) = self.0.get_mut(&tap.id) {
            (kept.lapses, kept.bytes) = (lapses, 0);
            return Ok(Some(std::mem::take(&mut kept.waiting)));
        }
        ensure!(self.0.len() < MOST_TAPS, RTIinternalError, "the node already serves {MOST_TAPS} rtidump processes");
        self.0.insert(tap.id, Kept { federation: federation.clone(), tap, lapses, waiting: Vec::new(), bytes: 0 });
        Ok(None)
    }

    /// Gives the federation that it was on.
    pub fn remove(&mut self, tap: TapId) -> Option<Text> {
        self.0.remove(&tap).map(|kept| kept.federation)
    }

    pub fn lapsed(&self, now: Duration) -> Option<TapId> {
        self.0.values().find(|kept| now >= kept.lapses).map(|kept| kept.tap.id)
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.0.values().map(|kept| kept.lapses).min()
    }

    pub fn hear(&mut self, federation: &Text, tap: TapId, tapped: Tapped) {
        if let Some(kept) = self.0.get_mut(&tap).filter(|kept| kept.federation == *federation) {
            kept.push(tapped);
        }
    }

    /// A member has come or gone.
    pub fn note(&mut self, federation: &Text, (federate, name, action): (FederateHandle, Text, Action), at: Duration) {
        for kept in self.0.values_mut().filter(|kept| kept.federation == *federation) {
            if kept.tap.wants_comings_and_goings() && kept.tap.wants_federate(federate, &name) {
                kept.push(Tapped::Action { at, federate, federate_type: name.clone(), action: action.clone() });
            }
        }
    }

    pub fn note_destruction(&mut self, federation: &Text) {
        self.0.values_mut().filter(|kept| kept.federation == *federation).for_each(|kept| kept.push(Tapped::Destroyed));
    }
}
