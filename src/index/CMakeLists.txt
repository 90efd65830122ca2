v3db_layer(index
  SOURCES build.cpp choose.cpp encoder.cpp fixed_point.cpp grids.cpp held_out.cpp hidden.cpp
          import.cpp kernels_simd.cpp kmeans.cpp nearest.cpp place.cpp plan.cpp points.cpp
          rebalance.cpp recall.cpp reference.cpp search.cpp search_products.cpp
          search_products_simd.cpp search_query.cpp search_rules.cpp search_scan.cpp
          search_scan_simd.cpp training.cpp trial.cpp true_nearest.cpp
  USES v3db_base)
# At -O2, GCC vectorises only loops of a known length, and these run over a dimension.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT V3DB_SANITIZE)
  set_source_files_properties(build.cpp encoder.cpp kernels_simd.cpp kmeans.cpp points.cpp
                              training.cpp PROPERTIES COMPILE_OPTIONS -O3)
endif()
