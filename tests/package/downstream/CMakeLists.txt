# A user's project. It finds the installed package, or fetches the sources from LAYERWAVE_URL.
cmake_minimum_required(VERSION 3.25)
project(downstream LANGUAGES C CXX)

find_package(deal.II 9.4 REQUIRED)
if(LAYERWAVE_URL)
  include(FetchContent)
  FetchContent_Declare(layerwave GIT_REPOSITORY ${LAYERWAVE_URL} GIT_TAG main)
  FetchContent_MakeAvailable(layerwave)
else()
  find_package(layerwave 0.1 REQUIRED)
endif()

add_executable(downstream downstream.cc)
deal_ii_setup_target(downstream)
target_link_libraries(downstream layerwave::layerwave)
