// A federate that was written for OpenRTI. This only has to compile, under every language standard.

#include <NullFederateAmbassador.hh>
#include <fedtime.hh>

class FEDTIME_EXPORT Clock {};

class Federate : public NullFederateAmbassador {
public:
    virtual ~Federate() RTI_THROW((RTI::FederateInternalError)) {}
    virtual void timeAdvanceGrant(const RTI::FedTime&)
        RTI_THROW((RTI::InvalidFederationTime, RTI::FederateInternalError));
    virtual void federationSaved() RTI_NOEXCEPT {}
};

void Federate::timeAdvanceGrant(const RTI::FedTime&)
    RTI_THROW((RTI::InvalidFederationTime, RTI::FederateInternalError)) {}

// <memory> comes with the headers.
RTI_UNIQUE_PTR<RTI::AttributeHandleSet> no_attributes() {
    return RTI_UNIQUE_PTR<RTI::AttributeHandleSet>(RTI::AttributeHandleSetFactory::create(0));
}
