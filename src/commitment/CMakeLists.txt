v3db_layer(commitment
  VERIFIER manifest.cpp item.cpp format2/claim.cpp format2/seal.cpp
  SOURCES tree.cpp format1/messages.cpp format1/roots.cpp format2/item_paths.cpp format2/roots.cpp
  USES v3db_hash)
