// serve, worker and --url as a user runs them, with real proofs and real signals.
#pragma once

#include "cli/shell.h"
#include "service/client.h"
#include "service/processes.h"

namespace v3db::test {

using testing::HasSubstr;
using testing::Not;

inline const std::string kProgram = "'" V3DB_PROGRAM_DIR "/v3db' ";

class Program : public Shell {
 protected:
  Program() {
    write("v.fvecs", as_fvecs(random_rows(600, 8)));
    write("q.fvecs", as_fvecs(random_rows(3, 8, 2)));
    write("key.pub", build_in("db"));
  }

  // Returns the public key.
  std::string build_in(std::string_view name, uint32_t format = 1) const {
    Collection::build(
        path(name), *open_vectors(path("v.fvecs")),
        {.index = {.n_list = 4, .n_probe = 3, .pq_m = 2, .pq_k = 16}, .index_format = format});
    return to_string(Collection::open(path(name)).public_key());
  }

  // At idle priority, proofs would wait for whatever else the test machine runs.
  void serve(const std::string& flags = "", const std::string& environment = "") {
    server.emplace(path(""), environment + " " + kProgram +
                                 "serve --db db --listen 127.0.0.1:0 --proof-priority normal " +
                                 flags);
    url = server->await("listening on ");
    there = " --url " + url + " --key key.pub ";
  }

  // The path of a new job. Its proof is of a size that takes a while.
  std::string submit() const {
    ok("v3db search q.fvecs --row 0 -k 300 --out answer.json" + there);
    const std::string job = service::Client({url}).call(
        "/v1/challenges", R"({"security":"high","answer":)" + read("answer.json") + "}");
    return "/v1/challenges/" + or_throw(json::parse(job)).find("id")->text();
  }

  // Without another challenge, which would make a lost job anew.
  void expect_proved(const std::string& job) const {
    service::Client client({url});
    wait_until("the proof", [&] { return client.call(job).find("\"done\"") != std::string::npos; });
    write("bundle.json", client.call(job + "/bundle"));
    ok("v3db audit bundle.json --key key.pub --answer answer.json --security high");
  }

  void make_certificate(const std::string& name, const std::string& subject) const {
    ok("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
       "-addext subjectAltName=" +
       subject + " -keyout " + name + ".key -out " + name + ".pem");
  }

  std::optional<Process> server;
  std::string url;
  std::string there;
};

}  // namespace v3db::test
