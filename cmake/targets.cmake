# Warnings and the private include path, for everything that this project compiles.
function(layerwave_configure target)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/plugin/include ${PROJECT_SOURCE_DIR}/plugin/source)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${LAYERWAVE_WERROR}>:-Werror>)
endfunction()
