// Calls every function of the C interface and gets every callback, with two federates in one thread.

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "recorder.h"

static Federate a, b;

// As Languages.fed and the standard number them. `look_ups` checks that.
static const tactus_attribute_handle privilege = 1, position = 2, name = 3, both[] = {2, 3};
static const tactus_parameter_handle text = 1;
static const tactus_transportation_handle reliable = 1, best_effort = 2;
static const tactus_ordering_handle receive = 1, timestamp = 2;

static tactus_object_class_handle vessel;
static tactus_interaction_class_handle hail;
static tactus_space_handle chart;
static tactus_object_handle tug;

static const tactus_value moved[] = {{2, "north", 5}, {3, "Tug", 3}}, words = {1, "ahoy", 4};

static void joining(void) {
    a.rti = tactus_new_ambassador();
    b.rti = tactus_new_ambassador();
    FAILS(FEDERATE_NOT_EXECUTION_MEMBER, "not joined", tactus_enable_time_constrained(a.rti));
    FAILS(COULD_NOT_OPEN_FED, "absent.fed", tactus_create_federation_execution(a.rti, "C", "absent.fed"));
    OK(tactus_create_federation_execution(a.rti, "C", "Languages.fed"));
    OK(tactus_join_federation_execution(a.rti, "a", "C", &a.handle));
    OK(tactus_join_federation_execution(b.rti, "b", "C", &b.handle));
    CHECK(a.handle && b.handle && a.handle != b.handle);
    FAILS(FEDERATES_CURRENTLY_JOINED, "2 joined", tactus_destroy_federation_execution(a.rti, "C"));
}

static char* found;
static uint32_t number;
#define NAME_IS(expected, call) (OK(call), CHECK(strcmp(found, expected) == 0), tactus_free_name(found))
#define NUMBER_IS(expected, call) (number = 0, OK(call), CHECK(number == (expected)))

static void look_ups(void) {
    OK(tactus_get_object_class_handle(a.rti, "vessel", &vessel));
    OK(tactus_get_interaction_class_handle(a.rti, "Signal", &hail));
    OK(tactus_get_routing_space_handle(a.rti, "Chart", &chart));
    NAME_IS("ObjectRoot.Vessel", tactus_get_object_class_name(a.rti, vessel, &found));
    NAME_IS("InteractionRoot.Signal", tactus_get_interaction_class_name(a.rti, hail, &found));
    NAME_IS("Chart", tactus_get_routing_space_name(a.rti, chart, &found));
    NUMBER_IS(name, tactus_get_attribute_handle(a.rti, "Name", vessel, &number));
    NAME_IS("Position", tactus_get_attribute_name(a.rti, position, vessel, &found));
    NUMBER_IS(text, tactus_get_parameter_handle(a.rti, "Text", hail, &number));
    NAME_IS("Text", tactus_get_parameter_name(a.rti, text, hail, &found));
    NUMBER_IS(2, tactus_get_dimension_handle(a.rti, "North", chart, &number));
    NAME_IS("East", tactus_get_dimension_name(a.rti, 1, chart, &found));
    NUMBER_IS(chart, tactus_get_attribute_routing_space_handle(a.rti, position, vessel, &number));
    NUMBER_IS(chart, tactus_get_interaction_routing_space_handle(a.rti, hail, &number));
    NUMBER_IS(best_effort, tactus_get_transportation_handle(a.rti, "best_effort", &number));
    NAME_IS("reliable", tactus_get_transportation_name(a.rti, reliable, &found));
    NUMBER_IS(timestamp, tactus_get_ordering_handle(a.rti, "timestamp", &number));
    NAME_IS("receive", tactus_get_ordering_name(a.rti, receive, &found));
}

