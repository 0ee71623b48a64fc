//! `tick`: pulls callbacks, and waits for them. Waiting spins briefly after activity, and then sleeps on the doorbell.

use std::time::{Duration, Instant};

use super::spinner::{SPIN, Spinner};
use super::{Ambassador, Federate, FederateGuard, log};
use net::direct::Direct;
use protocol::federate::Callback;
use protocol::model::*;
use shm::seat_of;
use shm::sync::Ordering::Relaxed;

/// Even with cores to spare, the node or another federate may have been put on this one.
const EMPTY_ROUNDS_PER_YIELD: u32 = 256;
/// A federate that is stopped between publishing its bound and waking others delays them by no more than this.
const LONGEST_SLEEP_FOR_TIME: Duration = Duration::from_millis(250);
const LONGEST_SLEEP_WHEN_STALLED: Duration = Duration::from_micros(200);
const RECLAIM_PERIOD: Duration = Duration::from_millis(100);

/// One call of `tick`. The caller takes callbacks with [`next`](Self::next) until there are none.
pub struct Tick {
    window: Option<Window>,
    current: Option<Callback>,
    in_round: bool,
    round_delivered: bool,
    is_over: bool,
    cut_short: bool,
}

struct Window {
    start: Instant,
    min: Duration,
    max: Duration,
    /// What `min` becomes with the first callback.
    min_after_first: Duration,
    /// Set once it has said that it will sleep, with the LBTS that it said it waits for.
    drowsy: Option<Option<Bound>>,
}

/// What one tick passes on to the next.
pub(super) struct Pace {
    /// Whether the federate has called or been called since it last waited. An idle one does not spin.
    pub is_active: bool,
    spinner: Spinner,
    cores: u32,
    empty_rounds: u32,
    /// Since when it has waited for its LBTS, and whether that has been logged.
    waiting: Option<(Duration, bool)>,
    reclaimed: Duration,
}

impl Tick {
    /// `tick()`: delivers what is there, and never waits.
    #[inline]
    pub fn now() -> Self {
        log::trace_tick(None);
        Self::plain()
    }

    #[inline]
    fn plain() -> Self {
        Self { window: None, current: None, in_round: false, round_delivered: false, is_over: false, cut_short: false }
    }

    /// `tick(min, max)`, in seconds: delivers as events come for `min`, and goes on while they are ready up to `max`.
    ///
    /// A `min` above `max` is a time-out: the tick waits that long for its first callback, and then ends at `max`.
    pub fn between(min: f64, max: f64) -> Self {
        Self::within(min, max, false)
    }

    /// CERTI's `tick(min, max)`: waits up to `min` for a first callback, and goes on while more are ready up to `max`.
    #[doc(hidden)]
    pub fn until_first(min: f64, max: f64) -> Self {
        Self::within(min, max, true)
    }

    fn within(min: f64, max: f64, waits_for_first: bool) -> Self {
        log::trace_tick(Some((min, max)));
        let [min, max] =
            [min, max].map(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX));
        let min_after_first = if waits_for_first { Duration::ZERO } else { min.min(max) };
        Self {
            window: Some(Window { start: Instant::now(), min, max, min_after_first, drowsy: None }),
            ..Self::plain()
        }
    }

    /// What `tick` returns: whether it stopped with callbacks still ready.
    pub fn was_cut_short(&self) -> bool {
        self.cut_short
    }

    /// The callback stays valid until the next call. Meanwhile, the ambassador's services may be used.
    #[inline]
    pub fn next(&mut self, ambassador: &mut Ambassador) -> Result<Option<&Callback>> {
        while !self.is_over {
            match self.step(ambassador) {
                Ok(()) if self.current.is_some() => break,
                Ok(()) => {}
                Err(error) if error.kind() == ExceptionKind::FederateNotExecutionMember => {
                    (self.is_over, self.current) = (true, None);
                    ambassador.federate()?.tell_of_expulsion()?;
                    self.wait_alone();
                }
                Err(error) => {
                    self.is_over = true;
                    return Err(error);
                }
            }
        }
        Ok(self.current.as_ref())
    }

    /// With no federation nothing can come, but a federate may pace itself by `tick`.
    fn wait_alone(&mut self) {
        if let Some(window) = self.window.as_ref().filter(|window| window.min != Duration::MAX) {
            std::thread::sleep(window.min.saturating_sub(window.start.elapsed()));
        }
        (self.is_over, self.current) = (true, None);
    }

    /// Finds the next callback, or ends the tick, or waits a while.
    #[inline]
    fn step(&mut self, ambassador: &mut Ambassador) -> Result<()> {
        let Some(session) = &mut ambassador.session else {
            self.wait_alone();
            return Ok(());
        };
        let (single, lbts_warning) = (session.settings.single_callback_per_tick, session.settings.lbts_warning);
        let (mut guard, pace) = session.lock()?;
        let federate = &mut *guard;

        if self.current.is_some() {
            federate.delivered(&mut self.current);
            if self.window.as_ref().map_or(single, |window| window.start.elapsed() >= window.max) {
                (self.is_over, self.cut_short) = (true, federate.has_more()?);
                return Ok(());
            }
        }
        if !self.in_round {
            federate.begin_round()?;
            (self.in_round, self.round_delivered) = (true, false);
        }
        federate.next_callback(&mut self.current)?;
        if let Some(callback) = &self.current {
            self.round_delivered = true;
            pace.note(callback);
            if let Some(window) = &mut self.window {
                window.wake_up(federate);
                pace.spinner.succeed(Instant::now());
                window.min = window.min_after_first;
            }
            return Ok(());
        }

        self.in_round = false;
        match &mut self.window {
            Some(_) if self.round_delivered => {}
            Some(window) => self.is_over = !window.wait(guard, pace, lbts_warning),
            None => {
                self.is_over = true;
                if !self.round_delivered && pace.rest(federate, lbts_warning) {
                    drop(guard);
                    std::thread::yield_now();
                }
            }
        }
        Ok(())
    }
}

