// Forks a federation of one benchmark program, in a directory and a domain of its own, and prints its figures.

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include "common/system.hh"
#include "harness/program.hh"
#include "harness/rti.hh"
#include "harness/usage.hh"

namespace {

namespace fs = std::filesystem;

// A class for each rank lets a federate address one other without regions, which not every RTI has.
// No name is a keyword in another case, such as "Reliable": CERTI refuses those.
std::string objectModel(const Options& options) {
    const auto moreClasses = options.program->moreClasses;
    std::string text = R"((FED
  (Federation Bench)
  (FEDversion v1.3)
  (spaces
    (space Map (dimension x) (dimension y)))
  (objects
    (class ObjectRoot
      (attribute privilegeToDelete reliable timestamp)
      (class RTIprivate)
      (class Certain (attribute value reliable timestamp))
      (class Lossy (attribute value best_effort receive))
      (class Entity (attribute value reliable timestamp Map)))" + (moreClasses ? moreClasses(options) : "") + R"())
  (interactions
    (class InteractionRoot reliable receive
      (class RTIprivate reliable receive)
      (class Broadcast reliable timestamp (parameter value)))";
    for (int rank = 0; rank < options.federates; ++rank)
        text += "\n      (class To" + std::to_string(rank) + " reliable timestamp (parameter value))";
    return text + ")))\n";
}

fs::path makeScratchDirectory() {
    const char* parent = std::getenv("TMPDIR");
    std::string path = fs::absolute(parent && *parent ? parent : "/tmp") / "bench-XXXXXX";
    checked(mkdtemp(path.data()) ? 0 : -1, ("cannot make " + path).c_str());
    return path;
}

fs::path ridFile(const fs::path& scratch, size_t index) { return scratch / (std::to_string(index) + ".rid"); }

void enterNetwork(const std::string& file) {
    const int network = checked(open(file.c_str(), O_RDONLY | O_CLOEXEC), file.c_str());
    checked(setns(network, CLONE_NEWNET), "setns");
    close(network);
}

void enterEnvironment(const Options& options, const fs::path& scratch, int rank) {
    if (!options.networks.empty()) enterNetwork(options.networks[rank % options.networks.size()]);
    const std::string domain = scratch.filename().string() + "-" + std::to_string(rank % options.domains);
    setenv("TACTUS_DOMAIN", domain.c_str(), 1);
    if (!options.ridTexts.empty()) setenv("RTI_RID_FILE", ridFile(scratch, rank % options.ridTexts.size()).c_str(), 1);
    else if (const char* rid = std::getenv("RTI_RID_FILE"); rid && *rid)
        setenv("RTI_RID_FILE", fs::absolute(rid).c_str(), 1);
    // Saves and logs go to the working directory.
    fs::current_path(scratch);
}

}  // namespace

int main(int argc, char** argv) {
    const Options options = parseOptions(argc, argv);
    const std::string federation = options.namePrefix + "Bench" + (options.rank ? "" : std::to_string(getpid()));
    const fs::path scratch = makeScratchDirectory(), fedFile = scratch / "Bench.fed";
    writeFile(fedFile, objectModel(options));
    for (size_t i = 0; i < options.ridTexts.size(); ++i) writeFile(ridFile(scratch, i), options.ridTexts[i]);

    Team team(options.federates, options.rank);
    const auto federate = [&](int rank) {
        enterEnvironment(options, scratch, rank);
        // The others start once the federation exists, so that rank 0 has the machine to itself.
        team.meet();
        if (rank != 0) team.meet();
        try {
            options.program->play({options, team, rank, federation, fedFile, ownResidentMemory(), now()});
        } catch (const RTI::Exception& error) {
            fail("rank " + std::to_string(rank) + ": " + error._name + ": " + (error._reason ? error._reason : ""));
        }
    };
    const bool succeeded = team.run(federate, options.timeout);

    std::error_code ignored;
    fs::remove_all(scratch, ignored);
    if (succeeded) print(team.figures(), options.format, settingsOf(options));
    return succeeded ? 0 : 1;
}
