add_executable(index_bench index_bench.cpp)
target_link_libraries(index_bench PRIVATE v3db_collection)

add_executable(store_bench store_bench.cpp)
target_link_libraries(store_bench PRIVATE v3db_collection)

add_executable(write_bench write_bench.cpp)
target_link_libraries(write_bench PRIVATE v3db_collection)

add_executable(readers_bench readers_bench.cpp)
target_link_libraries(readers_bench PRIVATE v3db_readers)
target_include_directories(readers_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(readers_bench PRIVATE V3DB_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

foreach(name service_bench service_soak)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE v3db_service fmt::fmt)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  add_dependencies(${name} v3db_program)
  target_compile_definitions(${name} PRIVATE V3DB_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                             V3DB_PROGRAM="$<TARGET_FILE:v3db_program>")
endforeach()
