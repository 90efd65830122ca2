// The whole service: the HTTP server, the routes, the job folder and the provers.
#pragma once

#include "service/api.h"
#include "service/provers.h"

namespace v3db::service {

struct ServiceOptions {
  std::filesystem::path db;
  HttpOptions http;
  AccessOptions access;
  Limits limits;
  JobOptions jobs;       // an empty folder is "jobs" in the database's
  ProverOptions prover;  // a max_memory of 0 is half of what is available, or with a queue no limit
  size_t provers = 1;
  QueueOptions queue;  // with an empty url, proofs are made here
  Logger log;
  RetentionOptions retention;
  WitnessOptions witnesses;
  bool retrains_by_itself = true;
};

class Service {
 public:
  // Serves from now on. Throws Error, naming the option, if it cannot.
  explicit Service(ServiceOptions options);
  ~Service();

  std::string url() const { return server_->url(); }
  // Takes no more requests, and gives those that have begun and running proofs `grace` to end.
  // Destruction without this is abrupt, and loses no accepted job either.
  void stop(std::chrono::milliseconds grace);

 private:
  void warn_of_limits() const;

  ServiceOptions options_;
  Access access_;
  Collection collection_;
  Jobs jobs_;
  Writer writer_;
  Retention retention_;
  Witnesses witnesses_;
  Context context_;
  Api api_;
  std::unique_ptr<Provers> provers_;
  std::optional<HttpServer> server_;
};

}  // namespace v3db::service
