// One of three federates, in C, Rust and C++, that do the same. Each has a vessel named for its language, moves it in
// three steps of time, and prints where the others' are.

#include <stdio.h>
#include <stdlib.h>

#include <tactus.h>

typedef struct {
    tactus_ambassador* rti;
    int discovered;
    bool is_waiting;
} Federate;

static void check(tactus_status status) {
    if (status == TACTUS_STATUS_OK) return;
    fprintf(stderr, "%s: %s\n", tactus_status_name(status), tactus_last_reason());
    exit(1);
}

static void on_callback(void* context, const tactus_callback* callback) {
    Federate* self = context;
    char* name;
    switch (callback->kind) {
    case TACTUS_CALLBACK_KIND_DISCOVER_OBJECT_INSTANCE:
        ++self->discovered;
        break;
    case TACTUS_CALLBACK_KIND_REFLECT_ATTRIBUTE_VALUES:
        check(tactus_get_object_instance_name(self->rti, callback->object, &name));
        printf("%g: %s is at %.*s, says %s\n", *callback->time, name, (int)callback->values[0].length,
               (const char*)callback->values[0].data, callback->tag);
        tactus_free_name(name);
        break;
    case TACTUS_CALLBACK_KIND_TIME_ADVANCE_GRANT:
        printf("granted %g\n", *callback->time);
        // fall through
    case TACTUS_CALLBACK_KIND_TIME_REGULATION_ENABLED:
    case TACTUS_CALLBACK_KIND_TIME_CONSTRAINED_ENABLED:
        self->is_waiting = false;
        break;
    default:
        break;
    }
}

static void tick(Federate* self) { check(tactus_tick_between(self->rti, 0.01, 1, on_callback, self, NULL)); }

static void await(Federate* self, tactus_status request) {
    check(request);
    for (self->is_waiting = true; self->is_waiting;) tick(self);
}

int main(void) {
    Federate self = {tactus_new_ambassador(), 0, false};
    tactus_ambassador* rti = self.rti;
    tactus_status status = tactus_create_federation_execution(rti, "Ring", "Languages.fed");
    if (status != TACTUS_STATUS_FEDERATION_EXECUTION_ALREADY_EXISTS) check(status);
    check(tactus_join_federation_execution(rti, "c", "Ring", NULL));
    puts("joined");
    fflush(stdout);

    tactus_object_class_handle vessel;
    tactus_attribute_handle position;
    tactus_object_handle own;
    check(tactus_get_object_class_handle(rti, "Vessel", &vessel));
    check(tactus_get_attribute_handle(rti, "Position", vessel, &position));
    check(tactus_publish_object_class(rti, vessel, &position, 1));
    check(tactus_subscribe_object_class_attributes(rti, vessel, &position, 1, true));
    await(&self, tactus_enable_time_regulation(rti, 0, 1));
    await(&self, tactus_enable_time_constrained(rti));
    // Last, so that whoever discovers it knows that this federate is ready.
    check(tactus_register_object_instance(rti, vessel, "c", &own));
    while (self.discovered < 2) tick(&self);

    for (double time = 1; time <= 3; ++time) {
        char text[16];
        const tactus_value value = {position, text, (size_t)sprintf(text, "%g", 10 * time)};
        check(tactus_update_attribute_values(rti, own, &value, 1, &time, "c", NULL));
        await(&self, tactus_time_advance_request(rti, time));
    }

    check(tactus_resign_federation_execution(rti, TACTUS_RESIGN_ACTION_DELETE_OBJECTS));
    status = tactus_destroy_federation_execution(rti, "Ring");
    if (status != TACTUS_STATUS_FEDERATES_CURRENTLY_JOINED &&
        status != TACTUS_STATUS_FEDERATION_EXECUTION_DOES_NOT_EXIST) {
        check(status);
    }
    check(tactus_delete_ambassador(rti));
    return 0;
}
