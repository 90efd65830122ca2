v3db_tests(audit USES v3db_audit v3db_circuit)
