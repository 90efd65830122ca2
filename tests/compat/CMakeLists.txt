find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
foreach(name stored names)
  add_test(NAME compat_${name}
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(compat_${name} PROPERTIES ENVIRONMENT V3DB=$<TARGET_FILE:v3db_program>)
endforeach()

file(GLOB programs CONFIGURE_DEPENDS releases/*/program.cpp)
foreach(program ${programs})
  cmake_path(GET program PARENT_PATH release)
  cmake_path(GET release FILENAME release)
  add_executable(program_of_${release} ${program})
  target_compile_options(program_of_${release} PRIVATE -O0)
  target_link_libraries(program_of_${release} PRIVATE v3db_collection)
  add_test(NAME compat_program_of_${release} COMMAND program_of_${release})
endforeach()

# It compiles for a minute, so it runs only under `ctest -C Released`.
add_test(NAME compat_released_client CONFIGURATIONS Released
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/released_client.sh)
set_tests_properties(compat_released_client PROPERTIES SKIP_RETURN_CODE 77
                     ENVIRONMENT V3DB=$<TARGET_FILE:v3db_program>)
