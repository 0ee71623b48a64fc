//! `tick`: pulls callbacks, and waits for them. Waiting spins briefly after activity, and then sleeps on the doorbell.

use std::time::{Duration, Instant};

use super::ambassador::Ambassador;
use super::joined::FederateGuard;
use super::log;
use super::pace::Pace;
use super::port::Federate;
use super::spinner::SPIN;
use net::direct::Direct;
use protocol::federate::Callback;
use protocol::model::{Bound, ExceptionKind, Result};
use shm::seat_of;

/// A federate that is stopped between publishing its bound and waking others delays them by no more than this.
const LONGEST_SLEEP_FOR_TIME: Duration = Duration::from_millis(250);
const LONGEST_SLEEP_WHEN_STALLED: Duration = Duration::from_micros(200);

/// One call of `tick`. The caller takes callbacks with [`next`](Self::next) until there are none.
pub struct Tick {
    limits: Option<TimeLimits>,
    current: Option<Callback>,
    in_pass: bool,
    pass_delivered: bool,
    is_over: bool,
    cut_short: bool,
}

struct TimeLimits {
    start: Instant,
    min: Duration,
    max: Duration,
    /// What `min` becomes with the first callback.
    min_after_first: Duration,
    /// Set once it has said that it will sleep, with the LBTS that it said it waits for.
    ready_to_sleep: Option<Option<Bound>>,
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
        Self { limits: None, current: None, in_pass: false, pass_delivered: false, is_over: false, cut_short: false }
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
            limits: Some(TimeLimits { start: Instant::now(), min, max, min_after_first, ready_to_sleep: None }),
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
        if let Some(limits) = self.limits.as_ref().filter(|limits| limits.min != Duration::MAX) {
            std::thread::sleep(limits.min.saturating_sub(limits.start.elapsed()));
        }
        (self.is_over, self.current) = (true, None);
    }

    /// Finds the next callback, or ends the tick, or waits a while.
    #[inline]
    fn step(&mut self, ambassador: &mut Ambassador) -> Result<()> {
        let Some(joined) = &mut ambassador.joined else {
            self.wait_alone();
            return Ok(());
        };
        let (single, lbts_warning) = (joined.settings.single_callback_per_tick, joined.settings.lbts_warning);
        let (mut guard, pace) = joined.lock()?;
        let federate = &mut *guard;

        if self.current.is_some() {
            federate.delivered(&mut self.current);
            if self.limits.as_ref().map_or(single, |limits| limits.start.elapsed() >= limits.max) {
                (self.is_over, self.cut_short) = (true, federate.has_more()?);
                return Ok(());
            }
        }
        if !self.in_pass {
            federate.begin_pass()?;
            (self.in_pass, self.pass_delivered) = (true, false);
        }
        federate.next_callback(&mut self.current)?;
        if let Some(callback) = &self.current {
            self.pass_delivered = true;
            pace.note(callback);
            if let Some(limits) = &mut self.limits {
                limits.wake_up(federate);
                pace.spinner.succeed(Instant::now());
                limits.min = limits.min_after_first;
            }
            return Ok(());
        }

        if !federate.is_pass_over() {
            if let Some(limits) =
                self.limits.as_mut().filter(|limits| limits.start.elapsed() >= limits.max.max(limits.min))
            {
                limits.wake_up(federate);
                (self.is_over, self.cut_short) = (true, true);
            }
            return Ok(());
        }
        self.in_pass = false;
        match &mut self.limits {
            Some(_) if self.pass_delivered => {}
            Some(limits) => self.is_over = !limits.wait(guard, pace, lbts_warning),
            None => {
                self.is_over = true;
                if !self.pass_delivered && pace.rest(federate, lbts_warning) {
                    drop(guard);
                    std::thread::yield_now();
                }
            }
        }
        Ok(())
    }
}

impl TimeLimits {
    /// After a pass that found nothing. Returns false once the tick has lasted long enough.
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
        if self.ready_to_sleep.as_ref() != Some(&wanted) {
            self.wake_up(&mut federate);
            if federate.prepare_to_sleep() {
                board.start_watching(seat);
            }
            board.seat(seat).doorbell.prepare_to_sleep();
            self.ready_to_sleep = Some(wanted);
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
        self.ready_to_sleep = None;
        true
    }

    #[inline]
    fn wake_up(&mut self, federate: &mut Federate) {
        if self.ready_to_sleep.take().is_some() {
            let port = federate.port();
            port.own_seat().doorbell.stay_awake();
            port.board.stop_watching(seat_of(port.peer.0));
        }
    }
}
