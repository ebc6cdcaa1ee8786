# The relocatable package, and the .deb made from it.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/layerwave)
install(TARGETS layerwave layerwave_core EXPORT layerwaveTargets)
install(EXPORT layerwaveTargets NAMESPACE layerwave:: DESTINATION ${package_dir})
install(DIRECTORY plugin/include/layerwave TYPE INCLUDE)
write_basic_package_version_file(layerwaveConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/layerwaveConfig.cmake cmake/layerwaveDependencies.cmake
  ${PROJECT_BINARY_DIR}/layerwaveConfigVersion.cmake DESTINATION ${package_dir})

# The build tree is a package too.
export(EXPORT layerwaveTargets NAMESPACE layerwave:: FILE ${PROJECT_BINARY_DIR}/layerwaveTargets.cmake)
foreach(name Config Dependencies)
  configure_file(cmake/layerwave${name}.cmake layerwave${name}.cmake COPYONLY)
endforeach()

if(LAYERWAVE_BUILD_PROGRAM)
  set_target_properties(layerwave_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS layerwave_program)
  install(DIRECTORY examples/scenes DESTINATION ${CMAKE_INSTALL_DATADIR}/layerwave)
endif()
file(GLOB tutorials examples/*.cc)
install(FILES ${tutorials} DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples)
install(DIRECTORY examples/python DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples FILES_MATCHING PATTERN *.py)
install(FILES LICENSE README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC OPTIONAL)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_MAINTAINER "The layerwave authors")
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A program and a C++ library for Green's functions, fast multipole sums and\nscattering from obstacles in layered media.")
  # dpkg-shlibdeps finds what the program needs; the rest is for linking to the library.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libdeal.ii-dev (>= ${DEAL_II_VERSION}), libhwy-dev, libyaml-cpp-dev, libsegyio-dev, libtbb-dev, libopenblas-dev, fonts-dejavu-core")
  if(LAYERWAVE_BUILD_PYTHON)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python3-numpy")
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-matplotlib)
  endif()
  include(CPack)
endif()
