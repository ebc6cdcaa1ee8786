function(layerwave_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${LAYERWAVE_WERROR}>:-Werror>)
endfunction()

# deal.II's headers take ten seconds in each file that includes them, and one when precompiled. A
# unity build reads them only once for each folder, and the standard library too.
function(layerwave_share_headers target)
  if(NOT LAYERWAVE_UNITY)
    if(NOT target STREQUAL layerwave_core)
      target_precompile_headers(${target} PRIVATE <deal.II/base/mpi.h> <deal.II/base/point.h> <filesystem>)
    endif()
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # GCC takes the included sources for headers.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  # These define macros for their headers, or have large headers of their own.
  list(FILTER sources EXCLUDE REGEX "source/(simd|krylov|parallel)/[^/]*$|app/(arguments|allocation).cc$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

# Warnings and the private include path.
function(layerwave_configure target)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/plugin/include ${PROJECT_SOURCE_DIR}/plugin/source)
  layerwave_warnings(${target})
endfunction()
