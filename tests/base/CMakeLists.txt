v3db_tests(base USES v3db_base)
