find_package(GTest REQUIRED)

# One executable for each group, and one ctest entry for each: loading deal.II takes half a second.
function(layerwave_add_tests name)
  cmake_parse_arguments(arg "" "" "FOLDERS;LIBRARIES" ${ARGN})
  list(TRANSFORM arg_FOLDERS APPEND /*.cc)
  file(GLOB sources CONFIGURE_DEPENDS ${arg_FOLDERS})
  if(NOT sources)
    return()
  endif()
  add_executable(${name}_tests ${sources})
  layerwave_configure(${name}_tests)
  target_include_directories(${name}_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name}_tests PRIVATE ${arg_LIBRARIES})
  add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

layerwave_add_tests(core FOLDERS algebra special medium sommerfeld fmm
  LIBRARIES layerwave_core GTest::gtest_main)
layerwave_add_tests(io FOLDERS io LIBRARIES layerwave_output GTest::gtest_main)
target_compile_definitions(io_tests PRIVATE LAYERWAVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
layerwave_add_tests(solver FOLDERS solver LIBRARIES layerwave GTest::gtest_main)
layerwave_add_tests(experiments FOLDERS experiments LIBRARIES experiments GTest::gtest_main)

add_test(NAME folders COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR}/plugin/source
  "-DFOLDERS=${LAYERWAVE_FOLDERS}" -P ${CMAKE_CURRENT_SOURCE_DIR}/folders.cmake)

find_program(MPIEXEC_EXECUTABLE NAMES mpiexec mpirun REQUIRED)
# Open MPI refuses root and more ranks than cores unless told, and does not free all its memory.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 ASAN_OPTIONS=detect_leaks=0)
if(TARGET fem_bem)
  add_test(NAME fem_bem_on_ranks COMMAND ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:fem_bem> --check)
  set_tests_properties(fem_bem_on_ranks PROPERTIES PROCESSORS 2 ENVIRONMENT "${mpi_environment}")
endif()

add_subdirectory(app)
add_subdirectory(bem)
add_subdirectory(docs)
add_subdirectory(package)
add_subdirectory(released)
add_subdirectory(scattering)

# One program for each benchmark. They measure speed, so ctest does not run them.
find_package(benchmark REQUIRED)
file(GLOB benchmarks CONFIGURE_DEPENDS benchmarks/*_benchmark.cc)
foreach(source IN LISTS benchmarks)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  layerwave_configure(${name})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE benchmark::benchmark
    $<IF:$<IN_LIST:${name},fmm_benchmark$<SEMICOLON>race_benchmark>,layerwave_core,layerwave>)
endforeach()
target_compile_definitions(jobs_benchmark PRIVATE LAYERWAVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  LAYERWAVE_PROGRAM="$<TARGET_FILE:layerwave_program>")
target_compile_definitions(long_jobs_benchmark PRIVATE LAYERWAVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_dependencies(jobs_benchmark layerwave_program)
