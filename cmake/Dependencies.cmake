# Libraries that several layers use. A library with one user is found in that layer.

find_package(Threads REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
if(NOT SKBUILD)
  find_package(nlohmann_json REQUIRED)
endif()
