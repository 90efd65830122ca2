v3db_tests(service USES v3db_service)
add_subdirectory(program)
