# Run by version.cmake. `git archive` fills in the next line, so that a tarball knows its commit.
set(COMMIT "$Format:%H$")

# A tarball unpacked inside some other repository must not take that one's commit.
if(EXISTS ${ROOT}/.git)
    execute_process(COMMAND git -C ${ROOT} describe --always --dirty --abbrev=40 --exclude=*
                    OUTPUT_VARIABLE COMMIT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT COMMIT MATCHES "^[0-9a-f]+(-dirty)?$")
    set(COMMIT unknown)
endif()
configure_file(${ROOT}/src/support/version.cpp.in ${OUTPUT} @ONLY)
