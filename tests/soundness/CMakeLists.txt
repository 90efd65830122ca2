v3db_tests(soundness USES v3db_circuit)
