v3db_tests(audit USES v3db_audit v3db_circuit)

# A sanitized library needs its runtime, which Go does not link.
if(NOT V3DB_SANITIZE)
  add_test(NAME go_example COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/go_test.sh
                                   $<TARGET_FILE:v3db_program> $<TARGET_FILE:v3db_verifier>)
  set_tests_properties(go_example PROPERTIES SKIP_RETURN_CODE 77)
endif()
