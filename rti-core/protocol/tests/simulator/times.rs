//! The time classes that federations run with. The simulator itself counts in doubles.

use std::any::Any;
use std::cmp::Ordering;
use std::sync::Arc;

use tactus_protocol::model::{CustomTime, Time, TimeAxis, TimeClass};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Times {
    Stock,
    /// The stock class in steps of a tenth, so that sums are rounded.
    Tenths,
    /// A user's integer class, whose sums wrap and whose encodings vary in length.
    Ticks,
}

impl Times {
    pub fn any(random: &mut fastrand::Rng) -> Self {
        [Self::Stock, Self::Tenths, Self::Ticks][random.usize(..3)]
    }

    pub fn steps(self, count: u32) -> f64 {
        f64::from(count) * if self == Self::Tenths { 0.1 } else { 1.0 }
    }

    pub fn axis(self) -> TimeAxis {
        if self == Self::Ticks { TimeAxis::custom(Arc::new(TickClass)) } else { TimeAxis::stock() }
    }

    pub fn time(self, number: f64) -> Time {
        if self == Self::Ticks { Time::Custom(ticks(number as i64)) } else { Time::Stock(number) }
    }
}

pub fn number(time: &Time) -> f64 {
    match time {
        Time::Stock(number) => *number,
        Time::Custom(time) if count(&**time) == i64::MAX => f64::INFINITY,
        Time::Custom(time) => count(&**time) as f64,
    }
}

struct Ticks {
    count: i64,
    encoded: Vec<u8>,
}

fn ticks(count: i64) -> Arc<dyn CustomTime> {
    let mut encoded = count.to_le_bytes().to_vec();
    encoded.resize(8 + count.rem_euclid(11) as usize, 0);
    Arc::new(Ticks { count, encoded })
}

fn count(time: &dyn CustomTime) -> i64 {
    (time as &dyn Any).downcast_ref::<Ticks>().expect("a time of the same class").count
}

impl CustomTime for Ticks {
    fn compare(&self, other: &dyn CustomTime) -> Ordering {
        self.count.cmp(&count(other))
    }

    fn plus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime> {
        ticks(self.count.wrapping_add(count(other)))
    }

    fn minus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime> {
        ticks(self.count.wrapping_sub(count(other)))
    }

    fn encoded(&self) -> &[u8] {
        &self.encoded
    }

    fn printable(&self) -> String {
        self.count.to_string()
    }
}

struct TickClass;

impl TimeClass for TickClass {
    fn name(&self) -> String {
        "Ticks".into()
    }

    fn zero(&self) -> Arc<dyn CustomTime> {
        ticks(0)
    }

    fn epsilon(&self) -> Arc<dyn CustomTime> {
        ticks(1)
    }

    fn infinity(&self) -> Arc<dyn CustomTime> {
        ticks(i64::MAX)
    }

    fn decode(&self, encoded: &[u8]) -> Option<Arc<dyn CustomTime>> {
        Some(ticks(i64::from_le_bytes(*encoded.first_chunk()?))).filter(|time| time.encoded() == encoded)
    }
}