static void bad_arguments(void) {
    const tactus_value lost = {text, NULL, 4}, negative = {text, "", (size_t)-1}, huge = {text, "", (size_t)1 << 31};
    CHECK(strcmp(tactus_status_name(TACTUS_STATUS_OK), "OK") == 0);
    CHECK(strcmp(tactus_status_name(TACTUS_STATUS_COULD_NOT_OPEN_FED), "CouldNotOpenFED") == 0);
    for (uint32_t status = 0; status <= 1000; ++status) {
        const bool is_known = strcmp(tactus_status_name(status), "not a status") != 0;
        CHECK(is_known == (status <= TACTUS_STATUS_TIME_REGULATION_WAS_NOT_ENABLED));
    }
    number = 77;
    FAILS(NAME_NOT_FOUND, "Barge", tactus_get_object_class_handle(a.rti, "Barge", &number));
    CHECK(number == 77);
    OK(tactus_get_object_class_name(a.rti, vessel, NULL));
    FAILS(RTI_INTERNAL_ERROR, "`rti` is NULL", tactus_enable_time_constrained(NULL));
    FAILS(RTI_INTERNAL_ERROR, "`name` is NULL", tactus_get_object_class_handle(a.rti, NULL, &number));
    FAILS(RTI_INTERNAL_ERROR, "`handler` is NULL", tactus_tick(a.rti, NULL, NULL));
    FAILS(RTI_INTERNAL_ERROR, "length 2 is NULL", tactus_publish_object_class(a.rti, vessel, NULL, 2));
    FAILS(RTI_INTERNAL_ERROR, "length 4 is NULL", tactus_send_interaction(a.rti, hail, &lost, 1, NULL, NULL, NULL));
    FAILS(RTI_INTERNAL_ERROR, "no array", tactus_send_interaction(a.rti, hail, &negative, 1, NULL, NULL, NULL));
    FAILS(RTI_INTERNAL_ERROR, "over the limit", tactus_send_interaction(a.rti, hail, &huge, 1, NULL, NULL, NULL));
    FAILS(RTI_INTERNAL_ERROR, "9 is not", tactus_set_advisory_switch(a.rti, 9, true));
    FAILS(INVALID_RESIGN_ACTION, "0 is not", tactus_resign_federation_execution(a.rti, 0));
    FAILS(INVALID_FEDERATION_TIME, "NaN", tactus_time_advance_request(a.rti, NAN));
    tactus_free_name(NULL);
    OK(tactus_delete_ambassador(NULL));
}

static void* intrude(void* rti) {
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "another thread", tactus_get_object_class_name(rti, vessel, NULL));
    return NULL;
}

static void try_calls_and_record(void* context, const tactus_callback* callback) {
    tactus_ambassador* rti = ((Federate*)context)->rti;
    pthread_t intruder;
    NAME_IS("Chart", tactus_get_routing_space_name(rti, chart, &found));
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "CallsInCallbacks", tactus_enable_time_constrained(rti));
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "a callback", tactus_tick(rti, record, context));
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "a callback", tactus_delete_ambassador(rti));
    CHECK(pthread_create(&intruder, NULL, intrude, rti) == 0 && pthread_join(intruder, NULL) == 0);
    CHECK(strstr(tactus_last_reason(), "a callback"));
    record(context, callback);
}

static void synchronization(void) {
    OK(tactus_register_federation_synchronization_point(a.rti, "start", "go", NULL, 0));
    while (a.pending_count < 2) OK(tactus_tick(a.rti, try_calls_and_record, &a));
    EXPECT(&a, SYNCHRONIZATION_POINT_REGISTRATION_SUCCEEDED, "label=start");
    EXPECT(&a, ANNOUNCE_SYNCHRONIZATION_POINT, "label=start tag=go");
    OK(tactus_register_federation_synchronization_point(b.rti, "start", NULL, NULL, 0));
    EXPECT(&b, SYNCHRONIZATION_POINT_REGISTRATION_FAILED, "label=start");
    EXPECT(&b, ANNOUNCE_SYNCHRONIZATION_POINT, "label=start tag=go");
    OK(tactus_synchronization_point_achieved(a.rti, "start"));
    OK(tactus_synchronization_point_achieved(b.rti, "start"));
    EXPECT(&b, FEDERATION_SYNCHRONIZED, "label=start");

    OK(tactus_register_federation_synchronization_point(a.rti, "alone", NULL, &b.handle, 1));
    EXPECT(&b, ANNOUNCE_SYNCHRONIZATION_POINT, "label=alone");
    OK(tactus_synchronization_point_achieved(b.rti, "alone"));
    EXPECT(&b, FEDERATION_SYNCHRONIZED, "label=alone");
}

