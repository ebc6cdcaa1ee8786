# Belos in complex arithmetic. Debian's Trilinos is built without it: its headers then need
# HAVE_TEUCHOS_COMPLEX, and its libraries lack the complex BLAS and LAPACK wrappers.
include(CheckCXXSymbolExists)
include(CheckIncludeFileCXX)
include(CMakePushCheckState)

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES layerwave_dealii)
block()
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  check_include_file_cxx(Belos_config.h LAYERWAVE_HAS_BELOS)
  check_cxx_symbol_exists(HAVE_TEUCHOS_COMPLEX Teuchos_config.h LAYERWAVE_TEUCHOS_HAS_COMPLEX)
endblock()
cmake_pop_check_state()
if(NOT LAYERWAVE_HAS_BELOS)
  unset(LAYERWAVE_HAS_BELOS CACHE)
  unset(LAYERWAVE_TEUCHOS_HAS_COMPLEX CACHE)
  message(FATAL_ERROR "The Trilinos of the deal.II in ${DEAL_II_PATH} lacks the package Belos")
endif()

if(NOT LAYERWAVE_TEUCHOS_HAS_COMPLEX)
  set_source_files_properties(source/krylov/krylov.cc source/krylov/teuchos_complex.cc
    PROPERTIES COMPILE_DEFINITIONS "HAVE_TEUCHOS_COMPLEX;LAYERWAVE_DEFINE_TEUCHOS_COMPLEX")
endif()
