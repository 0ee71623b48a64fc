//! The bridge between `cpp/src` and `rti-core`, and in `c` the C interface. It only translates.
//!
//! No exception crosses Rust and no panic crosses C++: a service returns a `Reply`, and C++ pulls each callback and
//! makes it itself. The types that every update carries are plain pointers, because building one of cxx's slices is
//! itself a call into Rust.

mod c;
mod callbacks;
mod services;
mod session;
mod thread;
mod user_time;
mod views;

use rti_core::node_main;

use crate::callbacks::{Ticker, new_ticker};
use crate::session::{Session, new_session};

#[cxx::bridge(namespace = "tactus::ffi")]
mod ffi {
    /// What a service returns. If it has `failed`, `Session::take_failure` says why.
    struct Reply {
        value: u64,
        failed: bool,
    }

    /// An exception: the name of its class, and its reason.
    struct Failure {
        name: String,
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

    /// `rti_core::Values`. A pointer may be null where its count is 0.
    struct ValuesView {
        pairs: *const Pair,
        count: usize,
        bytes: *const c_char,
        length: usize,
    }

    /// A time of the user's class, or the stock class's double if `custom` is null.
    #[derive(Clone, Copy)]
    struct TimeView {
        stock: f64,
        custom: *const FedTime,
    }

    struct Retraction {
        serial: u64,
        sender: u64,
    }

    /// The tag and the time of an update, an interaction or a deletion. Sending a `timed` one sets `retraction`.
    struct Envelope {
        tag: *const c_char,
        tag_length: usize,
        timed: bool,
        time: TimeView,
        retraction: Retraction,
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

    enum Advisory {
        ClassRelevance,
        InteractionRelevance,
        AttributeRelevance,
        AttributeScope,
    }

    /// The federate ambassador's methods, after the two ways in which a tick ends.
    enum CallbackKind {
        TickEnded,
        TickFailed,
        SynchronizationPointRegistrationSucceeded,
        SynchronizationPointRegistrationFailed,
        AnnounceSynchronizationPoint,
        FederationSynchronized,
        InitiateFederateSave,
        FederationSaved,
        FederationNotSaved,
        RequestFederationRestoreSucceeded,
        RequestFederationRestoreFailed,
        FederationRestoreBegun,
        InitiateFederateRestore,
        FederationRestored,
        FederationNotRestored,
        StartRegistrationForObjectClass,
        StopRegistrationForObjectClass,
        TurnInteractionsOn,
        TurnInteractionsOff,
        DiscoverObjectInstance,
        ReflectAttributeValues,
        ReceiveInteraction,
        RemoveObjectInstance,
        AttributesInScope,
        AttributesOutOfScope,
        ProvideAttributeValueUpdate,
        TurnUpdatesOnForObjectInstance,
        TurnUpdatesOffForObjectInstance,
        RequestAttributeOwnershipAssumption,
        AttributeOwnershipDivestitureNotification,
        AttributeOwnershipAcquisitionNotification,
        AttributeOwnershipUnavailable,
        RequestAttributeOwnershipRelease,
        ConfirmAttributeOwnershipAcquisitionCancellation,
        InformAttributeOwnership,
        AttributeIsNotOwned,
        AttributeOwnedByRti,
        TimeRegulationEnabled,
        TimeConstrainedEnabled,
        TimeAdvanceGrant,
        RequestRetraction,
    }

    /// A callback's arguments. Only those that it takes are set, and they last until the ticker next changes.
    struct Arguments {
        object: u64,
        class_handle: u64,
        attribute: u64,
        federate: u64,
        /// A label or an object's name, as a C string.
        name: *const c_char,
        /// A tag or a reason, as a C string.
        tag: *const c_char,
        attributes: *const u32,
        attribute_count: usize,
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
        fn next_callback(self: &mut Ticker, session: &mut Session, arguments: &mut Arguments) -> CallbackKind;
        fn callback_threw(self: &Ticker, session: &mut Session, exception: &[u8]);
        fn sender_region(self: &Ticker) -> Extents;
        fn was_cut_short(self: &Ticker) -> bool;
    }

