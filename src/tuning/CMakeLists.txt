v3db_layer(tuning
  SOURCES bins.cpp candidates.cpp exact.cpp evaluate.cpp judgements.cpp plot.cpp ranking_metrics.cpp
  USES v3db_collection)
