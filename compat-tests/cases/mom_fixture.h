// What the files on the management object model share.
#ifndef COMPAT_MOM_FIXTURE_H
#define COMPAT_MOM_FIXTURE_H

#include "compat.h"

constexpr int manager = 0, subject = 1;

// Values by name, without the NUL that ends each of them.
using Fields = std::map<std::string, std::string>;

inline std::string text(long number) { return std::to_string(number); }

inline std::string printed(Time time) {
    std::string buffer(time.getPrintableLength() + 1, '\0');
    time.getPrintableString(buffer.data());
    return buffer.c_str();
}

inline std::string encoded(const Time& time) {
    std::string buffer(time.encodedLength(), '\0');
    time.encode(buffer.data());
    return buffer;
}

inline std::string listOf(const std::set<long>& numbers) {
    std::string list;
    for (long number : numbers) list += (list.empty() ? "" : ",") + text(number);
    return list;
}

inline std::string attributeList(Federate& f, const std::string& scope, const std::string& names) {
    std::set<long> handles;
    for (const std::string& name : split(names)) handles.insert(f.attribute(scope, name));
    return listOf(handles);
}

// Sends Manager.Federate.<path> with exactly these bytes.
inline void sendRaw(Federate& f, const std::string& path, const Fields& bytes) {
    const std::string name = "Manager.Federate." + path;
    const auto set = f.parameters(name, "");
    for (const auto& [parameter, value] : bytes) set->add(f.parameter(name, parameter), value.data(), value.size());
    f.publish(name);
    f.rti.sendInteraction(f.interaction(name), *set, "");
}

// Times are binary, and go as they are. Every other value gets its NUL.
inline void command(Federate& f, long addressee, const std::string& path, Fields fields = {}) {
    fields["Federate"] = text(addressee);
    for (auto& [name, value] : fields) {
        if (name != "FederationTime" && name != "Lookahead") value += '\0';
    }
    sendRaw(f, path, fields);
}

inline Fields fieldsOf(const Callback& callback, Where where = Where()) {
    Fields fields;
    for (const Callback::Member& member : *callback.members) {
        const std::string& bytes = *member.value;
        if (bytes.empty() || bytes.find('\0') != bytes.size() - 1) fail(member.name + " is not one C string", where);
        fields[member.name] = bytes.c_str();
    }
    return fields;
}

inline void checkFields(const Fields& actual, const Fields& expected, Where where = Where()) {
    const auto show = [](const Fields& fields) {
        std::string shown;
        for (const auto& [name, value] : fields) shown += " " + name + "=" + value;
        return shown;
    };
    if (actual != expected) fail("got" + show(actual) + "\n  not" + show(expected), where);
}

inline void subscribeReports(Federate& f, const std::string& names) {
    for (const std::string& name : split(names)) f.subscribe("Manager.Federate.Report." + name);
}

// The oldest such report, which must be about this federate. Gives its other fields.
inline Fields takeReport(Federate& f, long about, const std::string& name, Where where = Where()) {
    Fields fields = fieldsOf(f.expect("receiveInteraction Manager.Federate.Report." + name + " {*}", where), where);
    checkEqual(fields["Federate"], text(about), "Federate", where);
    fields.erase("Federate");
    return fields;
}

inline void expectReport(Federate& f, long about, const std::string& name, const Fields& fields,
                         Where where = Where()) {
    checkFields(takeReport(f, about, name, where), fields, where);
}

inline Fields expectAlert(Federate& f, long about, const std::string& cause, Where where = Where()) {
    Fields alert = takeReport(f, about, "Alert", where);
    if (!contains(alert["AlertDescription"], cause)) fail("no " + cause + " in: " + alert["AlertDescription"], where);
    return alert;
}

// Returns once the addressee has carried out every earlier command of this federate.
inline void awaitCommands(Federate& f, long addressee, Where where = Where()) {
    subscribeReports(f, "ReportObjectInformation");
    command(f, addressee, "Request.RequestObjectInformation", {{"ObjectInstance", "none"}});
    takeReport(f, addressee, "ReportObjectInformation", where);
}

inline void requestValues(Federate& f, const std::string& objectClass, const std::string& names) {
    f.subscribe(objectClass, names);
    f.rti.requestClassAttributeValueUpdate(f.objectClass(objectClass), *f.attributes(objectClass, names));
}

inline Fields federationValues(Federate& f, const std::string& names, Where where = Where()) {
    requestValues(f, "Manager.Federation", names);
    const Fields fields = fieldsOf(f.expect("reflectAttributeValues * {*" + split(names)[0] + "=*", where), where);
    f.discard("discoverObjectInstance * Manager.Federation");
    return fields;
}

inline std::string fromFederate(long handle) {
    return "reflectAttributeValues * {*FederateHandle=" + text(handle) + "\\x00*";
}

// The name of a federate's object. The caller stays subscribed to FederateHandle.
inline std::string objectOf(Federate& f, long handle, Where where = Where()) {
    requestValues(f, "Manager.Federate", "FederateHandle");
    std::string name;
    for (const std::string& each : split(federationValues(f, "FederatesInFederation", where).begin()->second, ',')) {
        const RTI::ObjectHandle object = *f.expect(fromFederate(std::stol(each)), where).object;
        if (each == text(handle)) name = adopt(f.rti.getObjectInstanceName(object));
    }
    f.discard("discoverObjectInstance * Manager.Federate");
    return name;
}

inline Fields objectValues(Federate& f, const std::string& object, const std::string& names, Where where = Where()) {
    f.subscribe("Manager.Federate", names);
    f.rti.requestObjectAttributeValueUpdate(f.object(object), *f.attributes(object, names));
    return fieldsOf(f.expect("reflectAttributeValues " + object + " *", where), where);
}

inline Fields federateValues(Federate& f, long handle, const std::string& names, Where where = Where()) {
    return objectValues(f, objectOf(f, handle, where), names, where);
}

// Asks for these attributes of a federate's object, and checks them.
inline void expectValues(Federate& f, const std::string& object, const Fields& fields, Where where = Where()) {
    std::string names;
    for (const auto& field : fields) names += field.first + " ";
    checkFields(objectValues(f, object, names, where), fields, where);
}

#endif
