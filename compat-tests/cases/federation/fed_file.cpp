// Finding and reading the FED file and the RID file.
#include "compat.h"

#include <sys/stat.h>

namespace {

std::string makeDirectory(const std::string& name) {
    CHECK(mkdir(name.c_str(), 0700) == 0);
    return workingDirectory() + "/" + name;
}

// compat.fed with one piece of text changed.
std::string fedWith(const std::string& from, const std::string& to) {
    std::string text = readFile("compat.fed");
    return text.replace(text.find(from), from.size(), to);
}

std::string ridForDomain(const std::string& domain) { return "(RTI (Tactus (Domain " + domain + ")))"; }

// Hands the choice of domain to the RID file, and returns a name for it that is still the case's own.
std::string giveUpEnvironment() {
    const std::string domain = std::getenv("TACTUS_DOMAIN");
    unsetenv("TACTUS_DOMAIN");
    unsetenv("RTI_RID_FILE");
    return domain;
}

void expectToJoinIn(const std::string& domain, Where where = Where()) {
    Federate f;
    f.create();
    f.join();
    setenv("TACTUS_DOMAIN", domain.c_str(), 1);
    ownNode(where);
}

} // namespace

BARE_CASE(a_missing_file_is_reported_with_the_places_searched, 1) {
    const std::string config = makeDirectory("config");
    setenv("RTI_CONFIG", config.c_str(), 1);
    Federate f;
    THROWS(CouldNotOpenFED, f.create("", "absent.fed")).mentions(config + "/absent.fed");
    THROWS(CouldNotOpenFED, f.create("", "config")).mentions("config");
    THROWS(FederationExecutionDoesNotExist, f.join());
}

BARE_CASE(a_wrong_file_is_reported_with_line_column_and_what_was_expected, 1) {
    writeFile("wrong.fed", "(FED (Federation F) (FEDversion v1.3) (spaces)\n"
                           "(objects (class ObjectRoot\n"
                           "  (attribute privilegeToDelete reliable sometimes)))\n"
                           "(interactions (class InteractionRoot reliable receive)))\n");
    Federate f;
    THROWS(ErrorReadingFED, f.create("", "wrong.fed")).mentions("wrong.fed:3:41").mentions("timestamp");
    THROWS(FederationExecutionDoesNotExist, f.join());
    f.create();
    f.join();
}

BARE_CASE(empty_truncated_binary_and_inconsistent_files_are_refused, 1) {
    Federate f;
    for (const std::string& text : {std::string(), readFile("compat.fed").substr(0, 600), std::string("\xff\0\x80(", 4),
                                    std::string(100000, '('), fedWith("timestamp Band", "timestamp Nowhere")}) {
        writeFile("bad.fed", text);
        THROWS(ErrorReadingFED, f.create("", "bad.fed")).mentions("bad.fed");
    }
    THROWS(FederationExecutionDoesNotExist, f.destroy());
}

BARE_CASE(a_file_is_sought_as_given_and_then_under_rti_config, 1) {
    setenv("RTI_CONFIG", makeDirectory("config").c_str(), 1);
    writeFile("config/compat.fed", fedWith("Building", "Tower"));
    writeFile("config/other.fed", fedWith("Building", "Tower"));
    {
        Federate f;
        f.create();
        f.join();
        THROWS(NameNotFound, f.objectClass("Tower"));
    }
    Federate f;
    f.create("", "other.fed");
    f.join();
    THROWS(NameNotFound, f.objectClass("Building"));
}

BARE_CASE(a_file_is_sought_along_certis_path, 1, tactusOnly) {
    setenv("CERTI_FOM_PATH", ("/nowhere:" + makeDirectory("models")).c_str(), 1);
    writeFile("models/other.fed", fedWith("Building", "Tower"));
    Federate f;
    THROWS(CouldNotOpenFED, f.create("", "absent.fed")).mentions("/nowhere/absent.fed").mentions("models/absent.fed");
    f.create("", "other.fed");
    f.join();
    THROWS(NameNotFound, f.objectClass("Building"));
}

BARE_CASE(only_the_creator_needs_the_file, 2, tactusOnly) {
    Federate f;
    ON(0) {
        f.create();
        CHECK(unlink("compat.fed") == 0);
    }
    f.join();
    const std::vector<long> handles = gather(f.attribute("Vehicle.Car", "doors"));
    CHECK_EQ(handles[0], handles[1]);
}

BARE_CASE(rti_rid_file_comes_before_the_working_directory, 1, tactusOnly | oneNode) {
    const std::string domain = giveUpEnvironment();
    writeFile("named.rid", ridForDomain(domain + "-named"));
    writeFile("RTI.rid", ridForDomain(domain + "-local"));
    setenv("RTI_RID_FILE", "named.rid", 1);
    expectToJoinIn(domain + "-named");
}

BARE_CASE(the_working_directory_comes_before_rti_config, 1, tactusOnly | oneNode) {
    const std::string domain = giveUpEnvironment();
    setenv("RTI_CONFIG", makeDirectory("config").c_str(), 1);
    writeFile("config/RTI.rid", ridForDomain(domain + "-config"));
    writeFile("RTI.rid", ridForDomain(domain + "-local"));
    expectToJoinIn(domain + "-local");
}

BARE_CASE(the_rid_file_is_found_under_rti_config, 1, tactusOnly | oneNode) {
    const std::string domain = giveUpEnvironment();
    setenv("RTI_CONFIG", makeDirectory("config").c_str(), 1);
    writeFile("config/RTI.rid", ridForDomain(domain + "-config"));
    expectToJoinIn(domain + "-config");
}

BARE_CASE(a_wrong_rid_file_is_reported_by_name, 1, tactusOnly) {
    writeFile("wrong.rid", "(RTI (Tactus (Transport pigeon)))");
    setenv("RTI_RID_FILE", "wrong.rid", 1);
    THROWS(RTIinternalError, Federate().create()).mentions("wrong.rid").mentions("pigeon");
}
