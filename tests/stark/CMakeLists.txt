v3db_tests(stark USES v3db_stark)
