find_package(benchmark REQUIRED)

# One program per folder.
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
    add_executable(bench_${folder})
    annni_sources(bench_${folder} ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
    target_link_libraries(bench_${folder} PRIVATE annni::analysis annni::exact benchmark::benchmark
                          fmt::fmt OpenMP::OpenMP_CXX)
endforeach()

# The analysis is compared with the fastest FFT there is, on an archive that annni makes.
find_library(FFTW_LIBRARY fftw3 REQUIRED)
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
target_link_libraries(bench_analysis PRIVATE ${FFTW_LIBRARY})
target_include_directories(bench_analysis SYSTEM PRIVATE ${FFTW_INCLUDE_DIR})
add_dependencies(bench_analysis annni)
