v3db_layer(spec
  VERIFIER shape.cpp encoding.cpp attributes.cpp filter.cpp filter_program.cpp request.cpp answer.cpp
           answer_json.cpp)
