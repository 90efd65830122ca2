v3db_tests(cli USES v3db_verifier)
add_dependencies(cli_tests v3db_program)
target_compile_definitions(cli_tests PRIVATE V3DB_PROGRAM_DIR="$<TARGET_FILE_DIR:v3db_program>")
