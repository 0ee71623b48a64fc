// Never run. Compiled with debug information, it shows abidw the types of the interface as federates see them: sizes,
// members, enumerators and vtable slots. The libraries' own debug information would be mostly of their insides.

#include "RTI.hh"
#include "fedtime.hh"

extern "C" {
void exceptions(RTI::Exception*, RTI::RTIinternalError*) {}
void values(RTI::Boolean, RTI::ResignAction, RTI::EventRetractionHandle) {}
void ambassadors(RTI::RTIambassador*, RTI::FederateAmbassador*) {}
void handle_sets(RTI::AttributeHandleSet*, RTI::FederateHandleSet*) {}
void value_sets(RTI::AttributeHandleValuePairSet*, RTI::ParameterHandleValuePairSet*) {}
void regions(RTI::Region*) {}
void times(RTI::FedTime*, RTIfedTime*) {}
}