static void declarations(void) {
    OK(tactus_set_advisory_switch(a.rti, TACTUS_ADVISORY_ATTRIBUTE_RELEVANCE, true));
    OK(tactus_set_advisory_switch(b.rti, TACTUS_ADVISORY_ATTRIBUTE_SCOPE, true));
    OK(tactus_publish_object_class(a.rti, vessel, both, 2));
    OK(tactus_publish_interaction_class(a.rti, hail));
    OK(tactus_subscribe_object_class_attributes(b.rti, vessel, both, 2, true));
    OK(tactus_subscribe_interaction_class(b.rti, hail, true));
    EXPECT(&a, START_REGISTRATION_FOR_OBJECT_CLASS, "class=%u", vessel);
    EXPECT(&a, TURN_INTERACTIONS_ON, "interaction=%u", hail);
}

static void objects(void) {
    OK(tactus_register_object_instance(a.rti, vessel, "tug", &tug));
    EXPECT(&b, DISCOVER_OBJECT_INSTANCE, "object=%u class=%u name=tug", tug, vessel);
    EXPECT(&b, ATTRIBUTES_IN_SCOPE, "object=%u attributes=2,3", tug);
    EXPECT(&a, TURN_UPDATES_ON_FOR_OBJECT_INSTANCE, "object=%u attributes=2,3", tug);
    NUMBER_IS(tug, tactus_get_object_instance_handle(b.rti, "tug", &number));
    NUMBER_IS(vessel, tactus_get_object_class(b.rti, tug, &number));
    NAME_IS("tug", tactus_get_object_instance_name(b.rti, tug, &found));

    tactus_event_retraction_handle none = {1, 1};
    OK(tactus_update_attribute_values(a.rti, tug, moved, 2, NULL, "hello", &none));
    CHECK(none.serial == 0 && none.sender == 0);
    EXPECT(&b, REFLECT_ATTRIBUTE_VALUES, "object=%u 2:north 3:Tug transportation=1 order=1 tag=hello", tug);
    OK(tactus_change_attribute_transportation_type(a.rti, tug, &name, 1, best_effort));
    OK(tactus_update_attribute_values(a.rti, tug, &moved[1], 1, NULL, NULL, NULL));
    EXPECT(&b, REFLECT_ATTRIBUTE_VALUES, "object=%u 3:Tug transportation=2 order=1", tug);
    OK(tactus_change_interaction_transportation_type(a.rti, hail, best_effort));
    OK(tactus_send_interaction(a.rti, hail, &words, 1, NULL, "flag", NULL));
    EXPECT(&b, RECEIVE_INTERACTION, "interaction=%u 1:ahoy transportation=2 order=1 tag=flag", hail);
    OK(tactus_change_interaction_transportation_type(a.rti, hail, reliable));

    OK(tactus_request_object_attribute_value_update(b.rti, tug, &name, 1));
    EXPECT(&a, PROVIDE_ATTRIBUTE_VALUE_UPDATE, "object=%u attributes=3", tug);
    OK(tactus_request_class_attribute_value_update(b.rti, vessel, both, 2));
    EXPECT(&a, PROVIDE_ATTRIBUTE_VALUE_UPDATE, "object=%u attributes=2,3", tug);

    tactus_object_handle wreck;
    OK(tactus_register_object_instance(a.rti, vessel, NULL, &wreck));
    EXPECT(&b, DISCOVER_OBJECT_INSTANCE, "object=%u class=%u name=HLA*", wreck, vessel);
    OK(tactus_local_delete_object_instance(b.rti, wreck));
    FAILS(OBJECT_NOT_KNOWN, "", tactus_get_object_class(b.rti, wreck, NULL));
    OK(tactus_update_attribute_values(a.rti, wreck, moved, 1, NULL, NULL, NULL));
    EXPECT(&b, DISCOVER_OBJECT_INSTANCE, "object=%u *", wreck);
    EXPECT(&b, REFLECT_ATTRIBUTE_VALUES, "object=%u 2:north *", wreck);
    OK(tactus_delete_object_instance(a.rti, wreck, NULL, "sunk", NULL));
    EXPECT(&b, REMOVE_OBJECT_INSTANCE, "object=%u tag=sunk", wreck);
}

