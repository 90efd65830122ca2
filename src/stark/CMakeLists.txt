v3db_layer(stark
  VERIFIER expr.cpp table.cpp air.cpp schedule.cpp transcript.cpp fri.cpp verifier.cpp
           format1.cpp format2.cpp
  SOURCES soundness.cpp prover/program.cpp prover/program_code.cpp prover/public_columns.cpp
          prover/numerator.cpp prover/spaced_rows.cpp
          prover/program_simd.cpp prover/trace.cpp
          prover/polynomials.cpp prover/bus_columns.cpp prover/quotient.cpp prover/fri_prover.cpp
          prover/prover.cpp prover/check.cpp
  USES v3db_hash)
