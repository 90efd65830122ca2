v3db_tests(index USES v3db_index v3db_readers)
