// Lists the unit tests, or runs the one named.

#include <RTI.hh>

#include <cstdlib>
#include <iostream>

#include "check.hh"

std::map<std::string, Test>& tests() {
    static std::map<std::string, Test> all;
    return all;
}

void fail(const char* file, int line, const std::string& message) {
    std::cerr << file << ':' << line << ": " << message << std::endl;
    std::_Exit(EXIT_FAILURE);
}

int main(int argc, char** argv) {
    if (argc < 2) {
        for (const auto& test : tests()) std::cout << test.first << '\n';
        return EXIT_SUCCESS;
    }
    const auto test = tests().find(argv[1]);
    if (test == tests().end()) fail(__FILE__, __LINE__, std::string("no test named ") + argv[1]);
    try {
        test->second();
    } catch (const RTI::Exception& e) {
        fail(__FILE__, __LINE__, "unexpected " + printed(e));
    }
}
