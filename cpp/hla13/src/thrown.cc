#include "thrown.hh"

#include <RTI.hh>

#include <cstdlib>
#include <cxxabi.h>
#include <exception>
#include <memory>

namespace tactus {

std::string name_of(const std::type_info& type) {
    const std::unique_ptr<char, void (*)(void*)> name(
        abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), std::free);
    return name ? name.get() : type.name();
}

std::string describe_current_exception() {
    try {
        throw;
    } catch (const RTI::Exception& exception) {
        const std::string name = exception._name ? exception._name : name_of(typeid(exception));
        return exception._reason && *exception._reason ? name + ": " + exception._reason : name;
    } catch (const std::exception& exception) {
        return name_of(typeid(exception)) + ": " + exception.what();
    } catch (const char* text) {
        return text ? text : "a null pointer";
    } catch (const std::string& text) {
        return text;
    } catch (...) {
        const std::type_info* type = abi::__cxa_current_exception_type();
        return type ? "an exception of type " + name_of(*type) : "an exception of another language";
    }
}

} // namespace tactus
