v3db_layer(commitment
  VERIFIER manifest.cpp item.cpp
  SOURCES messages.cpp item_tree.cpp roots.cpp
  USES v3db_hash)
