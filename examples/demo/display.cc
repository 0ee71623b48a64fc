// The display. It starts and stops the federation, shows the traffic, and checks everything that it
// receives against the flight plans.

#include <cctype>
#include <chrono>
#include <iomanip>
#include <iostream>
#include <map>
#include <stdexcept>
#include <thread>

#include "chart.hh"
#include "federate.hh"

namespace {

constexpr std::size_t kOtherFederates = 3; // two sectors and the radar

// The display regulates time, so its pace is the whole federation's.
constexpr std::chrono::milliseconds kPace(120);

class Display : public Federate {
public:
    Display() : Federate("Display") {}

private:
    // What arrived about one aircraft in one minute.
    struct Report {
        Point position;
        std::string controller;
        int positions = 0;
        int contacts = 0;
    };

    void declare() override {
        const Handles& h = handles_;
        rti_.subscribeObjectClassAttributes(h.participant, *attributeSet({h.ready}));
        rti_.subscribeObjectClassAttributes(h.aircraft, *attributeSet({h.position, h.controller}));
        rti_.subscribeInteractionClass(h.radarContact);
    }

    // A point waits only for those who have joined, so it is registered once everyone has.
    void synchronize(const std::string& label) override {
        waitFor("two sectors and a radar", [&] { return participants_ == kOtherFederates; });
        rti_.registerFederationSynchronizationPoint(label.c_str(), "");
        Federate::synchronize(label);
    }

    void step(int minute) override {
        if (minute == 0) {
            printHeading();
        } else {
            show(minute);
        }
        std::this_thread::sleep_for(kPace);
    }

    void finish() override {
        show(kLastMinute);
        std::cout << '\n' << chart_ << "Tracks, by initial: capitals mark the last position, "
                  << "and dots the radar's coverage.\n\n"
                  << positions_ << " positions, " << contacts_ << " radar contacts and "
                  << handOvers_ << " hand-overs, all as the flight plans say." << std::endl;
    }

    static void printHeading() {
        std::cout << "Two sectors, a radar and this display have joined, as four processes.\n"
                  << "Each column is an aircraft: x and y in km, its sector, and * if the radar "
                  << "reports it.\n\nmin";
        for (const FlightPlan& plan : kFlightPlans) std::cout << std::setw(15) << plan.callsign;
        std::cout << std::endl;
    }

    void show(int minute) {
        std::string news;
        std::cout << std::setw(3) << minute;
        for (const FlightPlan& plan : kFlightPlans) {
            const Report report = reports_[minute][plan.callsign];
            check(plan, minute, report);
            std::cout << std::setw(5) << report.position.x << std::setw(4) << report.position.y
                      << ' ' << report.controller << (report.contacts ? '*' : ' ');

            if (minute > 1 && report.controller != reports_[minute - 1][plan.callsign].controller) {
                news += std::string("  ") + plan.callsign + " to " + report.controller;
                ++handOvers_;
            }
            positions_ += report.positions;
            contacts_ += report.contacts;
            const char initial = plan.callsign[0];
            chart_.mark(report.position, minute == kLastMinute ? initial : std::tolower(initial));
        }
        std::cout << news << std::endl;
    }

    // The sector and the radar both act on where the aircraft was a minute ago. The first position
    // sent is that of minute 1, so the first contact can come at minute 2.
    static void check(const FlightPlan& plan, int minute, const Report& report) {
        const auto expect = [&](bool holds, const char* otherwise) {
            if (holds) return;
            throw std::runtime_error(
                "at minute " + std::to_string(minute) + ", " + plan.callsign + ' ' + otherwise);
        };
        const Point before = plan.positionAt(minute - 1);
        const int contacts = minute > 1 && kRadarCoverage.contains(before) ? 1 : 0;
        expect(report.positions == 1, "did not report exactly one position");
        expect(report.position == plan.positionAt(minute), "is off its flight plan");
        expect(report.controller == sectorOf(before), "is controlled by the wrong sector");
        expect(report.contacts >= contacts, "was missed by the radar");
        expect(report.contacts <= contacts, "has a radar contact too many");
    }

    Report& reportAt(const RTI::FedTime& time, const std::string& callsign) {
        return reports_[static_cast<int>(RTIfedTime(time).getTime())][callsign];
    }

    void discoverObjectInstance(
        RTI::ObjectHandle object, RTI::ObjectClassHandle objectClass, const char* name) override {
        if (objectClass == handles_.participant) ++participants_;
        if (objectClass == handles_.aircraft) callsigns_[object] = name;
    }

    // Only Position has a region, so one update may arrive as two reflections.
    void reflectAttributeValues(
        RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet& values,
        const RTI::FedTime& time, const char*, RTI::EventRetractionHandle) override {
        Report& report = reportAt(time, callsigns_[object]);
        for (RTI::ULong i = 0; i < values.size(); ++i) {
            if (values.getHandle(i) == handles_.position) {
                report.position = decodePoint(textAt(values, i));
                ++report.positions;
            } else if (values.getHandle(i) == handles_.controller) {
                report.controller = textAt(values, i);
            }
        }
    }

    void receiveInteraction(
        RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& parameters,
        const RTI::FedTime& time, const char*, RTI::EventRetractionHandle) override {
        ++reportAt(time, textAt(parameters, 0)).contacts;
    }

    std::size_t participants_ = 0;
    std::map<RTI::ObjectHandle, std::string> callsigns_;
    std::map<int, std::map<std::string, Report>> reports_; // by minute and callsign
    Chart chart_;
    int positions_ = 0;
    int contacts_ = 0;
    int handOvers_ = 0;
};

} // namespace

int main() { return Display().run(); }
