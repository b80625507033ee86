cmake_minimum_required(VERSION 3.25)
project(energy LANGUAGES CXX)

find_package(annni 1 REQUIRED)
add_executable(energy energy.cpp)
target_link_libraries(energy PRIVATE annni::simulation)