static void withdrawals(void) {
    OK(tactus_unsubscribe_object_class(b.rti, vessel));
    OK(tactus_unsubscribe_interaction_class(b.rti, hail));
    EXPECT(&a, STOP_REGISTRATION_FOR_OBJECT_CLASS, "class=%u", vessel);
    EXPECT(&a, TURN_INTERACTIONS_OFF, "interaction=%u", hail);
    EXPECT(&a, TURN_UPDATES_OFF_FOR_OBJECT_INSTANCE, "object=%u attributes=2,3", tug);
    EXPECT(&b, ATTRIBUTES_OUT_OF_SCOPE, "object=%u attributes=2,3", tug);
    OK(tactus_set_advisory_switch(a.rti, TACTUS_ADVISORY_ATTRIBUTE_RELEVANCE, false));
    OK(tactus_set_advisory_switch(b.rti, TACTUS_ADVISORY_ATTRIBUTE_SCOPE, false));
    OK(tactus_set_advisory_switch(a.rti, TACTUS_ADVISORY_CLASS_RELEVANCE, false));
    OK(tactus_set_advisory_switch(a.rti, TACTUS_ADVISORY_INTERACTION_RELEVANCE, false));
}

static void regions(void) {
    const tactus_range harbour[] = {{10, 20}, {30, 40}}, backwards[] = {{2, 1}, {0, 0}};
    tactus_region_handle here, everywhere;
    tactus_extents extents;
    OK(tactus_create_region(a.rti, chart, 1, &here));
    OK(tactus_notify_about_region_modification(a.rti, here, harbour, 2));
    FAILS(INVALID_EXTENTS, "East", tactus_notify_about_region_modification(a.rti, here, backwards, 2));
    OK(tactus_get_region_extents(a.rti, here, &extents));
    CHECK(extents.space == chart && extents.extent_count == 1 && extents.dimension_count == 2);
    CHECK(memcmp(extents.ranges, harbour, sizeof harbour) == 0);

    OK(tactus_create_region(b.rti, chart, 1, &everywhere));
    OK(tactus_subscribe_object_class_attributes_with_region(b.rti, vessel, everywhere, &position, 1, true));
    OK(tactus_subscribe_interaction_class_with_region(b.rti, hail, everywhere, true));
    OK(tactus_send_interaction_with_region(a.rti, hail, &words, 1, NULL, NULL, here, NULL));
    EXPECT(&b, RECEIVE_INTERACTION, "* 1:ahoy * space=%u 10..20 30..40", chart);
    OK(tactus_associate_region_for_updates(a.rti, here, tug, &position, 1));
    OK(tactus_update_attribute_values(a.rti, tug, moved, 1, NULL, NULL, NULL));
    EXPECT(&b, REFLECT_ATTRIBUTE_VALUES, "object=%u 2:north * 10..20 30..40", tug);
    OK(tactus_request_class_attribute_value_update_with_region(b.rti, vessel, &position, 1, everywhere));
    EXPECT(&a, PROVIDE_ATTRIBUTE_VALUE_UPDATE, "object=%u attributes=2", tug);
    OK(tactus_unassociate_region_for_updates(a.rti, here, tug));

    tactus_object_handle ferry;
    OK(tactus_register_object_instance_with_region(a.rti, vessel, "ferry", &position, &here, 1, &ferry));
    EXPECT(&b, DISCOVER_OBJECT_INSTANCE, "object=%u class=%u name=ferry", ferry, vessel);
    FAILS(REGION_IN_USE, "", tactus_delete_region(a.rti, here));
    OK(tactus_delete_object_instance(a.rti, ferry, NULL, NULL, NULL));
    EXPECT(&b, REMOVE_OBJECT_INSTANCE, "object=%u", ferry);
    OK(tactus_delete_region(a.rti, here));
    OK(tactus_unsubscribe_object_class_with_region(b.rti, vessel, everywhere));
    OK(tactus_unsubscribe_interaction_class_with_region(b.rti, hail, everywhere));
    OK(tactus_delete_region(b.rti, everywhere));
}

static bool owns(const Federate* federate, tactus_attribute_handle attribute) {
    bool owned;
    OK(tactus_is_attribute_owned_by_federate(federate->rti, tug, attribute, &owned));
    return owned;
}

