//! What a federate does between ticks that find nothing: it yields, gives memory back, and warns of a long wait.

use std::time::Duration;

use super::{log, port::Federate, spinner::Spinner};
use protocol::federate::{Blocker, Callback};
use shm::sync::Ordering::Relaxed;

/// Even with cores to spare, the node or another federate may have been put on this one.
const EMPTY_PASSES_PER_YIELD: u32 = 256;
const RECLAIM_PERIOD: Duration = Duration::from_millis(100);

/// What one tick passes on to the next.
#[derive(Default)]
pub(super) struct Pace {
    /// Whether the federate has called or been called since it last waited. An idle one does not spin.
    pub is_active: bool,
    pub spinner: Spinner,
    cores: u32,
    empty_passes: u32,
    /// Since when it has waited for its LBTS, and whether that has been logged.
    waiting: Option<(Duration, bool)>,
    reclaimed: Duration,
}

/// Cheap enough for every empty tick.
fn coarse_now() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::MonotonicCoarse).try_into().unwrap_or_default()
}

impl Pace {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
        Self { is_active: true, cores, ..Self::default() }
    }

    #[inline]
    pub fn note(&mut self, callback: &Callback) {
        (self.is_active, self.empty_passes) = (true, 0);
        if let Callback::TimeAdvanceGrant(_)
        | Callback::TimeRegulationEnabled(_)
        | Callback::TimeConstrainedEnabled(_) = callback
        {
            self.waiting = None;
        }
    }

    /// After a pass that found nothing. Returns whether to let others have the core.
    #[inline]
    pub fn rest(&mut self, federate: &mut Federate, lbts_warning: Duration) -> bool {
        if federate.awaits_grant() {
            self.watch_wait(federate, lbts_warning);
        }
        self.empty_passes = self.empty_passes.wrapping_add(1);
        if self.empty_passes.is_multiple_of(EMPTY_PASSES_PER_YIELD) {
            self.reclaim(federate);
            return true;
        }
        let awaits_grant = federate.awaits_grant();
        let port = federate.port();
        port.board.header().members.0.load(Relaxed) > self.cores || port.may_await_node(awaits_grant)
    }

    #[inline]
    fn watch_wait(&mut self, federate: &mut Federate, lbts_warning: Duration) {
        let now = coarse_now();
        let (since, is_logged) = self.waiting.get_or_insert((now, false));
        if !*is_logged
            && now - *since >= lbts_warning
            && let Some(Blocker { handle, federate_type, time, lookahead, wanted }) = federate.blocker()
        {
            *is_logged = true;
            let (own, waited) = (federate.handle(), now - *since);
            log::warn(&format!(
                "federate {own} has waited {waited:.1?} to reach time {wanted}: it is held back by federate \
                 {federate_type:?} ({handle}), at time {time} with lookahead {lookahead}"
            ));
        }
    }

    pub fn reclaim(&mut self, federate: &mut Federate) {
        let now = coarse_now();
        if now - self.reclaimed >= RECLAIM_PERIOD {
            self.reclaimed = now;
            federate.port().outbound.reclaim();
        }
    }
}
