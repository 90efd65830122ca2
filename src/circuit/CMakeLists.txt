v3db_layer(circuit
  VERIFIER statement.cpp plan.cpp circuit.cpp verify.cpp
           range.cpp hashes.cpp centroids.cpp lists.cpp codebooks.cpp entries.cpp slots.cpp
           ranking.cpp passes.cpp scans.cpp
  SOURCES execution.cpp witness.cpp prove.cpp cost.cpp sample.cpp
          range_witness.cpp hashes_witness.cpp centroids_witness.cpp lists_witness.cpp
          codebooks_witness.cpp entries_witness.cpp slots_witness.cpp ranking_witness.cpp
          passes_witness.cpp scans_witness.cpp
  USES v3db_stark v3db_commitment v3db_index)
