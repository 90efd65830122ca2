v3db_layer(audit
  VERIFIER attestation.cpp audit.cpp bundle_json.cpp careful_client.cpp checkpoint.cpp checks.cpp
           ed25519.cpp evidence.cpp exchange.cpp history.cpp log_json.cpp merkle.cpp note.cpp
           policy.cpp proof_cache.cpp report.cpp round.cpp sent_request.cpp session.cpp sightings.cpp
           spelling.cpp summary.cpp verifier_c.cpp verify_all.cpp witness.cpp
  SOURCES signer.cpp tree.cpp version_log.cpp
  USES v3db_base)
