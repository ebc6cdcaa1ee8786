# The package is put together in python/ of the build tree, where it can be imported as it is.
set(package ${PROJECT_BINARY_DIR}/python/layerwave)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
Python_add_library(layerwave_python MODULE WITH_SOABI ${sources})
layerwave_configure(layerwave_python)
target_link_libraries(layerwave_python PRIVATE layerwave pybind11::headers)
# Calls within the module need not be looked up, when it loads or when they are made.
target_link_options(layerwave_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)
target_compile_definitions(layerwave_python PRIVATE LAYERWAVE_VERSION="${PROJECT_VERSION}")
target_precompile_headers(layerwave_python PRIVATE conversions.h)
set_target_properties(layerwave_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
  CXX_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)

file(GLOB scripts CONFIGURE_DEPENDS layerwave/*.py layerwave/*.pyi layerwave/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(script IN LISTS scripts)
  configure_file(${script} ${package} COPYONLY)
endforeach()

set(LAYERWAVE_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where the package goes, under the prefix")
install(TARGETS layerwave_python DESTINATION ${LAYERWAVE_PYTHON_DIR}/layerwave COMPONENT python)
install(FILES ${scripts} DESTINATION ${LAYERWAVE_PYTHON_DIR}/layerwave COMPONENT python)
