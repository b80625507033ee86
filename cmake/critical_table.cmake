# Compiles the table that `annni exact critical` wrote into annni::exact, one initialiser a row.
set(table ${PROJECT_SOURCE_DIR}/src/exact/critical_table.csv)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(STRINGS ${table} rows)
list(POP_FRONT rows)
list(JOIN rows "},\n{" rows)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/exact/critical_table.inc CONTENT "{${rows}}\n")
target_include_directories(annni_exact PRIVATE ${PROJECT_BINARY_DIR}/exact)
