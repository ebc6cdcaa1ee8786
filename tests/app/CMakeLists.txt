# These run the program as a user does.
add_executable(program_tests program.cc commands_test.cc solve_test.cc ranks_test.cc
  sweep_test.cc answers_test.cc space_test.cc vector_test.cc search_test.cc study_test.cc released_test.cc)
layerwave_configure(program_tests)
find_package(nlohmann_json 3 REQUIRED)
find_package(ZLIB REQUIRED)
target_link_libraries(program_tests
  PRIVATE layerwave_output nlohmann_json::nlohmann_json ZLIB::ZLIB GTest::gtest_main)
target_compile_definitions(program_tests PRIVATE LAYERWAVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  LAYERWAVE_PROGRAM="$<TARGET_FILE:layerwave_program>" LAYERWAVE_MPIEXEC="${MPIEXEC_EXECUTABLE}")
add_library(failing_disk MODULE failing_disk.cc)
target_compile_definitions(program_tests
  PRIVATE LAYERWAVE_FAILING_DISK="$<TARGET_FILE:failing_disk>")
add_dependencies(program_tests layerwave_program failing_disk)

add_test(NAME program COMMAND program_tests --gtest_filter=Program.*)
add_test(NAME program_on_ranks COMMAND program_tests --gtest_filter=-Program.*)
set_tests_properties(program_on_ranks PROPERTIES
  PROCESSORS 2 TIMEOUT 900 ENVIRONMENT "${mpi_environment}")
