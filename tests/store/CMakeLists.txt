v3db_tests(store USES v3db_store)
