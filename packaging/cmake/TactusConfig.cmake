# find_package(Tactus) defines:
#   Tactus::Tactus    all that a federate needs
#   Tactus::RTI       libRTI-NG.so alone, for a federate with a time class of its own
#   Tactus::FedTime   libfedtime.so

if(TARGET Tactus::Tactus)
  return()
endif()

# By its real path, since /lib is a link to /usr/lib on many systems and there is no /include.
get_filename_component(_tactus_prefix "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
get_filename_component(_tactus_prefix "${_tactus_prefix}/../../.." ABSOLUTE)

function(_tactus_import target file)
  add_library(${target} SHARED IMPORTED)
  set_target_properties(${target} PROPERTIES
    IMPORTED_LOCATION "${_tactus_prefix}/lib/${file}"
    IMPORTED_SONAME "${file}"
    INTERFACE_INCLUDE_DIRECTORIES "${_tactus_prefix}/include"
    INTERFACE_COMPILE_DEFINITIONS RTI_USES_STD_FSTREAM)
endfunction()

_tactus_import(Tactus::RTI libRTI-NG.so)
_tactus_import(Tactus::FedTime libfedtime.so)
add_library(Tactus::Tactus INTERFACE IMPORTED)
set_target_properties(Tactus::Tactus PROPERTIES INTERFACE_LINK_LIBRARIES "Tactus::RTI;Tactus::FedTime")

unset(_tactus_prefix)
