# What `cmake --install` and CPack deliver: the program, the headers, and two libraries.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# One shared library, so that its users need the headers of none of our dependencies. The layers
# that define the public functions go in whole, and pull in what they call.
file(CONFIGURE OUTPUT shared.cpp CONTENT "")
add_library(v3db_shared SHARED ${PROJECT_BINARY_DIR}/shared.cpp)
target_link_libraries(v3db_shared PRIVATE v3db_collection v3db_tuning)
target_link_options(v3db_shared PRIVATE
  "LINKER:--no-undefined,--whole-archive,$<TARGET_FILE:v3db_tuning>,$<TARGET_FILE:v3db_collection>,$<TARGET_FILE:v3db_readers>,$<TARGET_FILE:v3db_verifier>,--no-whole-archive")
# Before 1.0 a minor release may change the layout of the public structs.
set_target_properties(v3db_shared PROPERTIES OUTPUT_NAME v3db EXPORT_NAME v3db
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set_target_properties(v3db_verifier PROPERTIES EXPORT_NAME verifier)
target_compile_features(v3db_shared INTERFACE cxx_std_20)
target_compile_features(v3db_verifier INTERFACE cxx_std_20)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/v3db)
install(TARGETS v3db_program)
install(TARGETS v3db_shared v3db_verifier EXPORT v3db INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/v3db TYPE INCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md TYPE DOC)
install(EXPORT v3db NAMESPACE v3db:: FILE v3dbTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(v3dbConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/v3dbConfig.cmake ${PROJECT_BINARY_DIR}/v3dbConfigVersion.cmake
        DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The v3db project")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Commits to a private corpus, searches it, and proves in zero knowledge that
an answer is exactly the output of the search. Holds the program, the C++
libraries and their headers.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# HDF5 is loaded only when a file needs it, so dpkg-shlibdeps does not see it.
if(NOT DEFINED V3DB_HDF5_PACKAGE)
  file(REAL_PATH ${V3DB_HDF5_LIBRARY} hdf5_file)
  execute_process(COMMAND dpkg-query --search ${hdf5_file} OUTPUT_VARIABLE owner ERROR_QUIET)
  string(REGEX MATCH "^[^:]+:" owner "${owner}")
  string(REPLACE ":" "" owner "${owner}")
  set(V3DB_HDF5_PACKAGE "${owner}" CACHE INTERNAL "The Debian package of the HDF5 library")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ${V3DB_HDF5_PACKAGE})
# Only for linking with v3db::verifier.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libssl-dev)
include(CPack)
