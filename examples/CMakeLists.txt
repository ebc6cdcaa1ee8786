# Each tutorial checks its own result, and sees only what a user sees.
file(GLOB tutorials CONFIGURE_DEPENDS *.cc)
if(NOT DEAL_II_WITH_P4EST OR NOT DEAL_II_WITH_UMFPACK)
  list(FILTER tutorials EXCLUDE REGEX fem_bem)
endif()
foreach(source IN LISTS tutorials)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  layerwave_warnings(${name})
  target_link_libraries(${name} PRIVATE layerwave::layerwave)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
if(TARGET fem_bem)
  # It starts Open MPI, which does not free all its memory.
  set_tests_properties(fem_bem PROPERTIES ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()

add_library(experiments STATIC experiments/rules.cc experiments/directions.cc
  experiments/contours.cc experiments/expansions.cc)
layerwave_configure(experiments)
target_include_directories(experiments PUBLIC experiments)
target_link_libraries(experiments PUBLIC layerwave_core PRIVATE Boost::headers)

add_executable(paper_experiments experiments/main.cc)
layerwave_configure(paper_experiments)
target_link_libraries(paper_experiments PRIVATE experiments layerwave_output)
add_test(NAME paper_experiments COMMAND paper_experiments)
