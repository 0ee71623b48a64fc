/* One federate sends an interaction to another. It prints what arrives, and any C++ library that has been loaded. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tactus.h>

static void check(tactus_status status) {
    if (status == TACTUS_STATUS_OK) return;
    printf("%s: %s\n", tactus_status_name(status), tactus_last_reason());
    exit(1);
}

static void print_greeting(void *heard, const tactus_callback *callback) {
    if (callback->kind != TACTUS_CALLBACK_KIND_RECEIVE_INTERACTION) return;
    printf("%.*s\n", (int)callback->values[0].length, (const char *)callback->values[0].data);
    *(bool *)heard = true;
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    tactus_ambassador *speaker = tactus_new_ambassador(), *listener = tactus_new_ambassador();
    check(tactus_create_federation_execution(speaker, "Greeting", arguments[1]));
    check(tactus_join_federation_execution(speaker, "speaker", "Greeting", NULL));
    check(tactus_join_federation_execution(listener, "listener", "Greeting", NULL));

    tactus_interaction_class_handle greeting;
    tactus_value text = {0, "hello", 5};
    printf("%s\n", tactus_status_name(tactus_get_interaction_class_handle(speaker, "Farewell", &greeting)));
    check(tactus_get_interaction_class_handle(speaker, "Greeting", &greeting));
    check(tactus_get_parameter_handle(speaker, "Text", greeting, &text.handle));
    check(tactus_publish_interaction_class(speaker, greeting));
    check(tactus_subscribe_interaction_class(listener, greeting, true));
    check(tactus_send_interaction(speaker, greeting, &text, 1, NULL, NULL, NULL));
    bool heard = false;
    for (int tries = 0; tries < 600 && !heard; ++tries) {
        check(tactus_tick_between(listener, 0.1, 0, print_greeting, &heard, NULL));
    }

    check(tactus_resign_federation_execution(speaker, TACTUS_RESIGN_ACTION_NO_ACTION));
    check(tactus_resign_federation_execution(listener, TACTUS_RESIGN_ACTION_NO_ACTION));
    check(tactus_destroy_federation_execution(speaker, "Greeting"));

    FILE *maps = fopen("/proc/self/maps", "r");
    if (!maps) return 2;
    for (char line[4096]; fgets(line, sizeof line, maps);) {
        if (strstr(line, "c++") || strstr(line, "libRTI")) fputs(line, stdout);
    }
    return 0;
}
