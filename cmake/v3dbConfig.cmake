# find_package(v3db) gives v3db::v3db, the whole database, and v3db::verifier.

# Only v3db::verifier, which is static, needs OpenSSL's development files.
find_package(OpenSSL QUIET)
set(v3db_v3db_FOUND TRUE)
set(v3db_verifier_FOUND ${OpenSSL_FOUND})

foreach(v3db_component IN LISTS v3db_FIND_COMPONENTS)
  if(v3db_FIND_REQUIRED_${v3db_component} AND NOT v3db_${v3db_component}_FOUND)
    set(v3db_FOUND FALSE)
    set(v3db_NOT_FOUND_MESSAGE
        "No component ${v3db_component}: there are v3db and, if OpenSSL is found, verifier.")
    return()
  endif()
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/v3dbTargets.cmake)