impl Window {
    /// After a round that found nothing. Returns false once the tick has lasted long enough.
    #[inline(never)]
    fn wait(&mut self, mut federate: FederateGuard, pace: &mut Pace, lbts_warning: Duration) -> bool {
        let (should_yield, now) = (pace.rest(&mut federate, lbts_warning), Instant::now());
        let left = self.min.saturating_sub(now - self.start);
        if left.is_zero() {
            self.wake_up(&mut federate);
            // Such a tick is a poll, as `tick()` is.
            if should_yield && self.min < SPIN {
                drop(federate);
                std::thread::yield_now();
            }
            return false;
        }
        if std::mem::take(&mut pace.is_active) {
            pace.spinner.start(now);
        }
        if pace.spinner.is_spinning(now) {
            drop(federate);
            if should_yield {
                std::thread::yield_now();
            }
            return true;
        }

        // It says that it will sleep, looks once more, and sleeps if what it waits for is still what it said.
        let (wanted, board, seat) = (federate.wanted(), federate.port().board.clone(), seat_of(federate.port().peer.0));
        if self.drowsy.as_ref() != Some(&wanted) {
            self.wake_up(&mut federate);
            if federate.prepare_to_sleep() {
                board.start_watching(seat);
            }
            board.seat(seat).doorbell.prepare_to_sleep();
            self.drowsy = Some(wanted);
            return true;
        }
        let longest = match (federate.is_stalled(), wanted) {
            (true, _) => LONGEST_SLEEP_WHEN_STALLED,
            (false, Some(_)) => LONGEST_SLEEP_FOR_TIME,
            (false, None) => Duration::MAX,
        };
        pace.reclaim(&mut federate);
        federate.port().direct.iter().for_each(Direct::watch_for_frames);
        drop(federate);
        board.seat(seat).doorbell.sleep(longest.min(left));
        board.seat(seat).doorbell.stay_awake();
        board.stop_watching(seat);
        self.drowsy = None;
        true
    }

    #[inline]
    fn wake_up(&mut self, federate: &mut Federate) {
        if self.drowsy.take().is_some() {
            let port = federate.port();
            port.own_seat().doorbell.stay_awake();
            port.board.stop_watching(seat_of(port.peer.0));
        }
    }
}

/// Cheap enough for every empty tick.
fn coarse_now() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::MonotonicCoarse).try_into().unwrap_or_default()
}

impl Pace {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
        Self {
            is_active: true,
            spinner: Spinner::default(),
            cores,
            empty_rounds: 0,
            waiting: None,
            reclaimed: Duration::ZERO,
        }
    }

    #[inline]
    fn note(&mut self, callback: &Callback) {
        (self.is_active, self.empty_rounds) = (true, 0);
        if let Callback::TimeAdvanceGrant(_)
        | Callback::TimeRegulationEnabled(_)
        | Callback::TimeConstrainedEnabled(_) = callback
        {
            self.waiting = None;
        }
    }

    /// After a round that found nothing. Returns whether to let others have the core.
    #[inline]
    fn rest(&mut self, federate: &mut Federate, lbts_warning: Duration) -> bool {
        if federate.awaits_grant() {
            self.watch_wait(federate, lbts_warning);
        }
        self.empty_rounds = self.empty_rounds.wrapping_add(1);
        if self.empty_rounds.is_multiple_of(EMPTY_ROUNDS_PER_YIELD) {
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
            && let Some(blocker) = federate.blocker()
        {
            *is_logged = true;
            log::warn(&format!(
                "federate {} has waited {:.1?} to reach time {}: it is held back by federate {:?} ({}), at time {} with lookahead {}",
                federate.handle(),
                now - *since,
                blocker.wanted,
                blocker.federate_type,
                blocker.handle,
                blocker.time,
                blocker.lookahead
            ));
        }
    }

    fn reclaim(&mut self, federate: &mut Federate) {
        let now = coarse_now();
        if now - self.reclaimed >= RECLAIM_PERIOD {
            self.reclaimed = now;
            federate.port().outbound.reclaim();
        }
    }
}
