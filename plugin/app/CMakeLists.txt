find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET GLOBAL cairo)

# Files and pictures, for the program alone.
layerwave_sources(output_sources output)
add_library(layerwave_output STATIC ${output_sources})
layerwave_configure(layerwave_output)
layerwave_share_headers(layerwave_output)
target_link_libraries(layerwave_output PUBLIC layerwave PkgConfig::cairo)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(layerwave_program ${sources})
layerwave_configure(layerwave_program)
layerwave_share_headers(layerwave_program)
set_target_properties(layerwave_program PROPERTIES OUTPUT_NAME layerwave)
target_compile_definitions(layerwave_program PRIVATE LAYERWAVE_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerwave_program
  PRIVATE layerwave_output CLI11::CLI11 nlohmann_json::nlohmann_json)
