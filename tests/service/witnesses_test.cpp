#include <atomic>

#include "audit/operator.h"
#include "service/fixture.h"

namespace v3db::service {
namespace {

// A witness that gives one response to all, or none until it is let go.
class StuckWitness final : public Handler {
 public:
  Admission admit(const Request&) override {
    return {.most_body_bytes = 1 << 16, .lane = Lane::kSlow};
  }
  Response handle(const Request&) override {
    ++requests;
    is_silent.wait(true);
    return response;
  }
  void finish(const Request&, Response&, double) override {}

  Response response;
  std::atomic<bool> is_silent{false};
  std::atomic<int> requests{0};
};

class Witnessing : public Serving {
 protected:
  void start_with(const HttpServer& server) {
    options.witnesses.addresses = {
        {server.url(), {"witness.example", collection().public_key().public_key}}};
    start();
  }

  StuckWitness witness;
};

TEST_F(Witnessing, ASilentWitnessDelaysNoSearchOrWrite) {
  witness.is_silent = true;
  const HttpServer server(options.http, witness);
  start_with(server);
  test::wait_until("a request", [&] { return witness.requests > 0; });
  EXPECT_EQ(outcome(post("/v1/delete", R"({"ids":["7"]})")), "200");
  EXPECT_EQ(outcome(post("/v1/search", kSearch)), "200");
  EXPECT_TRUE(or_throw(parse_cosigned(get("/v1/cosignatures").body)).empty());
  witness.is_silent = false;
  witness.is_silent.notify_all();
}

TEST_F(Witnessing, WhatIsNoCosignatureIsLoggedAndNotServed) {
  witness.response = {{{}, "— witness.example AAAA\n"}};
  const HttpServer server(options.http, witness);
  start_with(server);
  await_log("the witness \"witness.example\"");
  EXPECT_TRUE(or_throw(parse_cosigned(get("/v1/cosignatures").body)).empty());
}

TEST_F(Witnessing, AWitnessThatHasSeenALongerLogShowsARollback) {
  witness.response = {{{}, "9\n"}, 409};
  const HttpServer server(options.http, witness);
  start_with(server);
  await_log("it has cosigned 9 versions, but the log has only 1");
}

TEST_F(Witnessing, ACosignatureOutlastsARestartIfItIsSoundAndOfThisLog) {
  copy(options.db, folder / "fork", std::filesystem::copy_options::recursive);
  collection().update({.remove = {"7"}});
  const auditing::FakeWitness signer("witness.example");
  const std::string note = collection().plain_checkpoint();
  witness.response = {{{}, signer.response(note, 1000)}};
  std::optional<HttpServer> server(std::in_place, options.http, witness);
  options.witnesses = {.addresses = {{server->url(), signer.key()}}, .folder = folder.path()};
  const auto file = folder / ("cosigned-" + to_hex(signer.key().public_key));
  start();
  test::wait_until("the file", [&] { return exists(file); });
  service.reset();

  server.reset();
  StuckWitness down;
  down.response = {{}, 503};
  const HttpServer broken(options.http, down);
  options.witnesses.addresses[0].url = broken.url();
  const auto after_restart = [&] {
    start();
    const std::vector<Cosigned> list = or_throw(parse_cosigned(get("/v1/cosignatures").body));
    service.reset();
    return list.empty() ? "" : list[0].note;
  };
  const std::string cosigned = signer.cosign(note, 1000);
  EXPECT_EQ(after_restart(), cosigned);
  test::write_file(file, note);
  EXPECT_EQ(after_restart(), "");
  test::write_file(file, cosigned);
  options.db = folder / "fork";
  EXPECT_EQ(after_restart(), "");
  collection().update({.remove = {"8"}});
  EXPECT_EQ(after_restart(), "");
}

}  // namespace
}  // namespace v3db::service
