find_package(muparser REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET GLOBAL cairo)

# Files and pictures, for the program alone. Like the core, this includes nothing of deal.II.
file(GLOB io_sources CONFIGURE_DEPENDS ../source/io/*.cc)
add_library(layerwave_io STATIC ${io_sources})
layerwave_configure(layerwave_io)
target_link_libraries(layerwave_io
  PUBLIC layerwave_core PkgConfig::cairo PRIVATE muparser::muparser Boost::headers)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(layerwave_program ${sources})
layerwave_configure(layerwave_program)
set_target_properties(layerwave_program PROPERTIES OUTPUT_NAME layerwave)
target_compile_definitions(layerwave_program PRIVATE LAYERWAVE_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerwave_program
  PRIVATE layerwave layerwave_io nlohmann_json::nlohmann_json)
