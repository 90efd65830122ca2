# Each NAME_fuzz.cpp becomes build/fuzz/NAME_fuzz, with its seeds in corpus/NAME/. It links every
# layer below the command line, unless a line "// Links: a b" names the layers that it needs.

file(GLOB sources CONFIGURE_DEPENDS *_fuzz.cpp)
add_custom_target(fuzzers)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  add_dependencies(fuzzers ${name})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(${name} PRIVATE V3DB_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)

  file(STRINGS ${source} layers REGEX "^// Links: " LIMIT_COUNT 1)
  if(layers)
    string(REGEX REPLACE "^// Links: " "" layers ${layers})
    separate_arguments(layers)
  else()
    set(layers base field hash json spec stark index commitment circuit audit readers store collection
               tuning service)
  endif()
  foreach(layer ${layers})
    if(TARGET v3db_${layer})
      target_link_libraries(${name} PRIVATE v3db_${layer})
    endif()
  endforeach()
endforeach()
