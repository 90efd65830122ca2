v3db_layer(formats
  VERIFIER utf8.cpp text.cpp decimal.cpp json_parser.cpp json_value.cpp json_writer.cpp
           answer_json.cpp
  SOURCES npy_writer.cpp
  USES v3db_base)
