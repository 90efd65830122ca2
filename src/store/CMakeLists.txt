find_library(V3DB_XXHASH xxhash REQUIRED)

v3db_layer(store
  SOURCES catalog.cpp clock.cpp compaction.cpp cursor.cpp file.cpp file_set.cpp folder.cpp lock.cpp
          paged_map.cpp patch.cpp record.cpp root.cpp snapshot.cpp snapshot_file.cpp
          snapshot_writer.cpp transaction.cpp
  USES v3db_base v3db_commitment v3db_readers v3db_audit ${V3DB_XXHASH})
