v3db_layer(spec VERIFIER shape.cpp encoding.cpp)
