add_executable(index_bench index_bench.cpp)
target_link_libraries(index_bench PRIVATE v3db_index)
