# The program that solver_test.py takes the constraints from. `make test-solver` runs both.
add_executable(export_constraints EXCLUDE_FROM_ALL export_constraints.cpp)
set_target_properties(export_constraints PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(export_constraints PRIVATE -O0)
target_include_directories(export_constraints PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(export_constraints PRIVATE v3db_circuit)
