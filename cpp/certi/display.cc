// Every exception that a CERTI federate constructs calls this. It is compiled once for each of
// libstdc++'s two string classes, which give it different symbols.

#include <RTI.hh>

#include <sstream>

const std::string RTI::Exception::displayMe() const {
    std::ostringstream text;
    text << *this;
    return text.str();
}
