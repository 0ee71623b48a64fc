//! Logical time: the stock class as an `f64`, and users' own classes behind a trait.

use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_bytes::ByteBuf;

/// The longest encoding of a user's time, in bytes.
pub const MAX_ENCODED_TIME: usize = 64;

const STOCK_EPSILON: f64 = 1e-9;

/// A value of a user's time class. Its methods are only ever given values of the same class.
pub trait CustomTime: Any + Send + Sync {
    fn compare(&self, other: &dyn CustomTime) -> Ordering;
    fn plus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime>;
    fn minus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime>;
    fn encoded(&self) -> &[u8];
    fn printable(&self) -> String;
}

/// A user's time class.
pub trait TimeClass: Send + Sync {
    /// Federates can share a federation only if this name and the encodings of the three constants agree.
    fn name(&self) -> String;
    fn zero(&self) -> Arc<dyn CustomTime>;
    fn epsilon(&self) -> Arc<dyn CustomTime>;
    fn infinity(&self) -> Arc<dyn CustomTime>;
    fn decode(&self, encoded: &[u8]) -> Option<Arc<dyn CustomTime>>;
}

/// A point on the federation's time axis, or a lookahead.
#[derive(Clone)]
pub enum Time {
    /// Of the stock class, `RTIfedTime`.
    Stock(f64),
    /// Of a [`TimeClass`].
    Custom(Arc<dyn CustomTime>),
}

impl Time {
    /// Its number, if it is of the stock class.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        if let Self::Stock(time) = self { Some(*time) } else { None }
    }

    /// Calls `use_bytes` with what the class's `encode` gives.
    #[inline]
    pub(crate) fn with_encoding<T>(&self, use_bytes: impl FnOnce(&[u8]) -> T) -> T {
        match self {
            Self::Stock(time) => use_bytes(&time.to_be_bytes()),
            Self::Custom(time) => use_bytes(time.encoded()),
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        self.with_encoding(<[u8]>::to_vec)
    }

    /// What the class's `getPrintableString` gives.
    #[doc(hidden)]
    pub fn printable(&self) -> String {
        match self {
            Self::Stock(time) => format!("{time:.2}"),
            Self::Custom(time) => time.printable(),
        }
    }
}

impl From<f64> for Time {
    fn from(time: f64) -> Self {
        Self::Stock(time)
    }
}

/// Total, since services admit neither NaN nor a time of another class.
impl Ord for Time {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Stock(a), Self::Stock(b)) if a < b => Ordering::Less,
            (Self::Stock(a), Self::Stock(b)) if a > b => Ordering::Greater,
            (Self::Stock(_), Self::Stock(_)) => Ordering::Equal,
            _ => compare_custom(self, other),
        }
    }
}

/// Apart, so that stock times compare in a few instructions wherever they are used.
#[cold]
fn compare_custom(a: &Time, b: &Time) -> Ordering {
    match (a, b) {
        (Time::Custom(a), Time::Custom(b)) => a.compare(&**b),
        (Time::Stock(_), _) => Ordering::Less,
        (_, Time::Stock(_)) => Ordering::Greater,
    }
}

impl PartialOrd for Time {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Time {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Time {}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stock(time) if *time != 0.0 && !(1e-5..1e16).contains(&time.abs()) => write!(f, "{time:e}"),
            Self::Stock(time) => write!(f, "{time}"),
            Self::Custom(time) => f.write_str(&time.printable()),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A cut in the time axis: just before `time`, or just after it if `strict`. No more events come below a bound.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bound<T = Time> {
    pub time: T,
    pub strict: bool,
}

impl Bound<&Time> {
    #[inline]
    pub fn cloned(&self) -> Bound {
        Bound { time: self.time.clone(), strict: self.strict }
    }
}

impl Bound {
    #[inline]
    pub fn borrowed(&self) -> Bound<&Time> {
        Bound { time: &self.time, strict: self.strict }
    }

    pub fn before(time: Time) -> Self {
        Self { time, strict: false }
    }

    pub fn after(time: Time) -> Self {
        Self { time, strict: true }
    }