    // Services. For those marked unsafe, the pointers in each view must be valid during the call.
    #[rustfmt::skip]
    extern "Rust" {
        type Session;

        fn node_main() -> i32;
        fn new_session(stock_time: bool, dialect: Dialect) -> Result<Box<Session>>;
        fn take_failure(self: &mut Session) -> Failure;
        fn admit_from_callback(self: &mut Session, access: Access) -> Reply;

        fn create_federation_execution(self: &mut Session, name: &[u8], fed_file: &[u8]) -> Reply;
        fn destroy_federation_execution(self: &mut Session, name: &[u8]) -> Reply;
        fn join_federation_execution(self: &mut Session, federate_type: &[u8], federation: &[u8]) -> Reply;
        fn resign_federation_execution(self: &mut Session, action: i32) -> Reply;
        fn register_synchronization_point(self: &mut Session, label: &[u8], tag: &[u8]) -> Reply;
        fn register_synchronization_point_for(self: &mut Session, label: &[u8], tag: &[u8], members: &[u64]) -> Reply;
        fn synchronization_point_achieved(self: &mut Session, label: &[u8]) -> Reply;
        fn request_federation_save(self: &mut Session, label: &[u8]) -> Reply;
        unsafe fn request_federation_save_at(self: &mut Session, label: &[u8], time: TimeView) -> Reply;
        fn federate_save_begun(self: &mut Session) -> Reply;
        fn federate_save_complete(self: &mut Session, success: bool) -> Reply;
        fn request_federation_restore(self: &mut Session, label: &[u8]) -> Reply;
        fn federate_restore_complete(self: &mut Session, success: bool) -> Reply;

        fn publish_object_class(self: &mut Session, class_handle: u64, attributes: &[u64]) -> Reply;
        fn unpublish_object_class(self: &mut Session, class_handle: u64) -> Reply;
        fn publish_interaction_class(self: &mut Session, class_handle: u64) -> Reply;
        fn unpublish_interaction_class(self: &mut Session, class_handle: u64) -> Reply;
        fn subscribe_object_class_attributes(
            self: &mut Session, class_handle: u64, attributes: &[u64], active: bool) -> Reply;
        fn unsubscribe_object_class(self: &mut Session, class_handle: u64) -> Reply;
        fn subscribe_interaction_class(self: &mut Session, class_handle: u64, active: bool) -> Reply;
        fn unsubscribe_interaction_class(self: &mut Session, class_handle: u64) -> Reply;

        fn register_object_instance(self: &mut Session, class_handle: u64, named: bool, name: &[u8]) -> Reply;
        unsafe fn update_attribute_values(
            self: &mut Session, object: u64, values: &ValuesView, envelope: &mut Envelope) -> Reply;
        unsafe fn send_interaction(
            self: &mut Session, class_handle: u64, parameters: &ValuesView, envelope: &mut Envelope) -> Reply;
        unsafe fn delete_object_instance(self: &mut Session, object: u64, envelope: &mut Envelope) -> Reply;
        fn local_delete_object_instance(self: &mut Session, object: u64) -> Reply;
        fn change_attribute_transportation_type(
            self: &mut Session, object: u64, attributes: &[u64], transportation: u64) -> Reply;
        fn change_interaction_transportation_type(self: &mut Session, class_handle: u64, transportation: u64) -> Reply;
        fn request_object_attribute_value_update(self: &mut Session, object: u64, attributes: &[u64]) -> Reply;
        fn request_class_attribute_value_update(self: &mut Session, class_handle: u64, attributes: &[u64]) -> Reply;

        fn unconditional_attribute_ownership_divestiture(self: &mut Session, object: u64, attributes: &[u64]) -> Reply;
        fn negotiated_attribute_ownership_divestiture(
            self: &mut Session, object: u64, attributes: &[u64], tag: &[u8]) -> Reply;
        fn attribute_ownership_acquisition(self: &mut Session, object: u64, attributes: &[u64], tag: &[u8]) -> Reply;
        fn attribute_ownership_acquisition_if_available(self: &mut Session, object: u64, attributes: &[u64]) -> Reply;
        fn attribute_ownership_release_response(
            self: &mut Session, object: u64, attributes: &[u64], released: &mut Vec<u32>) -> Reply;
        fn cancel_negotiated_attribute_ownership_divestiture(
            self: &mut Session, object: u64, attributes: &[u64]) -> Reply;
        fn cancel_attribute_ownership_acquisition(self: &mut Session, object: u64, attributes: &[u64]) -> Reply;
        fn query_attribute_ownership(self: &mut Session, object: u64, attribute: u64) -> Reply;
        fn is_attribute_owned_by_federate(self: &mut Session, object: u64, attribute: u64) -> Reply;

        unsafe fn enable_time_regulation(self: &mut Session, time: TimeView, lookahead: TimeView) -> Reply;
        fn disable_time_regulation(self: &mut Session) -> Reply;
        fn enable_time_constrained(self: &mut Session) -> Reply;
        fn disable_time_constrained(self: &mut Session) -> Reply;
        unsafe fn time_advance_request(self: &mut Session, time: TimeView) -> Reply;
        unsafe fn time_advance_request_available(self: &mut Session, time: TimeView) -> Reply;
        unsafe fn next_event_request(self: &mut Session, time: TimeView) -> Reply;
        unsafe fn next_event_request_available(self: &mut Session, time: TimeView) -> Reply;
        unsafe fn flush_queue_request(self: &mut Session, time: TimeView) -> Reply;
        fn enable_asynchronous_delivery(self: &mut Session) -> Reply;
        fn disable_asynchronous_delivery(self: &mut Session) -> Reply;
        unsafe fn modify_lookahead(self: &mut Session, lookahead: TimeView) -> Reply;
        fn query_lbts(self: &mut Session, answer: &mut TimeView) -> Reply;
        fn query_federate_time(self: &mut Session, answer: &mut TimeView) -> Reply;
        fn query_min_next_event_time(self: &mut Session, answer: &mut TimeView) -> Reply;
        fn query_lookahead(self: &mut Session, answer: &mut TimeView) -> Reply;
        fn retract(self: &mut Session, event: Retraction) -> Reply;
        fn change_attribute_order_type(self: &mut Session, object: u64, attributes: &[u64], order: u64) -> Reply;
        fn change_interaction_order_type(self: &mut Session, class_handle: u64, order: u64) -> Reply;

        fn create_region(self: &mut Session, space: u64, extents: u64) -> Reply;
        fn region_extents(self: &mut Session, region: u64, extents: &mut Extents) -> Reply;
        fn notify_about_region_modification(self: &mut Session, region: u64, ranges: &[Range]) -> Reply;
        fn delete_region(self: &mut Session, region: u64) -> Reply;
        fn register_object_instance_with_region(
            self: &mut Session, class_handle: u64, named: bool, name: &[u8], associations: &[Association]) -> Reply;
        fn associate_region_for_updates(self: &mut Session, region: u64, object: u64, attributes: &[u64]) -> Reply;
        fn unassociate_region_for_updates(self: &mut Session, region: u64, object: u64) -> Reply;
        fn subscribe_object_class_attributes_with_region(
            self: &mut Session, class_handle: u64, region: u64, attributes: &[u64], active: bool) -> Reply;
        fn unsubscribe_object_class_with_region(self: &mut Session, class_handle: u64, region: u64) -> Reply;
        fn subscribe_interaction_class_with_region(
            self: &mut Session, class_handle: u64, region: u64, active: bool) -> Reply;
        fn unsubscribe_interaction_class_with_region(self: &mut Session, class_handle: u64, region: u64) -> Reply;
        unsafe fn send_interaction_with_region(
            self: &mut Session, class_handle: u64, parameters: &ValuesView, envelope: &mut Envelope, region: u64
        ) -> Reply;
        fn request_class_attribute_value_update_with_region(
            self: &mut Session, class_handle: u64, attributes: &[u64], region: u64) -> Reply;

        fn get_object_class_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_object_class_name(self: &mut Session, class_handle: u64, name: &mut Vec<u8>) -> Reply;
        fn get_attribute_handle(self: &mut Session, name: &[u8], class_handle: u64) -> Reply;
        fn get_attribute_name(self: &mut Session, attribute: u64, class_handle: u64, name: &mut Vec<u8>) -> Reply;
        fn get_interaction_class_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_interaction_class_name(self: &mut Session, class_handle: u64, name: &mut Vec<u8>) -> Reply;
        fn get_parameter_handle(self: &mut Session, name: &[u8], class_handle: u64) -> Reply;
        fn get_parameter_name(self: &mut Session, parameter: u64, class_handle: u64, name: &mut Vec<u8>) -> Reply;
        fn get_object_instance_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_object_instance_name(self: &mut Session, object: u64, name: &mut Vec<u8>) -> Reply;
        fn get_routing_space_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_routing_space_name(self: &mut Session, space: u64, name: &mut Vec<u8>) -> Reply;
        fn get_dimension_handle(self: &mut Session, name: &[u8], space: u64) -> Reply;
        fn get_dimension_name(self: &mut Session, dimension: u64, space: u64, name: &mut Vec<u8>) -> Reply;
        fn get_attribute_routing_space_handle(self: &mut Session, attribute: u64, class_handle: u64) -> Reply;
        fn get_object_class(self: &mut Session, object: u64) -> Reply;
        fn get_interaction_routing_space_handle(self: &mut Session, class_handle: u64) -> Reply;
        fn get_transportation_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_transportation_name(self: &mut Session, transportation: u64, name: &mut Vec<u8>) -> Reply;
        fn get_ordering_handle(self: &mut Session, name: &[u8]) -> Reply;
        fn get_ordering_name(self: &mut Session, order: u64, name: &mut Vec<u8>) -> Reply;
        fn set_advisory_switch(self: &mut Session, advisory: Advisory, on: bool) -> Reply;
    }
}
