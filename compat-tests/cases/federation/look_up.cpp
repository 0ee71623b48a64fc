// Names and handles.
#include "compat.h"

#include <strings.h>

namespace {

void expectName(char* returned, const char* expected, Where where = Where()) {
    const std::string name = adopt(returned);
    if (strcasecmp(name.c_str(), expected) != 0) fail("the name is " + name + ", not " + expected, where);
}

} // namespace

CASE(class_names_ignore_case_and_the_root_is_optional, 1) {
    const RTI::ObjectClassHandle car = f.rti.getObjectClassHandle("ObjectRoot.Vehicle.Car");
    CHECK_EQ(f.rti.getObjectClassHandle("Vehicle.Car"), car);
    CHECK_EQ(f.rti.getObjectClassHandle("OBJECTROOT.vehicle.cAR"), car);
    CHECK(f.rti.getObjectClassHandle("Vehicle") != car);
    const RTI::InteractionClassHandle order = f.rti.getInteractionClassHandle("InteractionRoot.Message.Order");
    CHECK_EQ(f.rti.getInteractionClassHandle("Message.Order"), order);
    CHECK_EQ(f.rti.getInteractionClassHandle("interactionroot.MESSAGE.order"), order);
    CHECK(f.rti.getInteractionClassHandle("Message") != order);
}

CASE(a_class_name_comes_back_qualified, 1) {
    expectName(f.rti.getObjectClassName(f.objectClass("Vehicle.Car")), "ObjectRoot.Vehicle.Car");
    expectName(f.rti.getObjectClassName(f.objectClass("ObjectRoot")), "ObjectRoot");
    expectName(f.rti.getInteractionClassName(f.interaction("Message.Order")), "InteractionRoot.Message.Order");
}

CASE(attributes_and_parameters_are_inherited_and_ignore_case, 1) {
    const RTI::ObjectClassHandle taxi = f.objectClass("Vehicle.Car.Taxi");
    std::set<RTI::AttributeHandle> handles;
    for (const char* name : {"privilegeToDelete", "POSITION", "doors", "Fare"}) {
        const RTI::AttributeHandle handle = f.rti.getAttributeHandle(name, taxi);
        CHECK(handle != 0 && handle < 1UL << 31 && handles.insert(handle).second);
        expectName(f.rti.getAttributeName(handle, taxi), name);
    }
    CHECK_EQ(f.attribute("Vehicle.Car.Taxi", "position"), f.attribute("Vehicle", "position"));

    const RTI::InteractionClassHandle urgent = f.interaction("Message.Order.Urgent");
    for (const char* name : {"TEXT", "target", "Deadline"}) {
        expectName(f.rti.getParameterName(f.rti.getParameterHandle(name, urgent), urgent), name);
    }
    CHECK_EQ(f.parameter("Message.Order.Urgent", "text"), f.parameter("Message", "text"));
}

CASE(all_federates_get_the_same_handles, 2) {
    for (long handle : {f.objectClass("Building"), f.attribute("Building", "height"), f.interaction("Pulse"),
                        f.parameter("Pulse", "text")}) {
        CHECK_EQ(gather(handle)[0], handle);
    }
}

CASE(transports_and_orders_have_the_fed_files_names, 1) {
    for (const char* name : {"reliable", "BEST_EFFORT"}) {
        expectName(f.rti.getTransportationName(f.rti.getTransportationHandle(name)), name);
    }
    for (const char* name : {"Receive", "timestamp"}) {
        expectName(f.rti.getOrderingName(f.rti.getOrderingHandle(name)), name);
    }
}

CASE(spaces_and_dimensions_have_the_fed_files_names, 1) {
    const RTI::SpaceHandle map = f.rti.getRoutingSpaceHandle("MAP"), band = f.rti.getRoutingSpaceHandle("Band");
    expectName(f.rti.getRoutingSpaceName(map), "Map");
    expectName(f.rti.getRoutingSpaceName(band), "Band");
    for (const char* name : {"x", "Y"}) {
        expectName(f.rti.getDimensionName(f.rti.getDimensionHandle(name, map), map), name);
    }
    const RTI::ObjectClassHandle car = f.objectClass("Vehicle.Car");
    CHECK_EQ(f.rti.getAttributeRoutingSpaceHandle(f.attribute("Vehicle.Car", "position"), car), map);
    CHECK_EQ(f.rti.getAttributeRoutingSpaceHandle(f.attribute("Vehicle.Car", "channel"), car), band);
    CHECK_EQ(f.rti.getInteractionRoutingSpaceHandle(f.interaction("Message.Order")), map);
}

