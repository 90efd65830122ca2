add_test(NAME page COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/page_test.sh
                           $<TARGET_FILE:v3db_program> $<BOOL:${V3DB_PAGE}>)

if(V3DB_INSTALL)
  foreach(way library deb)
    add_test(NAME install_${way}
             COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${way}_test.sh ${PROJECT_BINARY_DIR})
    # Both write install_manifest.txt.
    set_tests_properties(install_${way} PROPERTIES SKIP_RETURN_CODE 77 RESOURCE_LOCK install
                         ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
  endforeach()
endif()
