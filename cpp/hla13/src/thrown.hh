// Puts whatever was thrown into words.

#pragma once

#include <string>
#include <typeinfo>

namespace tactus {

// The exception being handled: its class and, where it has one, its reason.
std::string describe_current_exception();

std::string name_of(const std::type_info& type);

} // namespace tactus
