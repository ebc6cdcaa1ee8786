# libFuzzer targets for the readers; a project of its own, since it needs Clang.
cmake_minimum_required(VERSION 3.25)
project(layerwave_fuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
include(../../cmake/layerwaveDependencies.cmake)
add_compile_options(-O1 -g -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all
  -fsanitize=fuzzer-no-link,address,undefined)
add_link_options(-fsanitize=fuzzer,address,undefined)

set(plugin ${PROJECT_SOURCE_DIR}/../../plugin)
set(sources text/* scene/* problem/* geometry/* medium/* special/* base/* sommerfeld/kernel_value
  simd/function_kernels simd/stack_kernels)
list(TRANSFORM sources REPLACE "(.+)" "${plugin}/source/\\1.cc")
file(GLOB sources CONFIGURE_DEPENDS ${sources})
add_library(readers STATIC ${sources})
target_include_directories(readers PUBLIC ${plugin}/include ${plugin}/source)
# The vector kernels read no input, and would take minutes to instrument.
list(FILTER sources INCLUDE REGEX /simd/)
set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -fno-sanitize=all
  COMPILE_DEFINITIONS HWY_COMPILE_ONLY_STATIC)
target_link_libraries(readers PUBLIC Iconv::Iconv yaml-cpp::yaml-cpp hwy::hwy layerwave_dealii)

foreach(name scene table mesh material)
  add_executable(${name}_fuzzer ${name}_fuzzer.cc)
  target_link_libraries(${name}_fuzzer PRIVATE readers)
endforeach()
