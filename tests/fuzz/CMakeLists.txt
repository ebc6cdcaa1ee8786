# libFuzzer targets for the readers; a project of its own, since it needs Clang but not deal.II.
cmake_minimum_required(VERSION 3.25)
project(layerwave_fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
find_package(muparser REQUIRED)
add_compile_options(-O1 -g -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all
  -fsanitize=fuzzer-no-link,address,undefined)
add_link_options(-fsanitize=fuzzer,address,undefined)

set(plugin ${PROJECT_SOURCE_DIR}/../../plugin)
file(GLOB sources ${plugin}/source/io/*.cc ${plugin}/source/medium/*.cc)
list(FILTER sources EXCLUDE REGEX "canvas|pictures|output|writer|grid|template")
add_library(readers STATIC ${sources})
target_include_directories(readers PUBLIC ${plugin}/include ${plugin}/source)
target_link_libraries(readers PUBLIC muparser::muparser)

foreach(name scene table mesh)
  add_executable(${name}_fuzzer ${name}_fuzzer.cc)
  target_link_libraries(${name}_fuzzer PRIVATE readers)
endforeach()
