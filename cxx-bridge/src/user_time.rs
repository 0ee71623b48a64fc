//! A user's `FedTime` class behind rti-core's traits. What its methods throw arrives here as an `Err`.

use std::any::Any;
use std::cmp::Ordering;
use std::sync::Arc;

use cxx::UniquePtr;
use rti_core::{CustomTime, MAX_ENCODED_TIME, TimeAxis, TimeClass, binding::internal_error};

use crate::ffi::{self, FedTime};

type Made<T> = Result<T, cxx::Exception>;

pub(crate) fn axis() -> rti_core::Result<TimeAxis> {
    let class =
        UserClass::new().map_err(|thrown| internal_error(format!("the federate's time class threw {thrown}")))?;
    let lengths = [&class.zero, &class.epsilon, &class.infinity].map(|time| time.encoded().len());
    if let Some(length) = lengths.into_iter().find(|&length| length > MAX_ENCODED_TIME) {
        let reason =
            format!("the time class {} encodes to {length} bytes, and the limit is {MAX_ENCODED_TIME}", class.name);
        return Err(internal_error(reason));
    }
    Ok(TimeAxis::custom(Arc::new(class)))
}

struct UserClass {
    name: String,
    zero: Arc<dyn CustomTime>,
    epsilon: Arc<dyn CustomTime>,
    infinity: Arc<dyn CustomTime>,
}

impl UserClass {
    fn new() -> Made<Self> {
        Ok(Self {
            name: ffi::time_class_name()?,
            zero: UserTime::adopt(ffi::zero_time())?,
            epsilon: UserTime::adopt(ffi::epsilon_time())?,
            infinity: UserTime::adopt(ffi::infinite_time())?,
        })
    }
}

impl TimeClass for UserClass {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn zero(&self) -> Arc<dyn CustomTime> {
        self.zero.clone()
    }

    fn epsilon(&self) -> Arc<dyn CustomTime> {
        self.epsilon.clone()
    }

    fn infinity(&self) -> Arc<dyn CustomTime> {
        self.infinity.clone()
    }

    fn decode(&self, encoded: &[u8]) -> Option<Arc<dyn CustomTime>> {
        Some(Arc::new(UserTime { time: ffi::decode_time(encoded).ok()?, encoded: encoded.into() }))
    }
}

pub(crate) struct UserTime {
    time: UniquePtr<FedTime>,
    encoded: Vec<u8>,
}

// SAFETY: the object is the library's own copy, and a time class is a plain value that no thread owns.
unsafe impl Send for UserTime {}
// SAFETY: once it is made, the object is only read.
unsafe impl Sync for UserTime {}

impl UserTime {
    fn adopt(time: Made<UniquePtr<FedTime>>) -> Made<Arc<dyn CustomTime>> {
        let time = time?;
        Ok(Arc::new(Self { encoded: ffi::encode_time(&time)?, time }))
    }

    pub(crate) fn copy_of(time: &FedTime) -> Made<Arc<dyn CustomTime>> {
        Self::adopt(ffi::copy_time(time))
    }

    pub(crate) fn inside(time: &dyn CustomTime) -> &FedTime {
        &(time as &dyn Any).downcast_ref::<Self>().expect("every custom time is made by the bridge").time
    }
}

/// For a class that fails at what no caller can do without. The panic ends as RTIinternalError.
fn essential<T>(outcome: Made<T>) -> T {
    outcome.unwrap_or_else(|thrown| panic!("the federate's time class threw {thrown}"))
}

impl CustomTime for UserTime {
    fn compare(&self, other: &dyn CustomTime) -> Ordering {
        let other = Self::inside(other);
        if essential(ffi::time_is_less(&self.time, other)) {
            Ordering::Less
        } else if essential(ffi::time_is_less(other, &self.time)) {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }

    /// Classes throw on overflow, so this saturates.
    fn plus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime> {
        essential(Self::adopt(ffi::add_times(&self.time, Self::inside(other)).or_else(|_| ffi::infinite_time())))
    }

    fn minus(&self, other: &dyn CustomTime) -> Arc<dyn CustomTime> {
        essential(Self::adopt(ffi::subtract_times(&self.time, Self::inside(other))))
    }

    fn encoded(&self) -> &[u8] {
        &self.encoded
    }

    fn printable(&self) -> String {
        ffi::print_time(&self.time).unwrap_or_else(|_| format!("{:02x?}", self.encoded))
    }
}
