find_library(V3DB_XXHASH xxhash REQUIRED)

v3db_layer(store
  SOURCES catalog.cpp clock.cpp compaction.cpp cursor.cpp draft.cpp file.cpp file_set.cpp folder.cpp
          lock.cpp paged_map.cpp patch.cpp record.cpp rewriting.cpp root.cpp snapshot.cpp
          snapshot_file.cpp snapshot_writer.cpp transaction.cpp
  USES v3db_base v3db_commitment v3db_readers v3db_audit ${V3DB_XXHASH})

# Some builds of the library can choose their vector instructions at run time.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES ${V3DB_XXHASH})
check_cxx_symbol_exists(XXH3_64bits_dispatch xxh_x86dispatch.h V3DB_XXHASH_DISPATCH)
if(V3DB_XXHASH_DISPATCH)
  target_compile_definitions(v3db_store PRIVATE V3DB_XXHASH_DISPATCH)
endif()
