# The linker routes the product's own system calls through the runner, which fails one of them.
add_executable(fault_runner faults/runner.cpp)
target_include_directories(fault_runner PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(fault_runner PRIVATE -O0)
target_link_libraries(fault_runner PRIVATE v3db_collection)
target_link_options(fault_runner PRIVATE
  LINKER:--wrap=open,--wrap=write,--wrap=fsync,--wrap=rename,--wrap=unlink,--wrap=mkdir,--wrap=ftruncate
  LINKER:--wrap=statvfs)

v3db_tests(collection USES v3db_collection)
add_dependencies(collection_tests fault_runner)
target_compile_definitions(collection_tests PRIVATE
  V3DB_FAULT_RUNNER="$<TARGET_FILE:fault_runner>")
