file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(scattering_tests ${sources})
layerwave_configure(scattering_tests)
target_include_directories(scattering_tests PRIVATE ..)
target_compile_definitions(scattering_tests PRIVATE LAYERWAVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(scattering_tests PRIVATE layerwave GTest::gtest_main)

add_test(NAME scattering COMMAND scattering_tests)
# It takes up to two hours under the sanitizers.
set_tests_properties(scattering PROPERTIES TIMEOUT 10800)
