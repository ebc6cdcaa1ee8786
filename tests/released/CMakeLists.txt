# Programs written against the releases 0.1.0 and 0.2.0, as their users compile them. They, the Python
# script and the scenes with their results are records: never edit them to make a test pass.
foreach(release 0_1 0_2)
  add_executable(released_program_${release} program_${release}.cc)
  set_target_properties(released_program_${release} PROPERTIES CXX_STANDARD 17 EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(released_program_${release} PRIVATE layerwave::layerwave)
  add_test(NAME released_program_${release} COMMAND released_program_${release}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()

if(LAYERWAVE_BUILD_PYTHON)
  add_test(NAME released_script_0_2 COMMAND ${Python_EXECUTABLE} -B script_0_2.py
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(released_script_0_2 PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
