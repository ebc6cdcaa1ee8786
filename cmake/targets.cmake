function(layerwave_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${LAYERWAVE_WERROR}>:-Werror>)
endfunction()

# deal.II's headers take ten seconds in each file that includes them, and one when precompiled.
function(layerwave_precompile target)
  target_precompile_headers(${target} PRIVATE <deal.II/base/mpi.h> <deal.II/base/point.h> <filesystem>)
endfunction()

# Warnings and the private include path.
function(layerwave_configure target)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/plugin/include ${PROJECT_SOURCE_DIR}/plugin/source)
  layerwave_warnings(${target})
endfunction()
