//! The bridge between `cpp/hla13` and `rti-core`. It only translates. `generator` derives most services, and the rarer
//! callbacks, from the table.
//!
//! No exception crosses Rust and no panic crosses C++: a service returns its `Answer` or null, and C++ pulls each
//! callback and makes it itself. Views are plain pointers, because building one of cxx's slices is itself a call into
//! Rust.

mod bridge;
mod callbacks;
mod services;
mod user_time;
mod views;

use rti_core::node_main;
// libRTI-NG.so exports the C interface too, and a program can have only one archive of Rust.
use tactus_c as _;

use crate::bridge::{Bridge, new_bridge};
use crate::callbacks::{Ticker, new_ticker};

#[cxx::bridge(namespace = "tactus::ffi")]
mod ffi {
    /// What a service has returned. Only the field of its type is set, and that lasts until the next service.
    #[derive(Default)]
    struct Answer {
        /// A handle, or a flag.
        number: u64,
        text: TextView,
        attributes: AttributesView,
        time: TimeView,
        retraction: Retraction,
    }

    /// An exception.
    struct Failure {
        number: u32,
        reason: String,
        /// The service was waiting, and is only to be called again.
        is_broken_off: bool,
    }

    /// Laid out as `rti_core::Pair`.
    struct Pair {
        handle: u64,
        offset: usize,
        length: usize,
    }

    /// In this and the other views, a pointer may be null where its count is 0.
    #[derive(Clone, Copy, Default)]
    struct TextView {
        bytes: *const c_char,
        length: usize,
    }

    /// From C++.
    #[derive(Clone, Copy)]
    struct HandlesView {
        first: *const u64,
        count: usize,
    }

    /// To C++.
    #[derive(Default)]
    struct AttributesView {
        first: *const u32,
        count: usize,
    }

    /// `rti_core::Values`.
    struct ValuesView {
        pairs: *const Pair,
        count: usize,
        bytes: *const c_char,
        length: usize,
    }

    /// A time of the user's class, or the stock class's double if `custom` is null.
    #[derive(Clone, Copy, Default)]
    struct TimeView {
        stock: f64,
        custom: *const FedTime,
    }

    #[derive(Default)]
    struct Retraction {
        serial: u64,
        sender: u64,
    }

    #[derive(Clone, Copy)]
    struct Range {
        lower: u64,
        upper: u64,
    }

    /// `rti_core::Extents`. What covers nothing has a `count` of 0.
    #[derive(Default)]
    struct Extents {
        space: u64,
        count: usize,
        ranges: Vec<Range>,
    }

    struct Association {
        attribute: u64,
        region: u64,
    }

    /// `rti_core::Dialect`.
    enum Dialect {
        RtiNg,
        Certi,
    }

    /// `rti_core::Access`.
    enum Access {
        LookUp,
        Service,
        Exclusive,
    }

    /// What a ticker gives in place of a callback's row.
    #[repr(i32)]
    enum TickEnd {
        Done = -1,
        Failed = -2,
    }

    /// A callback's arguments. Only those that it takes are set, and they last until the ticker next changes.
    struct Arguments {
        /// In the order of its row, as are its C strings.
        handles: [u64; 3],
        texts: [*const c_char; 2],
        attributes: AttributesView,
        values: ValuesView,
        values_are_shared: bool,
        transportation: u32,
        order: u32,
        timed: bool,
        time: TimeView,
        retraction: Retraction,
    }

    // The user's time class.
    unsafe extern "C++" {
        include!("user_time.hh");

        type FedTime;

        fn time_class_name() -> Result<String>;
        fn zero_time() -> Result<UniquePtr<FedTime>>;
        fn epsilon_time() -> Result<UniquePtr<FedTime>>;
        fn infinite_time() -> Result<UniquePtr<FedTime>>;
        fn copy_time(time: &FedTime) -> Result<UniquePtr<FedTime>>;
        fn add_times(left: &FedTime, right: &FedTime) -> Result<UniquePtr<FedTime>>;
        fn subtract_times(left: &FedTime, right: &FedTime) -> Result<UniquePtr<FedTime>>;
        fn time_is_less(left: &FedTime, right: &FedTime) -> Result<bool>;
        fn encode_time(time: &FedTime) -> Result<Vec<u8>>;
        fn decode_time(encoded: &[u8]) -> Result<UniquePtr<FedTime>>;
        fn print_time(time: &FedTime) -> Result<String>;
    }

    // Callbacks.
    extern "Rust" {
        type Ticker;

        fn new_ticker() -> Box<Ticker>;
        fn begin(self: &mut Ticker);
        fn begin_between(self: &mut Ticker, minimum: f64, maximum: f64, until_first: bool);
        fn next_callback(self: &mut Ticker, bridge: &mut Bridge, arguments: &mut Arguments) -> i32;
        fn callback_threw(self: &Ticker, bridge: &mut Bridge, exception: &[u8]);
        fn sender_region(self: &Ticker) -> Extents;
        fn was_cut_short(self: &Ticker) -> bool;
    }

    // The services whose C++ form is not that of their row. Null means that `take_failure` says why.
    extern "Rust" {
        type Bridge;

        fn node_main() -> i32;
        fn new_bridge(stock_time: bool, dialect: Dialect) -> Result<Box<Bridge>>;
        fn take_failure(self: &mut Bridge) -> Failure;
        fn admit_from_callback(self: &mut Bridge, access: Access) -> *const Answer;

        fn create_federation_execution(self: &mut Bridge, name: &[u8], fed_file: &[u8]) -> *const Answer;
        fn resign_federation_execution(self: &mut Bridge, action: i32) -> *const Answer;
        fn region_extents(self: &mut Bridge, region: u64, extents: &mut Extents) -> *const Answer;
        fn notify_about_region_modification(self: &mut Bridge, region: u64, ranges: &[Range]) -> *const Answer;
        fn register_object_instance_with_region(
            self: &mut Bridge,
            class_handle: u64,
            named: bool,
            name: &[u8],
            associations: &[Association],
        ) -> *const Answer;
    }
}
