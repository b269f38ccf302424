include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Vernier)
set_target_properties(vernier_client PROPERTIES EXPORT_NAME client)
write_basic_package_version_file(VernierConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS vernier vernier_client vernier_internal vernier_proto
  EXPORT VernierTargets COMPONENT dev INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT VernierTargets NAMESPACE Vernier:: DESTINATION ${package_dir} COMPONENT dev)
install(FILES cmake/VernierConfig.cmake cmake/VernierDependencies.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/VernierConfigVersion.cmake DESTINATION ${package_dir} COMPONENT dev)
install(DIRECTORY ../lib/include/ ../clients/cpp/include/ TYPE INCLUDE COMPONENT dev)

if(NOT TARGET vernierd)
  return()
endif()

foreach(program IN ITEMS vernier_cli vernierd)
  string(REPLACE _cli "" name ${program})
  add_custom_command(OUTPUT ${name}.1.gz
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual.sh $<TARGET_FILE:${program}> ${name}.1
    DEPENDS ${program} manual.sh
    VERBATIM)
  list(APPEND manuals ${CMAKE_CURRENT_BINARY_DIR}/${name}.1.gz)
  install(FILES completion.bash RENAME ${name}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT programs)
endforeach()
add_custom_target(vernier_manuals ALL DEPENDS ${manuals})

install(TARGETS vernier_cli vernierd COMPONENT programs)
# They are absent if only the programs' own targets were built.
install(FILES ${manuals} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT programs OPTIONAL)
install(FILES vernierd.service DESTINATION lib/systemd/system COMPONENT programs)
install(FILES vernier.toml prometheus/vernier-alerts.yml ../proto/vernier.proto ../proto/state.proto
  DESTINATION ${CMAKE_INSTALL_DATADIR}/vernier COMPONENT programs)
install(FILES ../README.md ../LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/vernier
  COMPONENT programs)
install(DIRECTORY fleet DESTINATION ${CMAKE_INSTALL_DATADIR}/vernier USE_SOURCE_PERMISSIONS
  COMPONENT programs)
install(DIRECTORY ../docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/vernier COMPONENT programs)

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Vernier project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Real-time service for sparse sensor arrays")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME vernier)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The daemon vernierd, and the command vernier.")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_DEPENDS passwd)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst
  ${CMAKE_CURRENT_SOURCE_DIR}/debian/prerm ${CMAKE_CURRENT_SOURCE_DIR}/debian/postrm)
set(CPACK_DEBIAN_DEV_PACKAGE_NAME libvernier-dev)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The C++ libraries, their headers and their CMake package.")
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
string(JOIN ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS libfftw3-dev libfmt-dev libhwy-dev
  libprotobuf-dev libssl-dev pkgconf)
include(CPack)
