v3db_layer(stark
  VERIFIER expr.cpp table.cpp air.cpp schedule.cpp transcript.cpp fri.cpp verifier.cpp
  SOURCES program.cpp program_simd.cpp trace.cpp polynomials.cpp bus_columns.cpp quotient.cpp
          fri_prover.cpp prover.cpp check.cpp soundness.cpp
  USES v3db_hash)
