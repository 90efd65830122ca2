v3db_layer(commitment
  VERIFIER manifest.cpp item.cpp
  SOURCES item_tree.cpp format1/messages.cpp format1/roots.cpp
  USES v3db_hash)
