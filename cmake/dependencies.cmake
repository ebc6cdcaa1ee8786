find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
find_package(Boost 1.74 REQUIRED)
find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(BLAS REQUIRED)

# find_package(deal.II) 9.4 imports no target, and deal_ii_setup_target forces its own flags.
include(${DEAL_II_TARGET_CONFIG})
list(GET DEAL_II_TARGET_RELEASE 0 dealii_library)
add_library(layerwave_dealii INTERFACE)
target_include_directories(layerwave_dealii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_link_libraries(layerwave_dealii INTERFACE ${dealii_library})
