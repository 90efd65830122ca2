v3db_layer(tuning
  SOURCES bins.cpp candidates.cpp evaluate.cpp exact.cpp judgements.cpp plot.cpp ranking_metrics.cpp
          truth.cpp tune.cpp
  USES v3db_collection)
