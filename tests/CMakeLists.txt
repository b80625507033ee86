find_package(Catch2 2.13 REQUIRED)
include(Catch)

# One program per module. Untagged tests get the label "quick"; [slow] and [long] get their own.
# Labels are read while configuring, as tools/check does each time.
get_property(modules GLOBAL PROPERTY ANNNI_MODULES)
foreach(module IN LISTS modules)
    file(GLOB sources CONFIGURE_DEPENDS ${module}/*.cpp)
    if(NOT sources)
        continue()
    endif()
    add_executable(test_${module})
    annni_sources(test_${module} ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    target_include_directories(test_${module} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_definitions(test_${module} PRIVATE TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
    target_compile_options(test_${module} PRIVATE $<$<CONFIG:Release>:-O1>)
    target_link_libraries(test_${module} PRIVATE annni::${module} annni::statistics annni::exact
                          Catch2::Catch2WithMain fmt::fmt Eigen3::Eigen)
    catch_discover_tests(test_${module} TEST_SPEC "~[slow]~[long]" TEST_PREFIX "${module}: "
                         TEST_LIST ${module}_quick PROPERTIES LABELS quick)
    set(tags "")
    foreach(source IN LISTS sources)
        file(READ ${source} text)
        string(REGEX MATCHALL "\\[(slow|long)\\]" found "${text}")
        list(APPEND tags ${found})
    endforeach()
    foreach(label slow long)
        if("[${label}]" IN_LIST tags)
            catch_discover_tests(test_${module} TEST_SPEC "[${label}]" TEST_PREFIX "${module}: "
                                 TEST_LIST ${module}_${label} PROPERTIES LABELS ${label})
        endif()
    endforeach()
endforeach()

add_library(quirks MODULE)
annni_sources(quirks ${CMAKE_CURRENT_SOURCE_DIR}/preload)
target_link_libraries(quirks PRIVATE ${CMAKE_DL_LIBS})

# Other tools build these. The target lets clang-tidy see them.
add_library(linted_only OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/example/energy.cpp)
annni_sources(linted_only ${CMAKE_CURRENT_SOURCE_DIR}/fuzz)
set_target_properties(linted_only PROPERTIES UNITY_BUILD OFF)
target_compile_options(linted_only PRIVATE -UNDEBUG)
target_link_libraries(linted_only PRIVATE annni::campaign annni::analysis)

# The programs, tested from outside. Debian's Python packages serve /usr/bin/python3, which need not
# be the first on the path.
find_program(ANNNI_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(script IN LISTS scripts)
    file(READ ${script} text)
    foreach(label quick slow long)
        if(label STREQUAL "quick")
            set(marks "not slow and not long")
        elseif(text MATCHES "pytest\\.mark\\.${label}")
            set(marks ${label})
        else()
            continue()
        endif()
        if(label STREQUAL "quick" AND text MATCHES "pytestmark = [^\n]*mark\\.(slow|long)")
            continue()
        endif()
        add_test(NAME "${script} (${label})" WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
                 COMMAND ${ANNNI_PYTHON} -m pytest -q -rs -m "${marks}" ${script})
        set_tests_properties("${script} (${label})" PROPERTIES LABELS ${label}
            ENVIRONMENT "ANNNI_BUILD=${PROJECT_BINARY_DIR};PYTHONDONTWRITEBYTECODE=1")
    endforeach()
endforeach()
