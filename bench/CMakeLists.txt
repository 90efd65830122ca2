add_executable(index_bench index_bench.cpp)
target_link_libraries(index_bench PRIVATE v3db_index)

add_executable(store_bench store_bench.cpp)
target_link_libraries(store_bench PRIVATE v3db_collection)
