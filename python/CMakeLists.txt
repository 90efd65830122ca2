# The extension module v3db._core, linked from the same layers as the program.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# With nanobind's core in a package of its own, one module serves every Python from 3.11 on.
if(SKBUILD)
  set(stable_abi BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(v3db_python NB_SUPPRESS_WARNINGS PROTECT_STACK
  src/collection.cpp src/convert.cpp src/gil.cpp src/module.cpp src/sources.cpp src/tuning.cpp
  src/verifier.cpp ${stable_abi})
set_target_properties(v3db_python PROPERTIES OUTPUT_NAME _core UNITY_BUILD ON EXCLUDE_FROM_ALL ON)
if(NOT SKBUILD)
  # nanobind's own dozen files share their headers, and compile several times faster as one.
  get_target_property(nanobind_library v3db_python LINK_LIBRARIES)
  set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
target_compile_definitions(v3db_python PRIVATE V3DB_VERSION="${PROJECT_VERSION}")
target_link_libraries(v3db_python PRIVATE v3db_collection v3db_tuning)
# The core's symbols stay inside, so another v3db or Highway in the process cannot replace them.
target_link_options(v3db_python PRIVATE LINKER:--exclude-libs,ALL)

install(TARGETS v3db_python LIBRARY DESTINATION v3db COMPONENT python EXCLUDE_FROM_ALL)

add_executable(sign_answer EXCLUDE_FROM_ALL tests/sign_answer.cpp)
target_link_libraries(sign_answer PRIVATE v3db_collection)
