find_package(OpenMP REQUIRED COMPONENTS CXX)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(Boost 1.74 REQUIRED COMPONENTS mpi serialization)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
# The header is asked, because an older FindHDF5 takes every HDF5 2 for serial.
find_file(hdf5_settings H5pubconf.h PATHS ${HDF5_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE)
if(hdf5_settings)
    file(STRINGS ${hdf5_settings} hdf5_parallel REGEX "^#define H5_HAVE_PARALLEL ")
endif()
if(NOT hdf5_parallel AND NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)
    message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} is serial. Install one built with MPI "
                        "(Debian: libhdf5-openmpi-dev) or point HDF5_ROOT at it.")
endif()

find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(Iconv REQUIRED)  # part of glibc, unless a libiconv's header hides that one
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(ZLIB REQUIRED)

find_package(yaml-cpp REQUIRED)
if(NOT TARGET yaml-cpp::yaml-cpp)  # namespaced only from 0.8 on
    add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/header_library.cmake)
annni_header_library(CLI11 TARGET CLI11::CLI11 PACKAGE 2.1 HEADER CLI/App.hpp
    VERSION 2.4.2 INCLUDE include
    URL https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.4.2.tar.gz
    SHA256 f2d893a65c3b1324c50d4e682c0cdc021dd0477ae2c048544f39eed6654b699a)
annni_header_library(Eigen3 TARGET Eigen3::Eigen PACKAGE 3.4 HEADER Eigen/Core
    VERSION 3.4.0 INCLUDE .
    URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
    SHA256 b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626)
annni_header_library(nlohmann_json TARGET nlohmann_json::nlohmann_json PACKAGE 3.9
    HEADER nlohmann/json.hpp VERSION 3.11.3 INCLUDE include
    URL https://github.com/nlohmann/json/archive/refs/tags/v3.11.3.tar.gz
    SHA256 0d8ef5af7f9794e3263480193c491549b2ba6cc74bb018906202ada498a79406)
annni_header_library(Random123 TARGET Random123::Random123 HEADER Random123/philox.h
    VERSION 1.14.0 INCLUDE include
    URL https://github.com/DEShawResearch/random123/archive/refs/tags/v1.14.0.tar.gz
    SHA256 effafd8656b18030b2a5b995cd3650c51a7c45052e6e1c21e48b9fa7a59d926e)
# Spectra's package is passed over, because it would look for an Eigen of its own.
annni_header_library(Spectra TARGET Spectra::Spectra HEADER Spectra/SymEigsSolver.h
    VERSION 1.0.1 INCLUDE include
    URL https://github.com/yixuan/spectra/archive/refs/tags/v1.0.1.tar.gz
    SHA256 919e3fbc8c539a321fd5a0766966922b7637cc52eb50a969241a997c733789f3)
annni_header_library(xxHash TARGET xxHash::headers HEADER xxhash.h
    VERSION 0.8.3 INCLUDE .
    URL https://github.com/Cyan4973/xxHash/archive/refs/tags/v0.8.3.tar.gz
    SHA256 aae608dfe8213dfd05d909a57718ef82f30722c392344583d3f39050c7f29a80)

# Debian's Python packages serve /usr/bin/python3, which need not be the first on the path.
function(annni_can_draw result python)
    execute_process(COMMAND ${python} -c "import h5py, matplotlib" RESULT_VARIABLE status
                    OUTPUT_QUIET ERROR_QUIET)
    if(NOT status EQUAL 0)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()
find_program(ANNNI_PYTHON python3 HINTS /usr/bin VALIDATOR annni_can_draw)
find_program(ANNNI_PYTHON python3 HINTS /usr/bin)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
