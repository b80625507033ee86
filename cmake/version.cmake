# Gives `target` the definitions of annni/support/version.hpp. Every build looks up the commit, and
# rewrites the file only if that has changed.
function(annni_version_source target)
    string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
    string(STRIP "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}}" flags)
    string(JOIN ", " build
           "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}" "${CMAKE_BUILD_TYPE} (${flags})"
           "${CMAKE_SYSTEM_NAME} ${CMAKE_SYSTEM_PROCESSOR}" "MPI ${MPI_C_VERSION}"
           "HDF5 ${HDF5_VERSION}" "Boost ${Boost_VERSION}" "Highway ${hwy_VERSION}")
    set(source ${CMAKE_CURRENT_BINARY_DIR}/version.cpp)
    set(write ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=${source}
              -DVERSION=${PROJECT_VERSION} -DBUILD=${build}
              -P ${PROJECT_SOURCE_DIR}/cmake/write_version.cmake)
    execute_process(COMMAND ${write} COMMAND_ERROR_IS_FATAL ANY)  # clang-tidy reads it unbuilt
    add_custom_target(annni_version COMMAND ${write} BYPRODUCTS ${source} VERBATIM
                      COMMENT "Looking up the commit")
    add_dependencies(${target} annni_version)
    target_sources(${target} PRIVATE ${source})
    set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
