# The two kinds of library. v3db_verifier is all that an auditor has to read: no prover, index,
# threads, files or exceptions. Every other source belongs to its folder's own library.

add_library(v3db_verifier STATIC)
target_include_directories(v3db_verifier PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_compile_options(v3db_verifier PRIVATE -fno-exceptions)
target_link_libraries(v3db_verifier PRIVATE OpenSSL::Crypto)

# With V3DB_UNITY, a folder's files in one target compile as one unit. Highway's *_simd.cpp files
# include themselves once for each instruction set, so they stay apart.
function(v3db_unite target)
  set(files ${ARGN})
  list(FILTER files EXCLUDE REGEX "_simd\\.cpp$")
  list(TRANSFORM files PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ REGEX "^[^/]")
  if(V3DB_UNITY AND files)
    get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    # GCC takes an included .cpp file for a header, where a member of a local type would be a fault.
    set_property(TARGET ${target} APPEND PROPERTY COMPILE_OPTIONS
                 $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
    set_source_files_properties(${files} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${folder})
  endif()
endfunction()

# A kernel is many times slower if its vectors are not in registers. That takes -O2, and no tracking
# of each vector's scope and address. Its loads and stores are still checked.
function(v3db_lighten_kernels)
  set(files ${ARGN})
  list(FILTER files INCLUDE REGEX "_simd\\.cpp$")
  if(V3DB_SANITIZE AND files)
    set_property(SOURCE ${files} APPEND PROPERTY COMPILE_OPTIONS -O2)
  endif()
  if(V3DB_SANITIZE MATCHES "address" AND files)
    set_property(SOURCE ${files} APPEND PROPERTY COMPILE_OPTIONS
                 -fno-sanitize-address-use-after-scope
                 -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
  endif()
endfunction()

# v3db_layer(NAME [VERIFIER files...] [SOURCES files...] [USES targets...])
# Adds VERIFIER to v3db_verifier, and builds SOURCES as v3db_NAME.
function(v3db_layer name)
  cmake_parse_arguments(ARG "" "" "VERIFIER;SOURCES;USES" ${ARGN})
  if(ARG_VERIFIER)
    target_sources(v3db_verifier PRIVATE ${ARG_VERIFIER})
    v3db_unite(v3db_verifier ${ARG_VERIFIER})
  endif()
  if(ARG_SOURCES)
    add_library(v3db_${name} STATIC ${ARG_SOURCES})
    v3db_unite(v3db_${name} ${ARG_SOURCES})
    v3db_lighten_kernels(${ARG_SOURCES})
    # These do little arithmetic, and compile in half the time this way, with the same checks.
    if(V3DB_SANITIZE AND name MATCHES "^(readers|tuning|collection|service)$")
      target_compile_options(v3db_${name} PRIVATE -Og)
    endif()
    target_link_libraries(v3db_${name} PUBLIC v3db_verifier ${ARG_USES})
  else()
    add_library(v3db_${name} INTERFACE)
    target_link_libraries(v3db_${name} INTERFACE v3db_verifier ${ARG_USES})
  endif()
endfunction()
