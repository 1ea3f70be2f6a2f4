# What `cmake --install` gives. The tree can be moved: its files find each other by relative paths.
include(CMakePackageConfigHelpers)

set_target_properties(hedgerow_shared PROPERTIES EXPORT_NAME hedgerow)
set_target_properties(hedgerow_static PROPERTIES EXPORT_NAME static)
install(TARGETS hedgerow)
install(TARGETS hedgerow_shared hedgerow_static EXPORT package)
install(FILES include/hedgerow.h TYPE INCLUDE)
install(FILES docs/hedgerow.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES LICENSE TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hedgerow)
install(EXPORT package FILE hedgerow-config.cmake NAMESPACE hedgerow::
        DESTINATION ${package_folder})
write_basic_package_version_file(hedgerow-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/hedgerow-config-version.cmake DESTINATION ${package_folder})

set(pkgconfig_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH relative_includedir ${pkgconfig_folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN linked_libraries " " private_libraries)
configure_file(cmake/hedgerow.pc.in hedgerow.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/hedgerow.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
