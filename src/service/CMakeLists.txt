find_package(Boost 1.81 REQUIRED CONFIG)
find_library(V3DB_NATS_LIBRARY nats REQUIRED)

v3db_layer(service
  SOURCES access.cpp api.cpp batching.cpp broker.cpp challenges.cpp client.cpp dispatcher.cpp
          envelope.cpp failure.cpp fields.cpp health.cpp history.cpp http.cpp http_client.cpp
          http_server.cpp items.cpp job_folder.cpp jobs.cpp local_provers.cpp messages.cpp
          metrics.cpp nats.cpp prover.cpp retention.cpp searches.cpp seats.cpp service.cpp witnesses.cpp
          worker.cpp writer.cpp writes.cpp
  USES v3db_collection)
target_link_libraries(v3db_service PRIVATE Boost::headers OpenSSL::SSL fmt::fmt Threads::Threads
                      ${V3DB_NATS_LIBRARY})
# Boost is slow to compile and seldom changes, so its two users are a unit of their own.
set_source_files_properties(http_client.cpp http_server.cpp PROPERTIES UNITY_GROUP boost)
# Beast's parser asserts on a last chunk that arrives in small pieces, though it reads it well.
target_compile_definitions(v3db_service PRIVATE BOOST_DISABLE_ASSERTS)
# ThreadSanitizer does not model Asio's fences, which only repeat what its mutexes order.
if(V3DB_SANITIZE MATCHES thread)
  target_compile_definitions(v3db_service PRIVATE BOOST_ASIO_DISABLE_FENCED_BLOCK)
  target_compile_options(v3db_service PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endif()
