add_executable(scattering_tests exact_test.cc identities_test.cc trust_test.cc everyday_test.cc
  small_body_test.cc seams_test.cc shapes_test.cc spectrum_test.cc pulse_test.cc grating_test.cc
  periodic_test.cc whispering_gallery.cc)
layerwave_configure(scattering_tests)
target_include_directories(scattering_tests PRIVATE ..)
target_link_libraries(scattering_tests PRIVATE layerwave GTest::gtest_main)

add_test(NAME scattering COMMAND scattering_tests)
# It takes over half an hour under the sanitizers.
set_tests_properties(scattering PROPERTIES TIMEOUT 3600)
