v3db_layer(audit
  VERIFIER attestation.cpp audit.cpp checkpoint.cpp documents.cpp ed25519.cpp history.cpp
           merkle.cpp note.cpp report.cpp spelling.cpp
  SOURCES signer.cpp tree.cpp version_log.cpp
  USES v3db_base)
