v3db_layer(json VERIFIER utf8.cpp text.cpp decimal.cpp parser.cpp value.cpp writer.cpp)
