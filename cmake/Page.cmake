# Builds js/dist/audit.html into the program, for `v3db page`.

target_sources(v3db_program PRIVATE page_bytes.cpp)
if(V3DB_PAGE)
  set(js ${PROJECT_SOURCE_DIR}/js)
  set(page ${CMAKE_CURRENT_BINARY_DIR}/audit.html)
  file(GLOB page_sources CONFIGURE_DEPENDS
       ${js}/page/* ${js}/src/* ${js}/wasm/* ${js}/scripts/build.js ${js}/package-lock.json)
  # The page holds the verifier, so it is built again whenever that library is.
  add_custom_command(OUTPUT ${page} DEPENDS v3db_verifier ${page_sources}
                     COMMAND ${js}/build.sh
                     COMMAND ${CMAKE_COMMAND} -E copy ${js}/dist/audit.html ${page} USES_TERMINAL)
  set_source_files_properties(page_bytes.cpp PROPERTIES OBJECT_DEPENDS ${page}
                              COMPILE_DEFINITIONS V3DB_PAGE_FILE="${page}")
endif()
