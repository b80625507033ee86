# A module uses only those above it.
annni_module(support PRIVATE hwy::hwy Iconv::Iconv xxHash::headers)
annni_version_source(annni_support)

annni_module(model PUBLIC annni::support PRIVATE hwy::hwy OpenMP::OpenMP_CXX Eigen3::Eigen)

annni_module(random PUBLIC annni::support PRIVATE hwy::hwy Random123::Random123)

annni_module(statistics PUBLIC annni::support
             PRIVATE Boost::headers Eigen3::Eigen hwy::hwy OpenMP::OpenMP_CXX)

annni_module(clusters PUBLIC annni::model annni::random PRIVATE hwy::hwy OpenMP::OpenMP_CXX)

annni_module(updates PUBLIC annni::clusters PRIVATE hwy::hwy OpenMP::OpenMP_CXX)
annni_collect(annni_updates update_kinds UpdateKind annni/updates/algorithms.hpp updates)

# These checks would keep every 512-bit value on the stack, which slows the kernels tenfold again.
# Their reads and writes of memory are still checked.
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
    set_source_files_properties(random/wide_stream_simd.cpp updates/local/tile_kernels_simd.cpp
        PROPERTIES COMPILE_OPTIONS
        "-O2;-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,object-size,pointer-overflow")
endif()

annni_module(exact PUBLIC annni::model
             PRIVATE Boost::headers Eigen3::Eigen Spectra::Spectra hwy::hwy OpenMP::OpenMP_CXX)
include(${PROJECT_SOURCE_DIR}/cmake/critical_table.cmake)

annni_module(simulation PUBLIC annni::updates PRIVATE annni::statistics OpenMP::OpenMP_CXX)
annni_collect(annni_simulation observables Observable simulation/observables/observable.hpp
              simulation/observables)
annni_collect(annni_simulation parameters Parameter simulation/parameters/parameter.hpp
              simulation/parameters)

annni_module(campaign PUBLIC annni::simulation PRIVATE annni::exact yaml-cpp::yaml-cpp)

annni_module(archive PUBLIC annni::simulation
             PRIVATE HDF5::HDF5 MPI::MPI_CXX ZLIB::ZLIB nlohmann_json::nlohmann_json)

annni_module(farm PUBLIC annni::archive annni::campaign
             PRIVATE Boost::mpi Boost::serialization MPI::MPI_CXX OpenMP::OpenMP_CXX)

annni_module(analysis PUBLIC annni::archive annni::statistics
             PRIVATE annni::exact OpenMP::OpenMP_CXX)
include(${PROJECT_SOURCE_DIR}/cmake/flags.cmake)

annni_module(dataset PUBLIC annni::analysis PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto)
include(${PROJECT_SOURCE_DIR}/cmake/archive_format.cmake)

annni_module(refine PUBLIC annni::analysis annni::campaign PRIVATE annni::exact)

add_executable(annni)
annni_sources(annni ${CMAKE_CURRENT_SOURCE_DIR}/cli)
target_link_libraries(annni PRIVATE annni::farm annni::dataset annni::refine annni::exact
                      CLI11::CLI11 fmt::fmt)
# Nothing here is hot, and CLI11 is slow to optimise.
target_compile_options(annni PRIVATE $<$<CONFIG:Release>:-O1>)
