set(prefix ${CMAKE_CURRENT_BINARY_DIR}/moved)

# Installed in one place and used in another, to show that the package is relocatable.
add_test(NAME package_install COMMAND sh -ec "rm -rf installed moved
  '${CMAKE_COMMAND}' --install '${PROJECT_BINARY_DIR}' --prefix installed
  mv installed moved
  moved/bin/layerwave solve moved/share/layerwave/scenes/buried_pipe.prm --output results")
set_tests_properties(package_install PROPERTIES FIXTURES_SETUP installed)

# The Python tests use that installed package, from outside the checkout's paths.
if(LAYERWAVE_BUILD_PYTHON)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
    ${PROJECT_SOURCE_DIR}/tests/python)
  set_tests_properties(python PROPERTIES FIXTURES_REQUIRED installed TIMEOUT 900
    ENVIRONMENT "PYTHONPATH=${prefix}/${LAYERWAVE_PYTHON_DIR};MPLBACKEND=Agg")
endif()

set(downstream ${CMAKE_CURRENT_SOURCE_DIR}/downstream)
set(toolchain -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}"
  -Ddeal.II_DIR=${deal.II_DIR})
foreach(type Release Debug)
  add_test(NAME package_${type} COMMAND ${CMAKE_CTEST_COMMAND}
    --build-and-test ${downstream} ${type} --build-generator ${CMAKE_GENERATOR}
    --build-options ${toolchain} -DCMAKE_BUILD_TYPE=${type} -DCMAKE_PREFIX_PATH=${prefix}
    --test-command downstream)
  set_tests_properties(package_${type} PROPERTIES FIXTURES_REQUIRED installed)
endforeach()

add_test(NAME package_build_tree COMMAND ${CMAKE_CTEST_COMMAND}
  --build-and-test ${downstream} build_tree --build-generator ${CMAKE_GENERATOR}
  --build-options ${toolchain} -DCMAKE_BUILD_TYPE=${CMAKE_BUILD_TYPE} -Dlayerwave_DIR=${PROJECT_BINARY_DIR}
  --test-command downstream)

# Only configured, from this source tree: to build it would compile the library a second time.
add_test(NAME package_fetch COMMAND ${CMAKE_COMMAND} -S ${downstream} -B fetched -G ${CMAKE_GENERATOR}
  ${toolchain} -DCMAKE_BUILD_TYPE=Release -DLAYERWAVE_URL=unused
  -DFETCHCONTENT_SOURCE_DIR_LAYERWAVE=${PROJECT_SOURCE_DIR})

# Never built here; these give clang-tidy the commands for files that belong to other projects.
add_library(downstream_lint OBJECT EXCLUDE_FROM_ALL downstream/downstream.cc)
target_link_libraries(downstream_lint PRIVATE layerwave)
file(GLOB fuzzers ../fuzz/*.cc)
add_library(fuzzers_lint OBJECT EXCLUDE_FROM_ALL ${fuzzers})
layerwave_configure(fuzzers_lint)
target_link_libraries(fuzzers_lint PRIVATE layerwave)
