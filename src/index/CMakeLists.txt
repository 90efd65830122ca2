v3db_layer(index
  SOURCES reference.cpp
  USES v3db_base)
