cmake_minimum_required(VERSION 3.25)
# FindHDF5 needs C.
project(annni VERSION 1.0.0 DESCRIPTION "Monte Carlo studies of the ANNNI model" LANGUAGES C CXX)

option(ANNNI_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(ANNNI_BENCHMARKS "Build the benchmarks" OFF)
option(ANNNI_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/modules.cmake)
include(cmake/version.cmake)

add_subdirectory(src)
include(cmake/install.cmake)
if(ANNNI_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(ANNNI_BENCHMARKS)
    add_subdirectory(tools/benchmarks)
endif()
