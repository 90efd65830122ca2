find_package(ZLIB REQUIRED)
v3db_tests(formats USES v3db_formats ZLIB::ZLIB ${V3DB_HDF5_LIBRARY})
target_include_directories(formats_tests SYSTEM PRIVATE ${V3DB_HDF5_INCLUDE})