static void ownership(void) {
    OK(tactus_subscribe_object_class_attributes(b.rti, vessel, both, 2, true));
    OK(tactus_publish_object_class(b.rti, vessel, both, 2));
    OK(tactus_query_attribute_ownership(b.rti, tug, name));
    EXPECT(&b, INFORM_ATTRIBUTE_OWNERSHIP, "object=%u attribute=3 federate=%u", tug, a.handle);
    OK(tactus_attribute_ownership_acquisition_if_available(b.rti, tug, &name, 1));
    EXPECT(&b, ATTRIBUTE_OWNERSHIP_UNAVAILABLE, "object=%u attributes=3", tug);

    OK(tactus_attribute_ownership_acquisition(b.rti, tug, both, 2, "please"));
    EXPECT(&a, REQUEST_ATTRIBUTE_OWNERSHIP_RELEASE, "object=%u attributes=2,3 tag=please", tug);
    OK(tactus_cancel_attribute_ownership_acquisition(b.rti, tug, &position, 1));
    EXPECT(&b, CONFIRM_ATTRIBUTE_OWNERSHIP_ACQUISITION_CANCELLATION, "object=%u attributes=2", tug);
    tactus_attribute_handle released[] = {name, name};
    size_t released_count;
    OK(tactus_attribute_ownership_release_response(a.rti, tug, released, 2, released, &released_count));
    CHECK(released_count == 1 && released[0] == name);
    EXPECT(&b, ATTRIBUTE_OWNERSHIP_ACQUISITION_NOTIFICATION, "object=%u attributes=3", tug);
    CHECK(owns(&b, name) && !owns(&a, name) && owns(&a, privilege));

    OK(tactus_negotiated_attribute_ownership_divestiture(b.rti, tug, &name, 1, "offer"));
    EXPECT(&a, REQUEST_ATTRIBUTE_OWNERSHIP_ASSUMPTION, "object=%u attributes=3 tag=offer", tug);
    OK(tactus_cancel_negotiated_attribute_ownership_divestiture(b.rti, tug, &name, 1));
    OK(tactus_negotiated_attribute_ownership_divestiture(b.rti, tug, &name, 1, NULL));
    OK(tactus_attribute_ownership_acquisition_if_available(a.rti, tug, &name, 1));
    EXPECT(&b, ATTRIBUTE_OWNERSHIP_DIVESTITURE_NOTIFICATION, "object=%u attributes=3", tug);
    EXPECT(&a, ATTRIBUTE_OWNERSHIP_ACQUISITION_NOTIFICATION, "object=%u attributes=3", tug);
    OK(tactus_unconditional_attribute_ownership_divestiture(a.rti, tug, &name, 1));
    OK(tactus_query_attribute_ownership(a.rti, tug, name));
    EXPECT(&a, ATTRIBUTE_IS_NOT_OWNED, "object=%u attribute=3", tug);

    tactus_object_class_handle federation;
    tactus_attribute_handle federation_name;
    OK(tactus_get_object_class_handle(a.rti, "Manager.Federation", &federation));
    OK(tactus_get_attribute_handle(a.rti, "FederationName", federation, &federation_name));
    OK(tactus_subscribe_object_class_attributes(a.rti, federation, &federation_name, 1, true));
    while (a.pending_count == 0 || a.pending[a.pending_count - 1].kind != TACTUS_CALLBACK_KIND_DISCOVER_OBJECT_INSTANCE) {
        OK(tactus_tick_between(a.rti, 0.01, 0, record, &a, NULL));
    }
    CHECK(sscanf(a.pending[a.pending_count - 1].description, "object=%u", &number) == 1);
    OK(tactus_query_attribute_ownership(a.rti, number, federation_name));
    EXPECT(&a, ATTRIBUTE_OWNED_BY_RTI, "object=%u attribute=%u", number, federation_name);
}

static double when;
#define TIME_IS(expected, call) (when = -1, OK(call), CHECK(when == (expected)))

static tactus_event_retraction_handle hail_at(double time) {
    tactus_event_retraction_handle event;
    OK(tactus_send_interaction(a.rti, hail, NULL, 0, &time, NULL, &event));
    return event;
}

