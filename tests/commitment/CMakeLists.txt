v3db_tests(commitment USES v3db_commitment)
