#include "common/processes.hh"

#include <fstream>
#include <map>

std::filesystem::path procFile(pid_t process, const char* name) {
    return "/proc/" + std::to_string(process) + "/" + name;
}

double procField(pid_t process, const char* name, const std::string& key) {
    std::ifstream file(procFile(process, name));
    for (std::string line; std::getline(file, line);)
        if (line.compare(0, key.size(), key) == 0) return std::stod(line.substr(key.size()));
    return 0;
}

std::vector<pid_t> descendantsOf(pid_t ancestor) {
    std::multimap<pid_t, pid_t> children;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        const pid_t process = std::atoi(entry.path().filename().c_str());
        if (process > 0) children.emplace(procField(process, "status", "PPid:"), process);
    }
    std::vector<pid_t> found;
    const auto addChildrenOf = [&](pid_t parent) {
        for (auto [child, end] = children.equal_range(parent); child != end; ++child) found.push_back(child->second);
    };
    addChildrenOf(ancestor);
    for (size_t i = 0; i < found.size(); ++i) addChildrenOf(found[i]);
    return found;
}