CASE(what_names_no_space_is_in_the_default_space, 1) {
    const RTI::SpaceHandle space = f.rti.getRoutingSpaceHandle(DEFAULT_SPACE_NAME);
    CHECK_EQ(f.rti.getAttributeRoutingSpaceHandle(f.attribute("Vehicle", "label"), f.objectClass("Vehicle")), space);
    CHECK_EQ(f.rti.getInteractionRoutingSpaceHandle(f.interaction("Notice")), space);
    const RTI::DimensionHandle dimension = f.rti.getDimensionHandle(DEFAULT_SPACE_DIMENSION_NAME, space);
    expectName(f.rti.getDimensionName(dimension, space), DEFAULT_SPACE_DIMENSION_NAME);
}

CASE(unknown_names_throw, 1) {
    for (const char* name : {"Boat", "Vehicle.Boat", "Building.Car", "", "Vehicle..Car"}) {
        THROWS(NameNotFound, f.rti.getObjectClassHandle(name)).mentions(name);
    }
    THROWS(NameNotFound, f.attribute("Vehicle", "doors")).mentions("doors").mentions("Vehicle");
    THROWS(NameNotFound, f.interaction("Gossip")).mentions("Gossip");
    THROWS(NameNotFound, f.parameter("Message", "target")).mentions("target").mentions("Message");
    THROWS(NameNotFound, f.rti.getRoutingSpaceHandle("Outer")).mentions("Outer");
    THROWS(NameNotFound, f.rti.getDimensionHandle("frequency", f.rti.getRoutingSpaceHandle("Map")));
    THROWS(NameNotFound, f.rti.getTransportationHandle("pigeon")).mentions("pigeon");
    THROWS(NameNotFound, f.rti.getOrderingHandle("random")).mentions("random");
    THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("ghost")).mentions("ghost");
}

CASE(null_names_throw, 1, tactusOnly) {
    THROWS(NameNotFound, f.rti.getObjectClassHandle(nullptr));
    THROWS(NameNotFound, f.rti.getAttributeHandle(nullptr, f.objectClass("Vehicle")));
    THROWS(NameNotFound, f.rti.getInteractionClassHandle(nullptr));
    THROWS(NameNotFound, f.rti.getParameterHandle(nullptr, f.interaction("Message")));
    THROWS(NameNotFound, f.rti.getRoutingSpaceHandle(nullptr));
    THROWS(NameNotFound, f.rti.getDimensionHandle(nullptr, f.rti.getRoutingSpaceHandle("Map")));
    THROWS(NameNotFound, f.rti.getTransportationHandle(nullptr));
    THROWS(NameNotFound, f.rti.getOrderingHandle(nullptr));
    THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle(nullptr));
}

CASE(unknown_handles_throw, 1) {
    const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
    const RTI::AttributeHandle position = f.attribute("Vehicle", "position");
    const RTI::InteractionClassHandle message = f.interaction("Message");
    const RTI::SpaceHandle map = f.rti.getRoutingSpaceHandle("Map");
    for (const RTI::Handle bad : {undefinedHandle, ~0UL}) {
        THROWS(ObjectClassNotDefined, f.rti.getObjectClassName(bad));
        THROWS(ObjectClassNotDefined, f.rti.getAttributeHandle("position", bad));
        THROWS(ObjectClassNotDefined, f.rti.getAttributeName(position, bad));
        THROWS(ObjectClassNotDefined, f.rti.getAttributeRoutingSpaceHandle(position, bad));
        THROWS(AttributeNotDefined, f.rti.getAttributeName(bad, vehicle));
        THROWS(AttributeNotDefined, f.rti.getAttributeRoutingSpaceHandle(bad, vehicle));
        THROWS(InteractionClassNotDefined, f.rti.getInteractionClassName(bad));
        THROWS(InteractionClassNotDefined, f.rti.getParameterHandle("text", bad));
        THROWS(InteractionClassNotDefined, f.rti.getParameterName(f.parameter("Message", "text"), bad));
        THROWS(InteractionClassNotDefined, f.rti.getInteractionRoutingSpaceHandle(bad));
        THROWS(InteractionParameterNotDefined, f.rti.getParameterName(bad, message));
        THROWS(SpaceNotDefined, f.rti.getRoutingSpaceName(bad));
        THROWS(SpaceNotDefined, f.rti.getDimensionHandle("x", bad));
        THROWS(SpaceNotDefined, f.rti.getDimensionName(f.rti.getDimensionHandle("x", map), bad));
        THROWS(DimensionNotDefined, f.rti.getDimensionName(bad, map));
        THROWS(ObjectNotKnown, f.rti.getObjectInstanceName(bad));
        THROWS(ObjectNotKnown, f.rti.getObjectClass(bad));
        THROWS(InvalidTransportationHandle, f.rti.getTransportationName(bad));
        THROWS(InvalidOrderingHandle, f.rti.getOrderingName(bad));
    }
}

