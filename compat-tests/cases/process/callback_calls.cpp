// Services that are called from inside callbacks, where the RID file allows it.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;
constexpr const char* allowed = "(Tactus (CallsInCallbacks Yes))";

// From now on, the action runs inside each callback of this name.
void during(Federate& f, const std::string& name, const std::function<void(const Callback&)>& action) {
    f.duringCallback = [=](const Callback& callback) {
        if (callback.name == name) action(callback);
    };
}

} // namespace

CASE(a_discovery_asks_for_values_and_the_request_is_answered_in_its_callback, 2, tactusOnly, allowed) {
    ON(sender) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    if (rank() == sender) {
        during(f, "provideAttributeValueUpdate", [&](const Callback&) { f.update("car", "position=1"); });
        f.expectNext("provideAttributeValueUpdate car {position}");
    } else {
        during(f, "discoverObjectInstance", [&](const Callback& discovery) {
            f.rti.requestObjectAttributeValueUpdate(*discovery.object, *f.attributes("Vehicle", "position"));
        });
        f.subscribe("Vehicle", "position");
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1}");
    }
    f.expectSilence();
}

CASE(a_grant_asks_for_the_next_advance_and_each_tick_still_returns, 1, tactusOnly, allowed) {
    during(f, "timeAdvanceGrant", [&](const Callback&) { f.rti.timeAdvanceRequest(Time(f.time() + 1)); });
    f.rti.timeAdvanceRequest(Time(1.0));
    for (int step = 1; step <= 5; ++step) {
        f.rti.tick();
        CHECK_EQ(f.time(), step);
    }
}

CASE(callbacks_that_each_cause_another_hold_up_no_tick_message_grant_or_save, 2, tactusOnly, allowed) {
    ON(sender) f.publish("Notice");
    ON(receiver) {
        f.subscribe("Notice");
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(sender) f.send("Notice", "text=1");
    ON(receiver) {
        const auto query = [&] { f.rti.queryAttributeOwnership(f.object("car"), f.attribute("car", "position")); };
        during(f, "informAttributeOwnership", [&](const Callback&) { query(); });
        query();
        f.expect("receiveInteraction Notice {text=1}");
        f.advanceTo(1);
        f.rti.requestFederationSave("despite");
        f.expect("initiateFederateSave despite");
        f.duringCallback = nullptr;
    }
}

CASE(a_federate_that_deletes_locally_whatever_it_discovers_gets_past_its_updates, 2, tactusOnly, allowed) {
    ON(receiver) {
        f.subscribe("Vehicle", "position label");
        f.constrain();
    }
    ON(sender) {
        f.publish("Vehicle", "position label");
        f.regulate(1);
        f.registerObject("Vehicle", "car");
        f.update("car", "label=1");
        f.updateAt(1, "car", "position=1");
        f.advanceTo(2);
    }
    ON(receiver) {
        during(f, "discoverObjectInstance", [&](const Callback& car) { f.rti.localDeleteObjectInstance(*car.object); });
        f.advanceTo(2);
        f.expectNone("reflect*");
    }
}

CASE(an_event_is_answered_from_its_own_time_during_a_next_event_request, 2, tactusOnly, allowed) {
    f.publish("Message");
    f.subscribe("Message");
    f.regulate(1);
    f.constrain();
    barrier();
    if (rank() == sender) {
        f.sendAt(3, "Message", "text=question");
        f.rti.nextEventRequest(Time(100.0));
        f.expectNext("receiveInteraction Message {text=answer} @4");
    } else {
        during(f, "receiveInteraction", [&](const Callback&) {
            THROWS(InvalidFederationTime, f.sendAt(3.5, "Message", "text=early"));
            f.sendAt(4, "Message", "text=answer");
        });
        f.rti.nextEventRequest(Time(100.0));
        f.expectNext("receiveInteraction Message {text=question} @3");
        f.expectNext("timeAdvanceGrant @3");
        f.rti.disableTimeRegulation();
    }
}

CASE(received_values_are_sent_on_as_they_are, 2, tactusOnly, allowed) {
    f.publish("Notice");
    f.subscribe("Notice");
    barrier();
    for (const size_t length : {8, 20000}) {
        const std::string text(length, 'x');
        if (rank() == sender) {
            f.send("Notice", "text=" + text);
        } else {
            during(f, "receiveInteraction", [&](const Callback& notice) {
                f.rti.sendInteraction(*notice.interactionClass, *notice.parameterSet, "");
            });
        }
        CHECK(f.next().value("text") == text);
    }
}

CASE(a_save_is_answered_in_its_callback, 2, tactusOnly, allowed) {
    during(f, "initiateFederateSave", [&](const Callback&) {
        f.rti.federateSaveBegun();
        f.rti.federateSaveComplete();
    });
    ON(sender) f.rti.requestFederationSave("inside");
    f.expect("federationSaved");
}

CASE(a_callback_resigns_and_joins_again, 1, tactusOnly, allowed) {
    const RTI::FederateHandle first = f.handle;
    during(f, "timeAdvanceGrant", [&](const Callback&) {
        f.resign();
        f.destroy();
        f.create();
        f.join();
    });
    f.rti.timeAdvanceRequest(Time(1.0));
    f.expectNext("timeAdvanceGrant @1");
    CHECK_EQ(f.handle, first);
    CHECK_EQ(f.time(), 0);
}

CASE(a_callback_that_resigns_and_throws_is_logged, 1, tactusOnly, allowed) {
    during(f, "timeAdvanceGrant", [&](const Callback&) {
        f.resign();
        throw std::runtime_error("farewell");
    });
    f.rti.timeAdvanceRequest(Time(1.0));
    f.expectNext("timeAdvanceGrant @1");
    CHECK(contains(ownOutput(), "timeAdvanceGrant threw") && contains(ownOutput(), "farewell"));
    f.destroy();
}

CASE(a_tick_and_another_thread_are_still_refused, 1, tactusOnly, allowed) {
    bool checked = false;
    during(f, "timeAdvanceGrant", [&](const Callback&) {
        THROWS(ConcurrentAccessAttempted, f.rti.tick()).mentions("tick");
        THROWS(ConcurrentAccessAttempted, f.rti.tick(0, 0));
        CHECK_EQ(f.time(), 1);
        std::thread([&] { THROWS(ConcurrentAccessAttempted, f.time()).mentions("thread"); }).join();
        checked = true;
    });
    f.advanceTo(1);
    CHECK(checked);
}
