find_package(ZLIB REQUIRED)
v3db_tests(readers USES v3db_readers ZLIB::ZLIB ${V3DB_HDF5_LIBRARY})
target_include_directories(readers_tests SYSTEM PRIVATE ${V3DB_HDF5_INCLUDE})
