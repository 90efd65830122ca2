# The two kinds of library. v3db_verifier is all that an auditor has to read: no prover, index,
# threads, files or exceptions. Every other source belongs to its folder's own library.

add_library(v3db_verifier STATIC)
target_include_directories(v3db_verifier PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_compile_options(v3db_verifier PRIVATE -fno-exceptions)
target_link_libraries(v3db_verifier PRIVATE OpenSSL::Crypto)

# v3db_layer(NAME [VERIFIER files...] [SOURCES files...] [USES targets...])
# Adds VERIFIER to v3db_verifier, and builds SOURCES as v3db_NAME.
function(v3db_layer name)
  cmake_parse_arguments(ARG "" "" "VERIFIER;SOURCES;USES" ${ARGN})
  if(ARG_VERIFIER)
    target_sources(v3db_verifier PRIVATE ${ARG_VERIFIER})
  endif()
  if(ARG_SOURCES)
    add_library(v3db_${name} STATIC ${ARG_SOURCES})
    target_link_libraries(v3db_${name} PUBLIC v3db_verifier ${ARG_USES})
  else()
    add_library(v3db_${name} INTERFACE)
    target_link_libraries(v3db_${name} INTERFACE v3db_verifier ${ARG_USES})
  endif()
endfunction()