static void time_management(void) {
    OK(tactus_subscribe_interaction_class(b.rti, hail, true));
    TIME_IS(INFINITY, tactus_query_lbts(b.rti, &when));
    OK(tactus_enable_time_regulation(a.rti, 0, 0.5));
    EXPECT(&a, TIME_REGULATION_ENABLED, "time=0");
    OK(tactus_enable_time_constrained(b.rti));
    EXPECT(&b, TIME_CONSTRAINED_ENABLED, "time=0");
    OK(tactus_modify_lookahead(a.rti, 1));
    TIME_IS(1, tactus_query_lookahead(a.rti, &when));

    OK(tactus_enable_asynchronous_delivery(b.rti));
    OK(tactus_change_interaction_order_type(a.rti, hail, receive));
    hail_at(2);
    EXPECT(&b, RECEIVE_INTERACTION, "interaction=%u transportation=1 order=1", hail);
    OK(tactus_change_interaction_order_type(a.rti, hail, timestamp));
    OK(tactus_change_attribute_order_type(a.rti, tug, &position, 1, receive));
    OK(tactus_update_attribute_values(a.rti, tug, moved, 1, &(double){2}, NULL, NULL));
    EXPECT(&b, REFLECT_ATTRIBUTE_VALUES, "object=%u 2:north transportation=1 order=1", tug);
    OK(tactus_disable_asynchronous_delivery(b.rti));

    const tactus_event_retraction_handle first = hail_at(2), late = hail_at(20);
    hail_at(3);
    OK(tactus_delete_object_instance(a.rti, tug, &(double){4}, "scrapped", NULL));
    OK(tactus_time_advance_request(a.rti, 9));
    EXPECT(&a, TIME_ADVANCE_GRANT, "time=9");
    TIME_IS(9, tactus_query_federate_time(a.rti, &when));
    TIME_IS(10, tactus_query_lbts(b.rti, &when));
    TIME_IS(2, tactus_query_min_next_event_time(b.rti, &when));

    OK(tactus_next_event_request(b.rti, 8));
    EXPECT(&b, RECEIVE_INTERACTION, "* order=2 time=2 event=%u/%lu", a.handle, (unsigned long)first.serial);
    EXPECT(&b, TIME_ADVANCE_GRANT, "time=2");
    OK(tactus_next_event_request_available(b.rti, 8));
    EXPECT(&b, RECEIVE_INTERACTION, "* time=3 *");
    EXPECT(&b, TIME_ADVANCE_GRANT, "time=3");
    OK(tactus_time_advance_request_available(b.rti, 10));
    EXPECT(&b, REMOVE_OBJECT_INSTANCE, "object=%u time=4 event=%u/* tag=scrapped", tug, a.handle);
    EXPECT(&b, TIME_ADVANCE_GRANT, "time=10");

    bool more = false;
    OK(tactus_flush_queue_request(b.rti, 30));
    OK(tactus_tick_between(b.rti, 0, 0, record, &b, &more));
    CHECK(more);
    EXPECT(&b, RECEIVE_INTERACTION, "* time=20 *");
    EXPECT(&b, TIME_ADVANCE_GRANT, "time=10");
    OK(tactus_retract(a.rti, late));
    EXPECT(&b, REQUEST_RETRACTION, "event=%u/%lu", a.handle, (unsigned long)late.serial);

    OK(tactus_disable_time_regulation(a.rti));
    TIME_IS(INFINITY, tactus_query_lbts(b.rti, &when));
    OK(tactus_disable_time_constrained(b.rti));
    FAILS(TIME_CONSTRAINED_WAS_NOT_ENABLED, "", tactus_disable_time_constrained(b.rti));
}

static void save(const double* time, bool success) {
    OK(tactus_request_federation_save(a.rti, "noon", time));
    for (Federate* federate = &a; federate; federate = federate == &a ? &b : NULL) {
        EXPECT(federate, INITIATE_FEDERATE_SAVE, "label=noon");
        OK(tactus_federate_save_begun(federate->rti));
        OK(tactus_federate_save_complete(federate->rti, success || federate == &a));
    }
}

