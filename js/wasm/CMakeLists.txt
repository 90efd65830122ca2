# The verifier library as a WebAssembly module. A project of its own, since the main one needs
# libraries that do not exist for this target.
cmake_minimum_required(VERSION 3.25)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_CXX_COMPILER clang++-19 CACHE STRING "A clang that can target WebAssembly")
set(CMAKE_CXX_COMPILER_TARGET wasm32-wasi)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(v3db_wasm LANGUAGES CXX)

get_filename_component(root ${PROJECT_SOURCE_DIR}/../.. ABSOLUTE)
include(${root}/cmake/Settings.cmake)

add_executable(verifier exports.cpp)
set_target_properties(verifier PROPERTIES SUFFIX .wasm POSITION_INDEPENDENT_CODE OFF
                      UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_include_directories(verifier PRIVATE ${root}/include ${root}/src)
target_compile_options(verifier PRIVATE -fno-exceptions -mbulk-memory -Qunused-arguments
                       -ffile-prefix-map=${root}=.)
# With the stack first, an overflow traps instead of overwriting data.
target_link_options(verifier PRIVATE -mexec-model=reactor
                    LINKER:--strip-all,--stack-first,-z,stack-size=1048576)
# The C library's default printf and strtod can write to stderr, which would import WASI.
target_link_libraries(verifier PRIVATE c-printscan-long-double)

# The same files as the native library: each layer's VERIFIER list, as one unit.
file(GLOB layers CONFIGURE_DEPENDS ${root}/src/*/CMakeLists.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${layers})
foreach(layer ${layers})
  file(READ ${layer} text)
  string(REGEX MATCH "VERIFIER([ \n]+[a-z0-9_/]+\\.cpp)+" files "${text}")
  string(REGEX MATCHALL "[a-z0-9_/]+\\.cpp" files "${files}")
  if(files)
    get_filename_component(folder ${layer} DIRECTORY)
    get_filename_component(name ${folder} NAME)
    list(TRANSFORM files PREPEND ${folder}/)
    target_sources(verifier PRIVATE ${files})
    set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${name})
  endif()
endforeach()
