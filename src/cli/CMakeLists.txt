find_package(CLI11 REQUIRED)

file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
set(support answer_file.cpp audits.cpp checked_service.cpp
            command.cpp daemon.cpp display.cpp evidence.cpp help.cpp inputs.cpp interrupt.cpp
            output.cpp remote.cpp shared_flags.cpp spelling.cpp summary.cpp terminal.cpp)

add_executable(v3db_program main.cpp parser.cpp ${support} ${commands})
# These files are small and share their headers, so each folder always compiles as one unit.
set_source_files_properties(main.cpp ${support} PROPERTIES UNITY_GROUP support)
set_source_files_properties(${commands} PROPERTIES UNITY_GROUP commands)
set_target_properties(v3db_program PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP OUTPUT_NAME v3db
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Parsing a few arguments gains nothing from the optimiser, which triples the time to compile it.
set_source_files_properties(parser.cpp PROPERTIES COMPILE_OPTIONS -O0)
target_compile_definitions(v3db_program PRIVATE V3DB_VERSION="${PROJECT_VERSION}")
target_link_libraries(v3db_program PRIVATE v3db_base v3db_readers v3db_collection CLI11::CLI11
                      $<TARGET_NAME_IF_EXISTS:v3db_tuning> $<TARGET_NAME_IF_EXISTS:v3db_service>)
include(${PROJECT_SOURCE_DIR}/cmake/Page.cmake)
