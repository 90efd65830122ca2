# Libraries that several layers use. A library with one user is found in that layer.

find_package(Threads REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
# A peer for one benchmark and one fuzz target.
if(V3DB_BENCHMARKS OR V3DB_FUZZ OR V3DB_TESTS)
  find_package(nlohmann_json REQUIRED)
endif()
