# The folders of source/ in their order: each may include only those before it, which a test checks.
# The core knows nothing of deal.II or MPI, so it and its tests build in seconds.
set(core_folders base parallel special simd algebra medium sommerfeld fmm)
set(library_folders geometry kernel bem preconditioner krylov problem scattering space text scene api sweep search derivative)
set(LAYERWAVE_FOLDERS ${core_folders} ${library_folders} output PARENT_SCOPE)

function(layerwave_sources result)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/plugin/source/\\1/*.cc")
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  set(${result} ${files} PARENT_SCOPE)
endfunction()

layerwave_sources(core_sources ${core_folders})
list(FILTER core_sources EXCLUDE REGEX mpi_communicator.cc$)
add_library(layerwave_core STATIC ${core_sources})
layerwave_configure(layerwave_core)
layerwave_share_headers(layerwave_core)
# Vector kernels for AVX2, AVX-512, NEON and the baseline. SSE4 would add compile time for little,
# and the vectors of SVE have no size, so they cannot be members of a struct.
layerwave_sources(vector_sources simd)
set_source_files_properties(${vector_sources} PROPERTIES COMPILE_DEFINITIONS
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_link_libraries(layerwave_core
  PUBLIC TBB::tbb PRIVATE hwy::hwy LAPACK::LAPACK BLAS::BLAS ${CMAKE_DL_LIBS})
# By its folder: a linked target would have to be found by users of the build tree too.
target_include_directories(layerwave_core SYSTEM PRIVATE ${Boost_INCLUDE_DIRS})

layerwave_sources(sources ${library_folders})
include(${PROJECT_SOURCE_DIR}/cmake/belos.cmake)
add_library(layerwave STATIC ${sources} source/parallel/mpi_communicator.cc)
add_library(layerwave::layerwave ALIAS layerwave)
target_compile_definitions(layerwave PRIVATE LAYERWAVE_VERSION="${PROJECT_VERSION}")
layerwave_share_headers(layerwave)
layerwave_sources(without_dealii geometry kernel bem preconditioner krylov scattering space text
  parallel)
set_source_files_properties(${without_dealii} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
layerwave_configure(layerwave)
target_include_directories(layerwave PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# The public headers keep to C++17, which deal_ii_setup_target forces on its targets.
target_compile_features(layerwave INTERFACE cxx_std_17)
target_link_libraries(layerwave PUBLIC layerwave_core layerwave_dealii
  PRIVATE Iconv::Iconv yaml-cpp::yaml-cpp layerwave_trace_formats)

# Complex products without the detour that rescues infinities from NaN, inlining in spite of -fPIC,
# and roots without errno.
set(tuning $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -fno-semantic-interposition>
  $<$<CXX_COMPILER_ID:GNU,Clang>:-fno-math-errno>)
# For x86, GCC copies a struct of vectors 16 bytes at a time, which stalls the next wide load, and
# clears small arrays by a string instruction that is slow to start. The first two flags are upper
# limits, so the build stays portable.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mmove-max=512 LAYERWAVE_HAS_WIDE_MOVES)
if(LAYERWAVE_HAS_WIDE_MOVES)
  list(APPEND tuning -mmove-max=512 -mstore-max=512 -mstringop-strategy=libcall)
endif()
foreach(target layerwave_core layerwave)
  target_compile_options(${target} PRIVATE ${tuning})
endforeach()

if(LAYERWAVE_BUILD_PROGRAM)
  add_subdirectory(app)
endif()
if(LAYERWAVE_BUILD_PYTHON)
  add_subdirectory(python)
endif()
