# Finds Python and pybind11. LAYERWAVE_BUILD_PYTHON is on by default only where both are there.

# Debian's modules belong to the system's Python, which need not be the first on the path.
if(NOT Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND NOT DEFINED ENV{CONDA_PREFIX}
    AND EXISTS /usr/bin/python3)
  set(layerwave_python_hint /usr/bin/python3)
endif()

if(LAYERWAVE_BUILD_PYTHON OR (PROJECT_IS_TOP_LEVEL AND NOT DEFINED LAYERWAVE_BUILD_PYTHON))
  if(layerwave_python_hint)
    set(Python_EXECUTABLE ${layerwave_python_hint})
  endif()
  find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
  if(Python_FOUND)
    find_package(pybind11 2.10 QUIET CONFIG)
  endif()
  if(LAYERWAVE_BUILD_PYTHON AND NOT pybind11_FOUND)
    message(FATAL_ERROR "The Python module needs Python 3.9 with its headers and pybind11 2.10 "
      "(Debian: python3-dev pybind11-dev); or set LAYERWAVE_BUILD_PYTHON=OFF")
  endif()
endif()
option(LAYERWAVE_BUILD_PYTHON "Build the Python module" ${pybind11_FOUND})
