v3db_tests(hash USES v3db_hash)
