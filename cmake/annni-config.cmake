include(CMakeFindDependencyMacro)
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(fmt)
find_dependency(hwy)
find_dependency(Iconv)

include(${CMAKE_CURRENT_LIST_DIR}/annni-targets.cmake)
