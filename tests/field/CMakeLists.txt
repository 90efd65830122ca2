v3db_tests(field USES v3db_field)
