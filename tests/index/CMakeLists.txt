v3db_tests(index USES v3db_index v3db_formats)
target_compile_definitions(index_tests PRIVATE "V3DB_SANITIZED=$<BOOL:${V3DB_SANITIZE}>")
