v3db_layer(circuit
  VERIFIER header.cpp verify.cpp
           gadgets/comparison.cpp gadgets/entries.cpp gadgets/passes.cpp gadgets/scans.cpp
           format1/statement.cpp format1/plan.cpp format1/circuit.cpp format1/designs.cpp
           format1/hashes.cpp format1/centroids.cpp format1/lists.cpp format1/codebooks.cpp
           format1/slots.cpp format1/ranking.cpp format1/range.cpp format1/verify.cpp
           format2/statement.cpp format2/plan.cpp format2/circuit.cpp format2/designs.cpp
           format2/hashes.cpp format2/coordinates.cpp format2/candidates.cpp format2/codes.cpp
           format2/ranked.cpp format2/filters.cpp format2/range.cpp format2/verify.cpp
  SOURCES prover/cost.cpp prover/footprint.cpp prover/gadgets.cpp prover/proving.cpp
          prover/format1/execution.cpp prover/format1/witness.cpp prover/format1/prove.cpp
          prover/format1/sample.cpp prover/format1/hashes_witness.cpp
          prover/format1/centroids_witness.cpp prover/format1/lists_witness.cpp
          prover/format1/codebooks_witness.cpp prover/format1/slots_witness.cpp
          prover/format1/ranking_witness.cpp prover/format1/range_witness.cpp
          prover/format2/table_options.cpp prover/format2/packer.cpp prover/format2/arrange.cpp
          prover/format2/execution.cpp prover/format2/witness.cpp prover/format2/prove.cpp
          prover/format2/sample.cpp prover/format2/hashes_witness.cpp
          prover/format2/coordinates_witness.cpp prover/format2/selections_witness.cpp
  USES v3db_stark v3db_commitment v3db_index)
