include(${CMAKE_CURRENT_LIST_DIR}/layerwaveDependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/layerwaveTargets.cmake)
