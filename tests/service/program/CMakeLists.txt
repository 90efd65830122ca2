# Apart from the folder above, so that a sanitizer's build of that one need not hold the program.
v3db_tests(service_program USES v3db_service)
add_dependencies(service_program_tests v3db_program)
target_compile_definitions(service_program_tests PRIVATE
  V3DB_PROGRAM_DIR="$<TARGET_FILE_DIR:v3db_program>")
