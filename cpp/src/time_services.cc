// Time management.

#include "ambassador.hh"

using namespace tactus;

void RTI::RTIambassador::enableTimeRegulation(const FedTime& time, const FedTime& lookahead) {
    serve<TimeRegulationAlreadyEnabled, EnableTimeRegulationPending, TimeAdvanceAlreadyInProgress,
          InvalidFederationTime, InvalidLookahead>(privateData, [&](Ambassador& self) {
        const ffi::TimeView start = self.times.view(time);
        return self.session->enable_time_regulation(
            start, self.times.view<InvalidLookahead>(lookahead));
    });
}

void RTI::RTIambassador::disableTimeRegulation() {
    serve<TimeRegulationWasNotEnabled>(privateData, [&](Ambassador& self) {
        return self.session->disable_time_regulation();
    });
}

void RTI::RTIambassador::enableTimeConstrained() {
    serve<TimeConstrainedAlreadyEnabled, EnableTimeConstrainedPending,
          TimeAdvanceAlreadyInProgress>(privateData, [&](Ambassador& self) {
        return self.session->enable_time_constrained();
    });
}

void RTI::RTIambassador::disableTimeConstrained() {
    serve<TimeConstrainedWasNotEnabled>(privateData, [&](Ambassador& self) {
        return self.session->disable_time_constrained();
    });
}

void RTI::RTIambassador::timeAdvanceRequest(const FedTime& time) {
    serve<InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
          EnableTimeRegulationPending,
          EnableTimeConstrainedPending>(privateData, [&](Ambassador& self) {
        return self.session->time_advance_request(self.times.view(time));
    });
}

void RTI::RTIambassador::timeAdvanceRequestAvailable(const FedTime& time) {
    serve<InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
          EnableTimeRegulationPending,
          EnableTimeConstrainedPending>(privateData, [&](Ambassador& self) {
        return self.session->time_advance_request_available(self.times.view(time));
    });
}

void RTI::RTIambassador::nextEventRequest(const FedTime& time) {
    serve<InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
          EnableTimeRegulationPending,
          EnableTimeConstrainedPending>(privateData, [&](Ambassador& self) {
        return self.session->next_event_request(self.times.view(time));
    });
}

void RTI::RTIambassador::nextEventRequestAvailable(const FedTime& time) {
    serve<InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
          EnableTimeRegulationPending,
          EnableTimeConstrainedPending>(privateData, [&](Ambassador& self) {
        return self.session->next_event_request_available(self.times.view(time));
    });
}

void RTI::RTIambassador::flushQueueRequest(const FedTime& time) {
    serve<InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
          EnableTimeRegulationPending,
          EnableTimeConstrainedPending>(privateData, [&](Ambassador& self) {
        return self.session->flush_queue_request(self.times.view(time));
    });
}

void RTI::RTIambassador::enableAsynchronousDelivery() {
    serve<AsynchronousDeliveryAlreadyEnabled>(privateData, [&](Ambassador& self) {
        return self.session->enable_asynchronous_delivery();
    });
}

void RTI::RTIambassador::disableAsynchronousDelivery() {
    serve<AsynchronousDeliveryAlreadyDisabled>(privateData, [&](Ambassador& self) {
        return self.session->disable_asynchronous_delivery();
    });
}

void RTI::RTIambassador::queryLBTS(FedTime& time) {
    serve(privateData, [&](Ambassador& self) {
        ffi::TimeView answer{};
        checked(self.session->query_lbts(answer));
        self.times.assign(time, answer);
    });
}

void RTI::RTIambassador::queryFederateTime(FedTime& time) {
    serve(privateData, [&](Ambassador& self) {
        ffi::TimeView answer{};
        checked(self.session->query_federate_time(answer));
        self.times.assign(time, answer);
    });
}

void RTI::RTIambassador::queryMinNextEventTime(FedTime& time) {
    serve(privateData, [&](Ambassador& self) {
        ffi::TimeView answer{};
        checked(self.session->query_min_next_event_time(answer));
        self.times.assign(time, answer);
    });
}

void RTI::RTIambassador::modifyLookahead(const FedTime& lookahead) {
    serve<InvalidLookahead>(privateData, [&](Ambassador& self) {
        return self.session->modify_lookahead(self.times.view<InvalidLookahead>(lookahead));
    });
}

void RTI::RTIambassador::queryLookahead(FedTime& lookahead) {
    serve(privateData, [&](Ambassador& self) {
        ffi::TimeView answer{};
        checked(self.session->query_lookahead(answer));
        self.times.assign(lookahead, answer);
    });
}

void RTI::RTIambassador::retract(EventRetractionHandle event) {
    serve<InvalidRetractionHandle>(privateData, [&](Ambassador& self) {
        return self.session->retract({event.theSerialNumber, event.sendingFederate});
    });
}

void RTI::RTIambassador::changeAttributeOrderType(
    ObjectHandle object, const AttributeHandleSet& attributes, OrderingHandle order) {
    serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
          InvalidOrderingHandle>(privateData, [&](Ambassador& self) {
        return self.session->change_attribute_order_type(object, Handles(attributes), order);
    });
}

void RTI::RTIambassador::changeInteractionOrderType(
    InteractionClassHandle interactionClass, OrderingHandle order) {
    serve<InteractionClassNotDefined, InteractionClassNotPublished,
          InvalidOrderingHandle>(privateData, [&](Ambassador& self) {
        return self.session->change_interaction_order_type(interactionClass, order);
    });
}
