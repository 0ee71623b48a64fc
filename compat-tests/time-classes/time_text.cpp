// Text to and from either time class, through the standard interface alone.
#include "parse_time.h"

#include "compat.h"

// The integer's encoding is the start of the pair's, so one buffer serves both.
std::unique_ptr<RTI::FedTime> parseTime(const std::string& text) {
    const Strings parts = split(text, '/');
    const unsigned long count = std::stol(parts[0]);
    const int priority = parts.size() > 1 ? std::stoi(parts[1]) : 0;
    std::string encoded;
    for (int shift = 56; shift >= 0; shift -= 8) encoded += char(count >> shift);
    encoded += {char(priority >> 8), char(priority)};
    encoded.append(priority, '*');
    return std::unique_ptr<RTI::FedTime>(RTI::FedTimeFactory::decode(encoded.data()));
}

std::string timeText(const RTI::FedTime& time) {
    // The assignment throws unless the time is of this program's class.
    const std::unique_ptr<RTI::FedTime> copy(RTI::FedTimeFactory::makeZero());
    *copy = time;
    std::string text(copy->getPrintableLength(), '\0');
    copy->getPrintableString(text.data());
    return text.c_str();
}
