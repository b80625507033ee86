# Compiles the manual's page on the archive into annni::dataset, which puts it in every dataset.
set(page ${PROJECT_SOURCE_DIR}/docs/archive.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/dataset/archive_format.inc
     CONTENT "R\"page(@text@)page\"\n" @ONLY)
target_include_directories(annni_dataset PRIVATE ${PROJECT_BINARY_DIR}/dataset)
