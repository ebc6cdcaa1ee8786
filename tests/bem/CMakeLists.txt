add_executable(operator_tests operators_test.cc ranks_test.cc dealii_test.cc transpose_test.cc)
layerwave_configure(operator_tests)
target_link_libraries(operator_tests PRIVATE layerwave GTest::gtest)
target_include_directories(operator_tests PRIVATE ..)

add_test(NAME operators COMMAND operator_tests)
add_test(NAME operators_on_ranks
  COMMAND ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:operator_tests> --gtest_filter=Shared.*)
add_test(NAME single_threaded_mpi COMMAND ${MPIEXEC_EXECUTABLE} -n 2
  $<TARGET_FILE:operator_tests> --gtest_filter=Shared.Threads* --plain-mpi-init)
set_tests_properties(operators operators_on_ranks single_threaded_mpi PROPERTIES
  TIMEOUT 900 ENVIRONMENT "${mpi_environment}")
set_tests_properties(operators_on_ranks PROPERTIES PROCESSORS 2)