static void restore(bool success) {
    OK(tactus_request_federation_restore(a.rti, "noon"));
    EXPECT(&a, REQUEST_FEDERATION_RESTORE_SUCCEEDED, "label=noon");
    for (Federate* federate = &a; federate; federate = federate == &a ? &b : NULL) {
        EXPECT(federate, FEDERATION_RESTORE_BEGUN, "");
        EXPECT(federate, INITIATE_FEDERATE_RESTORE, "label=noon federate=%u", federate->handle);
        OK(tactus_federate_restore_complete(federate->rti, success || federate == &a));
    }
}

#define BOTH_EXPECT(kind) (EXPECT(&a, kind, ""), EXPECT(&b, kind, ""))

static void saving_and_restoring(void) {
    FAILS(FEDERATION_TIME_ALREADY_PASSED, "", tactus_request_federation_save(a.rti, "dawn", &(double){1}));
    save(NULL, false);
    BOTH_EXPECT(FEDERATION_NOT_SAVED);
    OK(tactus_request_federation_restore(a.rti, "noon"));
    EXPECT(&a, REQUEST_FEDERATION_RESTORE_FAILED, "label=noon reason=*no save*");
    save(&(double){12}, true);
    BOTH_EXPECT(FEDERATION_SAVED);

    OK(tactus_unpublish_object_class(a.rti, vessel));
    OK(tactus_unpublish_interaction_class(a.rti, hail));
    restore(false);
    BOTH_EXPECT(FEDERATION_NOT_RESTORED);
    FAILS(OBJECT_CLASS_NOT_PUBLISHED, "Vessel", tactus_register_object_instance(a.rti, vessel, NULL, NULL));
    FAILS(INTERACTION_CLASS_NOT_PUBLISHED, "Signal", tactus_send_interaction(a.rti, hail, NULL, 0, NULL, NULL, NULL));
    restore(true);
    BOTH_EXPECT(FEDERATION_RESTORED);
    OK(tactus_register_object_instance(a.rti, vessel, "last", &tug));
}

static void leaving(void) {
    EXPECT(&b, DISCOVER_OBJECT_INSTANCE, "object=%u *", tug);
    OK(tactus_delete_ambassador(a.rti));
    EXPECT(&b, REMOVE_OBJECT_INSTANCE, "object=%u tag=Deleted by Resignation", tug);
    OK(tactus_resign_federation_execution(b.rti, TACTUS_RESIGN_ACTION_NO_ACTION));
    OK(tactus_destroy_federation_execution(b.rti, "C"));
    OK(tactus_delete_ambassador(b.rti));
}

static void advance_again(void* rti, const tactus_callback* grant) {
    CHECK(grant->kind == TACTUS_CALLBACK_KIND_TIME_ADVANCE_GRANT);
    OK(tactus_time_advance_request(rti, *grant->time + 1));
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "a callback", tactus_tick(rti, advance_again, rti));
    FAILS(CONCURRENT_ACCESS_ATTEMPTED, "a callback", tactus_delete_ambassador(rti));
}

static void calls_in_callbacks(void) {
    FILE* rid = fopen("RTI.rid", "w");
    CHECK(rid && fputs("(RTI (Tactus (CallsInCallbacks Yes)))", rid) >= 0 && fclose(rid) == 0);
    tactus_ambassador* rti = tactus_new_ambassador();
    OK(tactus_create_federation_execution(rti, "C", "Languages.fed"));
    OK(tactus_join_federation_execution(rti, "a", "C", NULL));
    CHECK(remove("RTI.rid") == 0);
    OK(tactus_time_advance_request(rti, 1));
    for (int step = 1; step <= 3; ++step) {
        OK(tactus_tick(rti, advance_again, rti));
        TIME_IS(step, tactus_query_federate_time(rti, &when));
    }
    OK(tactus_delete_ambassador(rti));
}

int main(void) {
    joining();
    look_ups();
    bad_arguments();
    synchronization();
    declarations();
    objects();
    withdrawals();
    regions();
    ownership();
    time_management();
    saving_and_restoring();
    leaving();
    calls_in_callbacks();
    for (int kind = 1; kind <= TACTUS_CALLBACK_KIND_REQUEST_RETRACTION; ++kind) {
        if (!has_been_expected(kind)) fail(__LINE__, "no callback of kind %d has come", kind);
    }
    return 0;
}
