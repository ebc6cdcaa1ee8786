cmake_minimum_required(VERSION 3.25)
project(layerwave VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Time-harmonic scattering in 2-D layered media, for deal.II")

option(LAYERWAVE_BUILD_TESTS "Build the tests, examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LAYERWAVE_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(plugin)
if(LAYERWAVE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
