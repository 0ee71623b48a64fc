// A radar. It subscribes with a region, so the RTI sends it only the positions within its coverage,
// and it reports each of them as a contact a minute later.

#include <map>
#include <vector>

#include "federate.hh"

namespace {

class Radar : public Federate {
public:
    Radar() : Federate("Radar") {}

private:
    void declare() override {
        RTI::Region* coverage = rti_.createRegion(handles_.airspace, 1);
        setRegion(*coverage, kRadarCoverage);
        rti_.subscribeObjectClassAttributesWithRegion(
            handles_.aircraft, *coverage, *attributeSet({handles_.position}));
        rti_.publishInteractionClass(handles_.radarContact);
    }

    void step(int minute) override {
        for (RTI::ObjectHandle object : echoes_) {
            const std::unique_ptr<RTI::ParameterHandleValuePairSet> parameters(
                RTI::ParameterSetFactory::create(1));
            addText(*parameters, handles_.callsign, callsigns_.at(object));
            rti_.sendInteraction(handles_.radarContact, *parameters, RTIfedTime(minute + 1), "");
        }
        echoes_.clear();
    }

    void discoverObjectInstance(
        RTI::ObjectHandle object, RTI::ObjectClassHandle, const char* name) override {
        callsigns_[object] = name;
    }

    void reflectAttributeValues(
        RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet&, const RTI::FedTime&,
        const char*, RTI::EventRetractionHandle) override {
        echoes_.push_back(object);
    }

    std::map<RTI::ObjectHandle, std::string> callsigns_;
    std::vector<RTI::ObjectHandle> echoes_;
};

} // namespace

int main() { return Radar().run(); }
