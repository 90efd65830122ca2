v3db_layer(collection
  SOURCES assemble.cpp bench.cpp build.cpp check.cpp check_version.cpp collection.cpp export.cpp
          growth.cpp guarded_index.cpp job_files.cpp later_writes.cpp limits.cpp list_draft.cpp
          list_rehash.cpp log.cpp memory.cpp next_version.cpp
          placing.cpp prove.cpp prune.cpp request_edits.cpp retraining.cpp search.cpp secret.cpp
          prove_batches.cpp staging.cpp state.cpp update.cpp version.cpp search_costs.cpp
  USES v3db_index v3db_commitment v3db_circuit v3db_readers v3db_audit v3db_store)
