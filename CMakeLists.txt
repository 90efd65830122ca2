cmake_minimum_required(VERSION 3.25)
project(v3db VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "A verifiable vector database")

option(V3DB_TESTS "Build the tests" OFF)
option(V3DB_BENCHMARKS "Build the benchmarks in bench/" OFF)
option(V3DB_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(V3DB_WERROR "Treat compiler warnings as errors" OFF)
option(V3DB_UNITY "Compile each layer as one unit: quicker from cold, slower after an edit" OFF)
# A Python wheel holds only its own module.
include(CMakeDependentOption)
cmake_dependent_option(V3DB_INSTALL "Build libv3db.so, and add the install rules" ON
                       "PROJECT_IS_TOP_LEVEL;NOT SKBUILD;NOT V3DB_SANITIZE;NOT V3DB_FUZZ" OFF)
set(V3DB_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

# Each layer uses only layers before it.
foreach(layer base field hash stark spec index commitment circuit formats audit store collection
              tuning service cli)
  if(EXISTS ${PROJECT_SOURCE_DIR}/src/${layer}/CMakeLists.txt)
    add_subdirectory(src/${layer})
  endif()
endforeach()

if(V3DB_INSTALL)
  include(cmake/Install.cmake)
endif()
if(V3DB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(V3DB_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(V3DB_FUZZ)
  add_subdirectory(fuzz)
endif()
