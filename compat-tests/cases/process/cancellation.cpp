// Threads that are ended by pthread_cancel while they use the RTI.
#include "compat.h"

#include <pthread.h>

namespace {

constexpr int sender = 0, receiver = 1;

// Runs the action on a thread of its own, does `meanwhile`, and returns whether the thread was cancelled.
bool endsByCancellation(std::function<void()> action, const std::function<void(pthread_t)>& meanwhile) {
    const auto run = [](void* action) -> void* {
        (*static_cast<std::function<void()>*>(action))();
        return nullptr;
    };
    pthread_t thread;
    CHECK(pthread_create(&thread, nullptr, run, &action) == 0);
    meanwhile(thread);
    void* result = nullptr;
    CHECK(pthread_join(thread, &result) == 0);
    return result == PTHREAD_CANCELED;
}

// The action must come to its end, though the thread has been cancelled before it.
void withCancellationPending(const std::function<void()>& action) {
    bool isDone = false;
    const auto doomed = [&] {
        pthread_cancel(pthread_self());
        action();
        isDone = true;
        pthread_testcancel();
    };
    CHECK(endsByCancellation(doomed, [](pthread_t) {}));
    CHECK(isDone);
}

} // namespace

CASE(a_thread_that_waits_for_room_is_cancelled_and_the_federate_goes_on, 2, tactusOnly,
     "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 600))") {
    ON(receiver) f.subscribe("Notice");
    ON(sender) {
        f.publish("Notice");
        // A send that finds room is no cancellation point, nor is one through a filter.
        const bool isFiltered = contains(readFile(std::getenv("RTI_RID_FILE")), "FilterPlugIn");
        const auto flood = [&, pair = "text=" + std::string(65536, 'x')] {
            for (;;) {
                f.send("Notice", pair);
                ++sharedCounter();
                if (isFiltered) pthread_testcancel();
            }
        };
        CHECK(endsByCancellation(flood, pthread_cancel));
    }
    ON(receiver) for (long count = 0; count < sharedCounter(); ++count) f.expectNext("receiveInteraction Notice*");
    f.expectSilence();
    ON(sender) f.send("Notice", "text=after");
    ON(receiver) f.expectNext("receiveInteraction Notice {text=after}");
}

// The trace writes to a file at every call, and a new partner's lanes are opened and closed.
BARE_CASE(no_other_service_is_a_cancellation_point, 2, tactusOnly) {
    setenv("TACTUS_LOG", "trace:trace.log", 1);
    Federate f;
    ON(sender) f.create();
    f.join();
    f.publish("Notice");
    f.subscribe("Notice");
    barrier();
    withCancellationPending([&] {
        for (int round = 0; round < 50; ++round) {
            f.send("Notice", "text=" + std::string(round % 2 ? 8 : 20000, 'x'));
            for (f.discard(); sharedCounter(rank()) <= round; std::this_thread::yield()) {
                f.duringCallback = [](const Callback& callback) { sharedCounter(rank()) += !!callback.parameterSet; };
                f.rti.tick();
            }
        }
        f.rti.registerFederationSynchronizationPoint("point", "");
        THROWS(ObjectNotKnown, f.rti.localDeleteObjectInstance(undefinedHandle));
    });
    barrier();
    ON(receiver) withCancellationPending([&] { f.resign(); });
    ON(sender) withCancellationPending([&] { f.subscribe("Message"); });
}
