// Sending and receiving interactions.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;

void connect(Federate& f, const std::string& interaction) {
    ON(sender) f.publish(interaction);
    ON(receiver) f.subscribe(interaction);
}

// The transport by which the next interaction comes.
std::string transportOfNext(Federate& f, const std::string& pattern, Where where = Where()) {
    RTI::TransportType transport = undefinedHandle;
    f.duringCallback = [&](const Callback& callback) { transport = callback.parameterSet->getTransportType(); };
    f.expectNext(pattern, where);
    f.duringCallback = nullptr;
    return adopt(f.rti.getTransportationName(transport));
}

} // namespace

CASE(an_interaction_reaches_every_subscriber_but_its_sender, 4) {
    ON(0, 1, 2) f.subscribe("Message");
    ON(sender) {
        f.publish("Message");
        f.send("Message", "text=hello extra=world", "a tag");
    }
    ON(1, 2) f.expectNext("receiveInteraction Message {extra=world text=hello} tag=a tag");
    f.expectSilence();
}

CASE(an_interaction_arrives_as_the_nearest_subscribed_class_with_its_parameters, 4) {
    ON(1, 2) f.subscribe("Message");
    ON(2) f.subscribe("Message.Order");
    ON(3) f.subscribe("InteractionRoot");
    ON(sender) {
        f.publish("Message.Order.Urgent");
        f.send("Message.Order.Urgent", "text=1 target=2 deadline=3");
    }
    ON(1) f.expectNext("receiveInteraction Message {text=1}");
    ON(2) f.expectNext("receiveInteraction Message.Order {target=2 text=1}");
    ON(3) f.expectNext("receiveInteraction InteractionRoot {}");
    f.expectSilence();
}

CASE(a_subscriber_to_a_subclass_receives_no_superclass_interaction, 2) {
    ON(receiver) f.subscribe("Message.Order");
    ON(sender) {
        f.publish("Message");
        f.send("Message", "text=1");
    }
    f.expectSilence();
}

CASE(unsubscribing_from_a_subclass_falls_back_on_the_superclass, 2) {
    connect(f, "Message.Order");
    ON(receiver) {
        f.subscribe("Message");
        f.rti.unsubscribeInteractionClass(f.interaction("Message.Order"));
    }
    ON(sender) f.send("Message.Order", "text=1 target=2");
    ON(receiver) f.expectNext("receiveInteraction Message {text=1}");
}

CASE(null_tags_empty_values_and_empty_sets_arrive, 2) {
    connect(f, "Message");
    ON(sender) {
        f.send("Message", "", nullptr);
        f.send("Message", "text=");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Message {}");
        f.expectNext("receiveInteraction Message {text=}");
    }
}

CASE(each_senders_interactions_keep_their_order, 4) {
    constexpr int each = 2000;
    f.publish("Notice");
    f.subscribe("Notice");
    barrier();
    for (int i = 0; i < each; ++i) f.send("Notice", "text=" + std::to_string(i), std::to_string(rank()).c_str());
    std::vector<int> received(ranks());
    for (int i = 0; i < each * (ranks() - 1); ++i) {
        const Callback notice = f.expectNext("receiveInteraction Notice*");
        CHECK_EQ(std::stoi(notice.value("text")), received.at(std::stoi(notice.tag))++);
    }
    CHECK_EQ(received[rank()], 0);
    f.expectSilence();
}

CASE(an_interaction_follows_the_discovery_of_an_object_registered_before_it, 2, tactusOnly) {
    connect(f, "Notice");
    ON(receiver) f.subscribe("Vehicle", "position");
    if (rank() == sender) f.publish("Vehicle", "position");
    for (int i = 0; i < 1000; ++i) {
        if (rank() == sender) {
            f.send("Notice", "text=" + std::to_string(f.rti.registerObjectInstance(f.objectClass("Vehicle"))));
        } else {
            const RTI::ObjectHandle object = *f.expectNext("discoverObjectInstance*").object;
            f.expectNext("receiveInteraction Notice {text=" + std::to_string(object) + "}");
        }
    }
}

CASE(transport_follows_the_fed_file_until_the_sender_changes_it, 2) {
    connect(f, "Rumour");
    ON(sender) f.send("Rumour", "text=1");
    ON(receiver) CHECK_EQ(transportOfNext(f, "receiveInteraction Rumour {text=1}"), "best_effort");
    ON(sender) {
        f.rti.changeInteractionTransportationType(f.interaction("Rumour"), f.rti.getTransportationHandle("reliable"));
        f.send("Rumour", "text=2");
    }
    ON(receiver) CHECK_EQ(transportOfNext(f, "receiveInteraction Rumour {text=2}"), "reliable");
}

CASE(a_bad_change_of_transport_throws, 1) {
    const RTI::TransportationHandle reliable = f.rti.getTransportationHandle("reliable");
    const RTI::InteractionClassHandle rumour = f.interaction("Rumour");
    THROWS(InteractionClassNotDefined, f.rti.changeInteractionTransportationType(undefinedHandle, reliable));
    THROWS(InteractionClassNotPublished, f.rti.changeInteractionTransportationType(rumour, reliable));
    f.publish("Rumour");
    THROWS(InvalidTransportationHandle, f.rti.changeInteractionTransportationType(rumour, undefinedHandle));
}

CASE(a_bad_interaction_throws_and_sends_nothing, 2) {
    connect(f, "Message");
    ON(receiver) f.subscribe("Notice");
    ON(sender) {
        THROWS(InteractionClassNotDefined, f.send("?", ""));
        THROWS(InteractionClassNotDefined, f.sendAt(1, "?", ""));
        THROWS(InteractionClassNotPublished, f.send("Notice", "text=1")).mentions("Notice");
        THROWS(InteractionClassNotPublished, f.sendAt(1, "Notice", "text=1"));
        THROWS(InteractionParameterNotDefined, f.send("Message", "text=1 ?=2")).mentions("Message");
        THROWS(InteractionParameterNotDefined, f.sendAt(1, "Message", "text=1 ?=2"));
        const auto ofSubclass = f.parameters("Message.Order", "target=1");
        THROWS(InteractionParameterNotDefined, f.rti.sendInteraction(f.interaction("Message"), *ofSubclass, ""));
    }
    f.expectSilence();
}
