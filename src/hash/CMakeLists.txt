v3db_layer(hash
  VERIFIER sha256.cpp poseidon.cpp permute.cpp merkle.cpp
  SOURCES poseidon_simd.cpp row_weights.cpp sponge.cpp sha256_simd.cpp sha256_x86.cpp
          merkle_tree.cpp
  USES v3db_field)