    /// Whether an event at `time` lies above the cut.
    #[inline]
    pub fn admits(&self, time: &Time) -> bool {
        if self.strict { *time > self.time } else { *time >= self.time }
    }
}

/// The time class that a federate uses, with its constants and arithmetic.
#[derive(Clone)]
pub struct TimeAxis {
    class: Option<Arc<dyn TimeClass>>,
    #[doc(hidden)]
    pub zero: Time,
    pub(crate) infinity: Time,
    epsilon: Time,
}

impl TimeAxis {
    /// `RTIfedTime`: a double.
    pub fn stock() -> Self {
        Self { class: None, zero: 0.0.into(), infinity: f64::INFINITY.into(), epsilon: STOCK_EPSILON.into() }
    }

    /// A user's class. All federates of a federation must have the same.
    pub fn custom(class: Arc<dyn TimeClass>) -> Self {
        let [zero, infinity, epsilon] = [class.zero(), class.infinity(), class.epsilon()].map(Time::Custom);
        Self { class: Some(class), zero, infinity, epsilon }
    }

    #[inline]
    pub(crate) fn is_stock(&self) -> bool {
        self.class.is_none()
    }

    /// Tells this class from others, in words that a user can read.
    #[doc(hidden)]
    pub fn signature(&self) -> String {
        let Some(class) = &self.class else { return "the stock RTIfedTime".into() };
        let hex = |time: &Time| time.encode().iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let [zero, epsilon, infinity] = [&self.zero, &self.epsilon, &self.infinity].map(hex);
        format!("{} (which encodes zero as {zero}, epsilon as {epsilon} and infinity as {infinity})", class.name())
    }

    /// Why `time` cannot be used, if it cannot.
    #[inline]
    pub(crate) fn fault(&self, time: &Time) -> Option<String> {
        match (time, &self.class) {
            (Time::Stock(time), None) => time.is_nan().then(|| "NaN is not a time".into()),
            (Time::Custom(custom), Some(_)) => (custom.encoded().len() > MAX_ENCODED_TIME).then(|| {
                format!("time {time} encodes to {} bytes, and the limit is {MAX_ENCODED_TIME}", custom.encoded().len())
            }),
            _ => Some(format!("time {time} is not of the federation's time class, {}", self.signature())),
        }
    }

    #[inline(always)]
    pub(crate) fn decode(&self, encoded: &[u8]) -> Option<Time> {
        match &self.class {
            None => Some(f64::from_be_bytes(encoded.try_into().ok()?)).filter(|time| !time.is_nan()).map(Time::Stock),
            Some(class) => class.decode(encoded).map(Time::Custom),
        }
    }

    /// `time + span` for a span that is not negative. Integer classes overflow near infinity; this saturates.
    #[inline]
    pub(crate) fn add(&self, time: &Time, span: &Time) -> Time {
        match (time, span) {
            (Time::Stock(a), Time::Stock(b)) => Time::Stock(a + b),
            _ => self.add_custom(time, span),
        }
    }

    #[cold]
    fn add_custom(&self, time: &Time, span: &Time) -> Time {
        match (time, span) {
            (Time::Custom(a), Time::Custom(b)) if *time < self.infinity && *span < self.infinity => {
                let sum = Time::Custom(a.plus(&**b));
                if sum < *time { self.infinity.clone() } else { sum }
            }
            _ => self.infinity.clone(),
        }
    }

    /// `later - earlier`, where `later` is not the smaller.
    pub(crate) fn subtract(&self, later: &Time, earlier: &Time) -> Time {
        match (later, earlier) {
            _ if *later >= self.infinity => self.infinity.clone(),
            (Time::Stock(a), Time::Stock(b)) => Time::Stock(a - b),
            (Time::Custom(a), Time::Custom(b)) => Time::Custom(a.minus(&**b)),
            _ => self.zero.clone(),
        }
    }

    /// A time just after `time`: by epsilon, or by the least step of a double where that is more.
    pub(crate) fn just_after(&self, time: &Time) -> Time {
        match time {
            Time::Stock(time) => Time::Stock((time + STOCK_EPSILON).max(time.next_up())),
            Time::Custom(_) => self.add(time, &self.epsilon),
        }
    }

    /// The bound of a federation in which nobody else regulates.
    pub(crate) fn end(&self) -> Bound {
        Bound::after(self.infinity.clone())
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with_encoding(|bytes| serializer.serialize_bytes(bytes))
    }
}

/// As a time of the stock class.
impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        TimeAxis::stock().decode(&ByteBuf::deserialize(deserializer)?).ok_or_else(|| de::Error::custom("no stock time"))
    }
}
