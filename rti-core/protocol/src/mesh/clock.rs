//! Time as a node has lived it. A pause of the process counts for little, so that it does not look as if all the
//! others had been silent.

use std::time::Duration;

/// The least time that a first handshake gets, however short the timeout.
pub const MIN_HANDSHAKE: Duration = Duration::from_secs(2);

/// How long the node has been running.
pub type Time = Duration;

#[derive(Default)]
pub struct Clock {
    now: Time,
    /// What the driver's clock last said.
    last_reading: Duration,
    alarm: Time,
    timeout: Duration,
    beat: Duration,
}

impl Clock {
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.timeout = timeout.min(Duration::from_secs(1 << 32));
        self.beat = (timeout / 12).clamp(Duration::from_millis(1), Duration::from_secs(1));
        self.wake_in(self.beat / 2);
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn since(&self, time: Time) -> Duration {
        self.now.saturating_sub(time)
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// How long a link may go unused before it is sent a heartbeat.
    pub fn beat(&self) -> Duration {
        self.beat
    }

    /// How long a link may be silent before another is tried.
    pub fn patience(&self) -> Duration {
        self.beat * 5
    }

    /// Whether a node is lost. It may have been reachable for a while after its last heartbeat.
    pub fn has_timed_out(&self, heard_at: Time) -> bool {
        self.since(heard_at) > self.timeout + self.beat * 2
    }

    #[inline]
    pub fn advance(&mut self, reading: Duration) {
        if reading > self.last_reading {
            self.now += (reading - self.last_reading).min(self.beat + self.beat);
            self.last_reading = reading;
        }
    }

    pub fn last_reading(&self) -> Duration {
        self.last_reading
    }

    pub fn wake_at(&mut self, time: Time) {
        self.alarm = self.alarm.min(time);
    }

    pub fn wake_in(&mut self, delay: Duration) {
        self.wake_at(self.now + delay);
    }

    /// By the driver's clock.
    pub fn alarm(&self) -> Duration {
        self.last_reading + self.alarm.saturating_sub(self.now)
    }

    /// Whether the alarm has rung. It rings twice a beat; whoever needs it sooner asks again each time.
    pub fn take_alarm(&mut self) -> bool {
        let has_rung = self.now >= self.alarm;
        if has_rung {
            self.alarm = self.now + self.beat / 2;
        }
        has_rung
    }
}
