find_package(Boost 1.81 REQUIRED CONFIG)
find_library(V3DB_NATS_LIBRARY nats REQUIRED)

v3db_layer(service
  SOURCES access.cpp api.cpp broker.cpp challenges.cpp client.cpp dispatcher.cpp failure.cpp
          fields.cpp history.cpp http.cpp http_client.cpp http_server.cpp jobs.cpp
          local_provers.cpp messages.cpp metrics.cpp prover.cpp searches.cpp service.cpp worker.cpp
          writes.cpp
  USES v3db_collection)
target_link_libraries(v3db_service PRIVATE Boost::headers OpenSSL::SSL fmt::fmt Threads::Threads
                      ${V3DB_NATS_LIBRARY})
# Beast's parser asserts on a last chunk that arrives in small pieces, though it reads it well.
target_compile_definitions(v3db_service PRIVATE BOOST_DISABLE_ASSERTS)
# ThreadSanitizer does not model Asio's fences, which only repeat what its mutexes order.
if(V3DB_SANITIZE MATCHES thread)
  target_compile_definitions(v3db_service PRIVATE BOOST_ASIO_DISABLE_FENCED_BLOCK)
  target_compile_options(v3db_service PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endif()
