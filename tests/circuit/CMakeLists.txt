v3db_tests(circuit USES v3db_circuit)
