cmake_minimum_required(VERSION 3.13)
project(Greeting CXX)

find_package(Tactus 0.1 REQUIRED)
add_executable(by_package greeting.cc)
target_link_libraries(by_package Tactus::Tactus)

find_package(RTI REQUIRED)
add_executable(by_find_rti greeting.cc)
target_include_directories(by_find_rti PRIVATE ${RTI_INCLUDE_DIR})
target_compile_options(by_find_rti PRIVATE ${RTI_DEFINITIONS})
target_link_libraries(by_find_rti ${RTI_LIBRARIES})
