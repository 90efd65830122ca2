v3db_layer(commitment VERIFIER manifest.cpp item.cpp)
