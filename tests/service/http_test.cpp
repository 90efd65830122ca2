#include <sstream>

#include "service/fixture.h"
#include "service/socket.h"

namespace v3db::service {
namespace {

const std::string kSearchHead =
    "POST /v1/search HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n";
const std::string kSearchLength = "Content-Length: " + std::to_string(kSearch.size()) + "\r\n\r\n";
const std::string kChunked = kSearchHead + "Transfer-Encoding: chunked\r\n\r\n";
const std::string kHealth = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";

std::string chunk(const std::string& bytes) {
  return (std::ostringstream() << std::hex << bytes.size() << "\r\n" << bytes << "\r\n").str();
}

class Http : public Serving {
 protected:
  test::Socket connect() const { return test::Socket(service->url()); }

  // The server must answer with no more input than this, and then close.
  void expect_refusal(const std::string& request, int status, const std::string& code) const {
    const std::string reply = connect().send(request).receive();
    EXPECT_THAT(reply, StartsWith("HTTP/1.1 " + std::to_string(status))) << request.substr(0, 200);
    EXPECT_THAT(reply, HasSubstr("\r\n\r\n{\"error\":{\"code\":\"" + code + "\",\"message\":\""));
  }
};

TEST_F(Http, RefusesWhatIsTooLargeWithoutWaitingForIt) {
  start();
  expect_refusal(kSearchHead + "Content-Length: 262145\r\n\r\n", 413, "body_too_large");
  expect_refusal(kSearchHead + "Expect: 100-continue\r\nContent-Length: 262145\r\n\r\n", 413,
                 "body_too_large");
  expect_refusal(kChunked + "ffffffffffff\r\n", 413, "body_too_large");
  std::string chunks = kChunked;
  for (int i = 0; i < 257; ++i) chunks += chunk(std::string(1024, ' '));
  expect_refusal(chunks, 413, "body_too_large");

  const std::string filler(17 << 10, 'a');
  expect_refusal("GET /" + filler, 431, "headers_too_large");
  expect_refusal(kSearchHead + "A: " + filler, 431, "headers_too_large");
  expect_refusal(kChunked + "1;" + filler, 431, "headers_too_large");
  expect_refusal(kChunked + "0\r\nA: " + filler, 431, "headers_too_large");
  std::string many = kSearchHead;
  for (int i = 0; i < 3000; ++i) many += "A: b\r\n";
  expect_refusal(many + "\r\n", 431, "headers_too_large");

  const std::string padded = kSearch + std::string(kMaxSearchBodyBytes - kSearch.size(), ' ');
  EXPECT_EQ(outcome(post("/v1/search", padded)), "200");
  // A client that sends everything before it reads still gets the reason.
  EXPECT_EQ(outcome(post("/v1/search", std::string(8 << 20, ' '))), "413 body_too_large");
}

TEST_F(Http, RefusesAmbiguousFraming) {
  start();
  for (const std::string& request :
       {std::string("\x16\x03\x01 hello\r\n\r\n"), kChunked + "zz\r\n",
        kSearchHead + "Content-Length: -1\r\n\r\n",
        kSearchHead + "Content-Length: 1\r\nContent-Length: 2\r\n\r\n",
        kSearchHead + "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n",
        kSearchHead + "Transfer-Encoding: gzip\r\n\r\n"}) {
    expect_refusal(request, 400, "bad_request");
  }
}

TEST_F(Http, NeedsOneHostTakesAbsoluteTargetsAndSendsTheDate) {
  start();
  for (const char* hosts : {"", "Host: localhost\r\nHost: localhost\r\n", "Host: a b\r\n"}) {
    expect_refusal(std::string("GET /healthz HTTP/1.1\r\n") + hosts + "\r\n", 400, "bad_request");
  }
  const auto reply_to = [&](const std::string& target, const std::string& host) {
    return connect().send("GET " + target + " HTTP/1.1\r\nHost: " + host + "\r\n\r\n").receive("}");
  };
  // The target's host is the one that counts.
  EXPECT_THAT(reply_to("HTTP://localhost:1/v1/manifest?version=1", "other.example"),
              StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(reply_to("http://other.example/v1/key", "localhost"), StartsWith("HTTP/1.1 403"));
  EXPECT_THAT(reply_to("http://localhost?x", "localhost"), StartsWith("HTTP/1.1 404"));

  const std::time_t before = std::time(nullptr);
  const std::string date(get("/absent").header("date").value());
  std::tm parsed{};
  ASSERT_NE(strptime(date.c_str(), "%a, %d %b %Y %H:%M:%S GMT", &parsed), nullptr) << date;
  const int weekday = parsed.tm_wday;
  EXPECT_THAT(timegm(&parsed),
              testing::AllOf(testing::Ge(before), testing::Le(std::time(nullptr))));
  EXPECT_EQ(parsed.tm_wday, weekday);
}

TEST_F(Http, TheClientPassesOverInterimResponses) {
  start();
  EXPECT_EQ(outcome(post("/v1/search", kSearch, {{"expect", "100-continue"}})), "200");
}

TEST_F(Http, ClientsWithoutAKeyGiveWayToOneWithAKey) {
  options.http.max_connections = 3;
  options.access.read_keys = {"reader"};
  start();
  std::vector<test::Socket> held;
  for (int i = 0; i < 3; ++i) held.emplace_back(connect()).send(kHealth).receive("ok\"}");
  EXPECT_EQ(outcome(get("/healthz")), "503 unavailable");
  EXPECT_EQ(outcome(get("/v1/key", {{"api-key", "wrong"}})), "503 unavailable");
  // Nor do silent connections past the limit keep a newcomer from being heard.
  for (int i = 0; i < 140; ++i) held.push_back(connect());
  EXPECT_EQ(outcome(get("/v1/key", {{"api-key", "reader"}})), "200");
  EXPECT_EQ(held[0].receive(), "");
  EXPECT_THAT(held[1].send(kHealth).receive("}"), StartsWith("HTTP/1.1 200"));
}

TEST_F(Http, TakesChunksPipelinesAndBytesOneByOne) {
  start();
  const std::string chunked = kChunked + chunk(kSearch.substr(0, 9)) + chunk(kSearch.substr(9)) +
                              "0\r\nOrigin: a-trailer-is-no-header\r\n\r\n";
  test::Socket socket = connect();
  for (const auto& [request, status] : Headers{{chunked, "200"}, {kChunked + "0\r\n\r\n", "400"}}) {
    for (const char byte : request) {
      socket.send({&byte, 1});
      std::this_thread::sleep_for(200us);
    }
    EXPECT_THAT(socket.receive("\"}}"), StartsWith("HTTP/1.1 " + status));
  }
  const std::string replies = socket
                                  .send("HEAD /healthz HTTP/1.1\r\nHost: a\r\n\r\n" + chunked +
                                        "GET /healthz HTTP/1.0\r\n\r\n")
                                  .receive();
  EXPECT_THAT(replies, testing::MatchesRegex("HTTP/1.1 200[^{]*HTTP/1.1 200.*\"hits\".*"
                                             "HTTP/1.1 200.*close.*\"ok\"\\}"));
}

TEST_F(Http, TimesOutSlowAndSilentClients) {
  const auto trial = [&](std::chrono::milliseconds limit) {
    options.http.timeout = options.http.idle_timeout = limit;
    start();
    test::Socket silent = connect();
    test::Socket idle = connect();
    test::Socket in_body = connect();
    idle.send(kHealth);
    in_body.send(kSearchHead + kSearchLength + "{");

    // Sending a little now and then does not put the deadline off.
    test::Socket dripping = connect();
    dripping.send(kSearchHead + "A: ");
    const std::jthread drip([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(20ms)) dripping.send("a");
    });
    return std::vector{dripping.receive("}}"), in_body.receive(), silent.receive(), idle.receive()};
  };
  expect_with_some_limit(
      300ms, trial,
      testing::ElementsAre(StartsWith("HTTP/1.1 408"), StartsWith("HTTP/1.1 408"), "",
                           testing::EndsWith("\"ok\"}")));
}

TEST_F(Http, BoundsConnectionsAndBufferedBodies) {
  options.http.max_buffered_bytes = 512 << 10;
  start();
  EXPECT_EQ(outcome(post("/v1/upsert", std::string(1 << 20, ' '))), "503 unavailable");
  EXPECT_EQ(outcome(post("/v1/upsert", std::string(400 << 10, ' '))), "400 bad_request");

  options.http.max_connections = 1;
  start();
  std::optional<test::Socket> first = connect();
  first->send(kHealth).receive("ok");
  const Response refused = get("/healthz");
  EXPECT_EQ(outcome(refused), "503 unavailable");
  EXPECT_EQ(refused.header("retry-after"), "1");
  first.reset();
  test::wait_until("room", [&] { return get("/healthz").status == 200; });
}

TEST_F(Http, DrainingFinishesWhatHasBegunAndClosesTheRest) {
  start();
  const std::string url = service->url();
  test::Socket idle = connect();
  idle.send(kHealth).receive("ok\"}");
  test::Socket busy = connect();
  EXPECT_THAT(
      busy.send(kSearchHead + "Expect: 100-continue\r\n" + kSearchLength).receive("\r\n\r\n"),
      StartsWith("HTTP/1.1 100"));

  std::jthread stopping([&] { service->stop(1h); });
  EXPECT_EQ(idle.receive(), "");
  EXPECT_FALSE(test::Socket(url).is_connected());
  EXPECT_THAT(busy.send(kSearch).receive(),
              testing::MatchesRegex("HTTP/1.1 200.*connection: close.*\"signature\".*"));
}

TEST_F(Http, SaysWhyItCannotListen) {
  start();
  ServiceOptions second = options;
  second.jobs.folder = folder / "other";
  second.http.listen = *parse_authority(service->url().substr(7));
  EXPECT_THAT([&] { Service{second}; }, testing::ThrowsMessage<Error>(HasSubstr("another listen")));
  EXPECT_THAT([&] { Service{options}; }, testing::ThrowsMessage<Error>(HasSubstr("another jobs")));
}

// A server that gives one stored answer to every search.
class Replaying final : public Handler {
 public:
  explicit Replaying(const Answer& answer) : body_("{\"answers\":[" + to_json(answer) + "]}") {}
  Admission admit(const Request&) override { return {.most_body_bytes = 1 << 20}; }
  Response handle(const Request&) override { return json_response(body_); }
  void finish(const Request&, Response&, double) override {}

 private:
  std::string body_;
};

TEST_F(Http, TheClientRejectsASignedAnswerToAnotherRequest) {
  Replaying handler(collection().search(kQuery, {.k = 3, .nonce = "n"}));
  const HttpServer server(options.http, handler);
  Client client({server.url()});
  EXPECT_NO_THROW(client.search(kQuery, 4, {.k = 3, .nonce = "n"}));
  const auto is_rejected = testing::ThrowsMessage<Error>(HasSubstr("another request"));
  for (const SearchOptions& other :
       {SearchOptions{.k = 4, .nonce = "n"}, SearchOptions{.k = 3, .nonce = "fresh"},
        SearchOptions{.k = 3, .n_probe = 3, .nonce = "n"},
        SearchOptions{.k = 3, .version = 2, .nonce = "n"}}) {
    EXPECT_THAT([&] { client.search(kQuery, 4, other); }, is_rejected);
  }
  const std::vector<double> other_query = {0, 0, 0, 1};
  EXPECT_THAT([&] { client.search(other_query, 4, {.k = 3, .nonce = "n"}); }, is_rejected);
}

}  // namespace
}  // namespace v3db::service
