//! Time management.

use super::*;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_enable_time_regulation(rti: *mut Ambassador, time: f64, lookahead: f64) -> Status {
    unsafe { serve(rti, |federate| federate.enable_time_regulation(time.into(), lookahead.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_disable_time_regulation(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.disable_time_regulation()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_enable_time_constrained(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.enable_time_constrained()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_disable_time_constrained(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.disable_time_constrained()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_time_advance_request(rti: *mut Ambassador, time: f64) -> Status {
    unsafe { serve(rti, |federate| federate.time_advance_request(time.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_time_advance_request_available(rti: *mut Ambassador, time: f64) -> Status {
    unsafe { serve(rti, |federate| federate.time_advance_request_available(time.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_next_event_request(rti: *mut Ambassador, time: f64) -> Status {
    unsafe { serve(rti, |federate| federate.next_event_request(time.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_next_event_request_available(rti: *mut Ambassador, time: f64) -> Status {
    unsafe { serve(rti, |federate| federate.next_event_request_available(time.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_flush_queue_request(rti: *mut Ambassador, time: f64) -> Status {
    unsafe { serve(rti, |federate| federate.flush_queue_request(time.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_enable_asynchronous_delivery(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.enable_asynchronous_delivery()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_disable_asynchronous_delivery(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.disable_asynchronous_delivery()) }
}

/// It is infinity if no other federate regulates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_query_lbts(rti: *mut Ambassador, time: *mut f64) -> Status {
    unsafe { serve(rti, |federate| federate.query_lbts().map(|found| give(time, double(&found)))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_query_federate_time(rti: *mut Ambassador, time: *mut f64) -> Status {
    unsafe { serve(rti, |federate| federate.query_federate_time().map(|found| give(time, double(&found)))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_query_min_next_event_time(rti: *mut Ambassador, time: *mut f64) -> Status {
    unsafe { serve(rti, |federate| federate.query_min_next_event_time().map(|found| give(time, double(&found)))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_modify_lookahead(rti: *mut Ambassador, lookahead: f64) -> Status {
    unsafe { serve(rti, |federate| federate.modify_lookahead(lookahead.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_query_lookahead(rti: *mut Ambassador, lookahead: *mut f64) -> Status {
    unsafe { serve(rti, |federate| federate.query_lookahead().map(|found| give(lookahead, double(&found)))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_retract(rti: *mut Ambassador, event: EventRetractionHandle) -> Status {
    unsafe { serve(rti, |federate| federate.retract(event.into())) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_change_attribute_order_type(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    order: OrderingHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.change_attribute_order_type(handle(object), &handles(attributes, attribute_count)?, handle(order))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_change_interaction_order_type(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    order: OrderingHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.change_interaction_order_type(handle(interaction_class), handle(order))) }
}
