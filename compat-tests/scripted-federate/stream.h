// Numbered messages whose every byte follows from their number and size.
#pragma once

#include <cstdint>
#include <cstring>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

using Strings = std::vector<std::string>;

inline void require(bool holds, const std::string& complaint) {
    if (!holds) throw std::runtime_error(complaint);
}

struct Header {
    uint32_t number, size;
};

inline std::string message(Header header) {
    const std::string filler = "plain-text-marker " + std::to_string(header.number);
    std::string bytes(reinterpret_cast<const char*>(&header), sizeof header);
    while (bytes.size() < header.size) bytes += filler;
    bytes.resize(header.size);
    return bytes;
}

// What has come from one sender. Only best effort may skip a number or come out of order.
class Stream {
public:
    void take(const std::string& bytes, bool isReliable) {
        Header header;
        require(bytes.size() >= sizeof header, "a message was cut short");
        std::memcpy(&header, bytes.data(), sizeof header);
        const std::string name = "message " + std::to_string(header.number);
        require(header.size == bytes.size() && bytes == message(header), name + " is damaged");
        require(!isReliable || header.number == count(), name + " came in place of " + std::to_string(count()));
        require(numbers.insert(header.number).second, name + " came twice");
    }

    size_t count() const { return numbers.size(); }

private:
    std::set<uint32_t> numbers;
};
