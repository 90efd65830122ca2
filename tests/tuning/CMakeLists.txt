v3db_tests(tuning USES v3db_tuning)
