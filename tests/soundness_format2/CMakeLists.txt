v3db_tests(soundness_format2 USES v3db_circuit)
