# The variables of the environment give the defaults, so that they reach tools/demo and tools/check.
set(fetch ON)
if(DEFINED ENV{ANNNI_FETCH})
    set(fetch $ENV{ANNNI_FETCH})
elseif(FETCHCONTENT_FULLY_DISCONNECTED)  # how distributions forbid downloads
    set(fetch OFF)
endif()
option(ANNNI_FETCH "Download the header-only libraries that are not installed" ${fetch})
set(ANNNI_DOWNLOADS ${PROJECT_BINARY_DIR}/downloads CACHE PATH
    "Holds the releases of header-only libraries; one that is there is not downloaded")

# Unpacks a release, from ANNNI_DOWNLOADS or else from `url`, and sets `result` to its top folder.
function(annni_unpack_release result name version url sha256)
    string(REGEX MATCH "\\.tar\\.[a-z0-9]+$" extension ${url})
    set(archive ${ANNNI_DOWNLOADS}/${name}-${version}${extension})
    set(remedy "Install it, or set ${name}_ROOT to its prefix, or save ${url} as ${archive}")
    set(unpacked ${PROJECT_BINARY_DIR}/headers/${name}-${version})

    if(NOT EXISTS ${unpacked})
        set(source ${archive})
        if(NOT EXISTS ${archive})
            if(NOT ANNNI_FETCH)
                message(FATAL_ERROR "${name} is not installed, and ANNNI_FETCH is off. ${remedy}")
            endif()
            message(NOTICE "${name} is not installed. Downloading ${url}")
            set(source ${archive}.part)
            file(DOWNLOAD ${url} ${source} STATUS status INACTIVITY_TIMEOUT 60 TLS_VERIFY ON)
            list(POP_FRONT status code)
            if(NOT code EQUAL 0)
                file(REMOVE ${source})
                message(FATAL_ERROR "The download of ${name} failed with ${status}. ${remedy}")
            endif()
        endif()
        file(SHA256 ${source} found)
        if(NOT found STREQUAL sha256)
            message(FATAL_ERROR "${source} is not ${name} ${version}: its SHA-256 is ${found}, "
                                "and should be ${sha256}. ${remedy}")
        endif()
        if(NOT source STREQUAL archive)
            file(RENAME ${source} ${archive})
        endif()
        # Renamed when whole, so that an interrupted run leaves nothing that looks complete.
        file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${unpacked}.part)
        file(GLOB top ${unpacked}.part/*)
        file(RENAME ${top} ${unpacked})
        file(REMOVE_RECURSE ${unpacked}.part)
    endif()
    set(${result} ${unpacked} PARENT_SCOPE)
endfunction()

# Defines TARGET for a library that is only headers. It takes the first of: the library's CMake
# package, if PACKAGE gives the oldest version that will do; an installed HEADER; and the release
# VERSION, whose headers are in its folder INCLUDE.
function(annni_header_library name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "TARGET;PACKAGE;HEADER;VERSION;URL;SHA256;INCLUDE" "")
    if(arg_PACKAGE)
        # Asked for no version, because a package may refuse to stand in for an older major one.
        find_package(${name} CONFIG QUIET)
        if(${name}_FOUND AND ${name}_VERSION VERSION_LESS arg_PACKAGE)
            message(FATAL_ERROR "${name} ${${name}_VERSION} in ${${name}_DIR} is too old. Install "
                "${arg_PACKAGE} or later, or fetch it with -DCMAKE_DISABLE_FIND_PACKAGE_${name}=ON")
        endif()
    endif()

    if(TARGET ${arg_TARGET})
        get_target_property(folders ${arg_TARGET} INTERFACE_INCLUDE_DIRECTORIES)
    else()
        string(TOUPPER ${name}_INCLUDE_DIR installed)
        if(NOT CMAKE_DISABLE_FIND_PACKAGE_${name})
            find_path(${installed} ${arg_HEADER} HINTS ${${name}_ROOT} ENV ${name}_ROOT
                      ${${name}_DIR}/../../.. PATH_SUFFIXES include)
        endif()
        if(${installed} AND NOT CMAKE_DISABLE_FIND_PACKAGE_${name})
            set(folders ${${installed}})
        else()
            annni_unpack_release(top ${name} ${arg_VERSION} ${arg_URL} ${arg_SHA256})
            set(folders ${top}/${arg_INCLUDE})
        endif()
        add_library(${arg_TARGET} INTERFACE IMPORTED)
    endif()

    # A compiler with a C library of its own, such as conda's, must not see the rest of /usr/include.
    if("/usr/include" IN_LIST folders AND
       NOT "/usr/include" IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
        string(REGEX MATCH "^[^/]+" entry ${arg_HEADER})
        set(folders ${PROJECT_BINARY_DIR}/headers/${name})
        file(MAKE_DIRECTORY ${folders})
        file(CREATE_LINK /usr/include/${entry} ${folders}/${entry} SYMBOLIC)
    endif()
    set_target_properties(${arg_TARGET} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endfunction()
