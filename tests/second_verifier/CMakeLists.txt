find_package(Python3 3.11 COMPONENTS Interpreter)
if(Python3_FOUND)
  add_test(NAME second_verifier
           COMMAND Python3::Interpreter -B -m unittest discover -p *_test.py
                   -s ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(second_verifier PROPERTIES ENVIRONMENT V3DB=$<TARGET_FILE:v3db_program>)
else()
  message(WARNING "No Python 3.11 or later: the second verifier will not be tested")
endif()
