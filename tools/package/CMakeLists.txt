# What is installed, and the Debian package of it: cpack --config build/CPackConfig.cmake
include(CMakePackageConfigHelpers)

install(TARGETS meander)
if(TARGET meander_mpi)
  install(TARGETS meander_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/meander)
endif()
install(TARGETS meander_shared EXPORT meander FILE_SET HEADERS)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/meander)
install(EXPORT meander NAMESPACE meander:: FILE meander-config.cmake DESTINATION ${package_folder})
# A program that was written against one release builds with every later one.
write_basic_package_version_file(meander-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/meander-config-version.cmake DESTINATION ${package_folder})

set(help ${CMAKE_CURRENT_BINARY_DIR}/help)
install(CODE "execute_process(COMMAND \"$<TARGET_FILE:meander>\" --write-help-files \"${help}\" COMMAND_ERROR_IS_FATAL ANY)
              execute_process(COMMAND gzip -9nfr \"${help}/man1\" COMMAND_ERROR_IS_FATAL ANY)")
install(DIRECTORY ${help}/man1 TYPE MAN)
install(DIRECTORY ${help}/bash/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY ${help}/zsh/ DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES meander@.service DESTINATION lib/systemd/system)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/captures/http-download.pcap DESTINATION ${CMAKE_INSTALL_DOCDIR}/captures)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_CONTACT "The Meander project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "network emulator for captured, live and simulated traffic")
set(CPACK_PACKAGE_DESCRIPTION "Meander sends captured packets, live traffic and simulated TCP through one
modelled network, in real time or in deterministic virtual time.
This package has the command, the C++ library with its headers, and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# It is loaded on demand, so the search above does not see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS libpcap0.8)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "wireshark, openmpi-bin")
include(CPack)
