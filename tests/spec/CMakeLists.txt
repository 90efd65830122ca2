v3db_tests(spec USES v3db_verifier)