CASE(a_handle_is_not_cut_to_32_bits, 1, tactusOnly) {
    constexpr RTI::Handle high = 1UL << 32;
    f.publish("Vehicle", "position");
    const RTI::ObjectHandle car = f.registerObject("Vehicle", "car");
    THROWS(ObjectClassNotDefined, f.rti.getObjectClassName(f.objectClass("Vehicle") + high));
    THROWS(InteractionClassNotDefined, f.rti.publishInteractionClass(f.interaction("Message") + high));
    THROWS(ObjectNotKnown, f.rti.deleteObjectInstance(car + high, ""));
    const auto values = f.values("car", "");
    values->add(f.attribute("car", "position") + high, "1", 1);
    THROWS(AttributeNotDefined, f.rti.updateAttributeValues(car, *values, ""));
}

BARE_CASE(every_spelling_that_a_file_may_use_is_found, 1, tactusOnly) {
    writeFile("spelt.xml", R"(<objectModel>
        <transportations>
          <transportation><name>Pigeon</name><reliable>No</reliable></transportation>
        </transportations>
        <objects><objectClass name="HLAobjectRoot"><objectClass name="Ball">
          <attribute name="Spin" transportation="state_consistent" order="TimeStamp"/>
        </objectClass></objectClass></objects></objectModel>)");
    Federate f;
    f.create("", "spelt.xml");
    f.join();
    for (const char* name : {"HLAreliable", "FED_RELIABLE", "State_Consistent"}) {
        CHECK_EQ(adopt(f.rti.getTransportationName(f.rti.getTransportationHandle(name))), "reliable");
    }
    for (const char* name : {"HLAbestEffort", "best-effort", "FED_BEST_EFFORT", "pigeon"}) {
        CHECK_EQ(adopt(f.rti.getTransportationName(f.rti.getTransportationHandle(name))), "best_effort");
    }
    for (const char* name : {"time_stamp", "FED_TIMESTAMP", "timestamp_order"}) {
        CHECK_EQ(adopt(f.rti.getOrderingName(f.rti.getOrderingHandle(name))), "timestamp");
    }
    for (const char* name : {"FED_RECEIVE", "receive_order"}) {
        CHECK_EQ(adopt(f.rti.getOrderingName(f.rti.getOrderingHandle(name))), "receive");
    }
    const RTI::ObjectClassHandle ball = f.rti.getObjectClassHandle("HLAobjectRoot.Ball");
    CHECK_EQ(adopt(f.rti.getAttributeName(f.rti.getAttributeHandle("HLAprivilegeToDeleteObject", ball), ball)),
             "privilegeToDelete");
    THROWS(NameNotFound, f.rti.getTransportationHandle("NA"));
}

BARE_CASE(the_files_own_classes_come_before_the_moms_and_an_ambiguous_name_says_so, 1, tactusOnly) {
    writeFile("game.fed", R"((FED
        (objects (class Game (class Manager) (class Federation) (class Ball)) (class Dance (class Ball)))
        (interactions
          (class Game reliable receive (class Request reliable receive) (class Alert reliable receive))
          (class Fire reliable receive (class Alert reliable receive)))))");
    Federate f;
    f.create("", "game.fed");
    f.join();
    const auto object = [&](const char* name) {
        return adopt(f.rti.getObjectClassName(f.rti.getObjectClassHandle(name)));
    };
    const auto interaction = [&](const char* name) {
        return adopt(f.rti.getInteractionClassName(f.rti.getInteractionClassHandle(name)));
    };
    CHECK_EQ(interaction("Request"), "InteractionRoot.Game.Request");
    CHECK_EQ(interaction("Manager.Federate.Request"), "InteractionRoot.Manager.Federate.Request");
    CHECK_EQ(interaction("Manager"), "InteractionRoot.Manager");
    CHECK_EQ(interaction("SetTiming"), "InteractionRoot.Manager.Federate.Adjust.SetTiming");
    CHECK_EQ(object("Manager"), "ObjectRoot.Game.Manager");
    CHECK_EQ(object("Federation"), "ObjectRoot.Game.Federation");
    THROWS(NameNotFound, object("Ball")).mentions("ambiguous").mentions("Game.Ball").mentions("Dance.Ball");
    THROWS(NameNotFound, interaction("Alert")).mentions("ambiguous").mentions("Fire.Alert");
}
