v3db_layer(field
  VERIFIER extension.cpp
  SOURCES columns.cpp pages.cpp ntt.cpp ntt_simd.cpp bulk_simd.cpp
  USES v3db_base)
