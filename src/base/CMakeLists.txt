v3db_layer(base
  VERIFIER bytes.cpp message.cpp
  SOURCES parallel.cpp quota.cpp random.cpp simd.cpp
  USES fmt::fmt hwy::hwy TBB::tbb OpenSSL::Crypto Threads::Threads)
# SVE and its relatives have vectors without a size, which cannot be members or array elements.
target_compile_definitions(v3db_base PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
