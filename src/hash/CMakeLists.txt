v3db_layer(hash VERIFIER sha256.cpp)
