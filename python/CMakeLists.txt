# The compiled part of the wheel: the shared library inside the package, and the command.
cmake_minimum_required(VERSION 3.20)
project(hedgerow_python LANGUAGES C)

set(HEDGEROW_TESTS OFF CACHE BOOL "")
add_subdirectory(.. library EXCLUDE_FROM_ALL)

# A wheel holds no symbolic links, so the library has one name.
set_property(TARGET hedgerow_shared PROPERTY VERSION)
set_property(TARGET hedgerow_shared PROPERTY SOVERSION)
set_target_properties(hedgerow hedgerow_shared PROPERTIES EXCLUDE_FROM_ALL OFF)
install(TARGETS hedgerow_shared DESTINATION hedgerow)
install(TARGETS hedgerow DESTINATION ${SKBUILD_SCRIPTS_DIR})
