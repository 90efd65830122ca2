find_library(V3DB_XXHASH xxhash REQUIRED)

v3db_layer(store
  SOURCES catalog.cpp cursor.cpp file.cpp folder.cpp root.cpp snapshot.cpp snapshot_file.cpp
          table.cpp transaction.cpp
  USES v3db_base v3db_readers v3db_audit ${V3DB_XXHASH})
