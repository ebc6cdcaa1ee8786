# What the library links to. Read by this build and by the package alike.
if(NOT DEAL_II_PROJECT_CONFIG_INCLUDED)
  find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
endif()
find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(BLAS REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Iconv REQUIRED)
find_package(yaml-cpp REQUIRED)
# Before 0.8 its target has no namespace.
if(NOT TARGET yaml-cpp::yaml-cpp)
  add_library(yaml-cpp::yaml-cpp INTERFACE IMPORTED)
  target_link_libraries(yaml-cpp::yaml-cpp INTERFACE yaml-cpp)
endif()

# find_package(deal.II) 9.4 imports no target, and deal_ii_setup_target forces its own flags.
# A program must not hold both flavours of deal.II, so this chooses as that macro does.
if(NOT TARGET layerwave_dealii)
  if(NOT DEAL_II_TARGET_CONFIG_INCLUDED)
    include(${DEAL_II_TARGET_CONFIG})
    set(DEAL_II_TARGET_CONFIG_INCLUDED TRUE)
  endif()
  add_library(layerwave_dealii INTERFACE IMPORTED)
  # From 9.5 on this list is empty, and the targets carry the paths.
  target_include_directories(layerwave_dealii INTERFACE ${DEAL_II_INCLUDE_DIRS})
  # deal.II's headers insist on the instruction set that it was built for.
  string(REGEX MATCHALL "(^| )-m[^ ]+" layerwave_machine_flags "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_RELEASE}")
  list(TRANSFORM layerwave_machine_flags STRIP)
  target_compile_options(layerwave_dealii INTERFACE ${layerwave_machine_flags})
  unset(layerwave_machine_flags)
  if(DEAL_II_BUILD_TYPE STREQUAL "DebugRelease")
    set(layerwave_is_debug $<CONFIG:Debug>)
  else()
    set(layerwave_is_debug $<STREQUAL:${DEAL_II_BUILD_TYPE},Debug>)
  endif()
  target_compile_definitions(layerwave_dealii INTERFACE $<${layerwave_is_debug}:DEBUG>)
  target_link_libraries(layerwave_dealii INTERFACE
    $<IF:${layerwave_is_debug},${DEAL_II_TARGET_DEBUG},${DEAL_II_TARGET_RELEASE}>)
  unset(layerwave_is_debug)
endif()
