# A project of the kind that was written for CERTI.
cmake_minimum_required(VERSION 3.13)
project(Greeting CXX)

find_package(RTI REQUIRED)
include_directories(${RTI_INCLUDE_DIR})
add_definitions(${RTI_DEFINITIONS})
add_executable(by_find_rti greeting.cc)
target_link_libraries(by_find_rti ${RTI_LIBRARIES})
