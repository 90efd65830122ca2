#include "service/fixture.h"
#include "service/socket.h"

namespace v3db::service {
namespace {

using Keys = Serving;

const std::string kDeletion = R"({"ids":["7"]})";

TEST_F(Keys, ReadingAndWritingAreSeparateRights) {
  options.access = {.read_keys = {"old-reader", "new-reader"}, .write_keys = {"the-writer"}};
  start();
  for (const std::string& name : route_names()) {
    const std::string method = name.substr(0, name.find(' '));
    const std::string path = name.substr(name.find(' ') + 1);
    EXPECT_EQ(outcome(send(method, path, "", {})),
              path == "/healthz" || path == "/readyz" ? "200" : "401 unauthorized")
        << name;
  }
  for (const char* wrong : {"", "old-reade", "old-readerr", "OLD-READER"}) {
    EXPECT_EQ(outcome(post("/v1/search", kSearch, {{"api-key", wrong}})), "401 unauthorized");
  }
  EXPECT_EQ(outcome(post("/v1/search", kSearch, {{"Api-Key", "old-reader"}})), "200");
  EXPECT_EQ(outcome(post("/v1/search", kSearch, {{"authorization", "Bearer new-reader"}})), "200");
  EXPECT_EQ(outcome(post("/v1/search", kSearch, {{"authorization", "bearer the-writer"}})), "200");
  EXPECT_EQ(outcome(post("/v1/delete", kDeletion, {{"api-key", "new-reader"}})), "403 forbidden");
  EXPECT_EQ(outcome(post("/v1/upsert", "{}", {{"api-key", "new-reader"}})), "403 forbidden");
  EXPECT_EQ(text_at(post("/v1/delete", kDeletion, {{"api-key", "the-writer"}}).body, {"version"}),
            "2");
  EXPECT_THAT(log() + get("/metrics", {{"api-key", "the-writer"}}).body,
              Not(testing::ContainsRegex("-reade|-writer")));
}

TEST_F(Keys, AnonymousReadsLeaveWritesClosed) {
  options.access.anonymous_reads = true;
  EXPECT_THAT(refusal_to_start(), HasSubstr("needs a key"));
  options.access.write_keys = {"the-writer"};
  start();
  EXPECT_EQ(outcome(post("/v1/search", kSearch)), "200");
  EXPECT_EQ(outcome(post("/v1/delete", kDeletion)), "401 unauthorized");
}

// These only ask the guard: nothing listens or connects.
TEST(Exposure, NeedsALongKeyBeyondLoopback) {
  for (const char* address : {"0.0.0.0:1", "[::]:1", "128.0.0.1:1", "127.0.0.1.example:1"}) {
    const Authority listen = *parse_authority(address);
    EXPECT_THROW(Access({}, listen), Error) << address;
    EXPECT_THROW(Access({.read_keys = {"short"}}, listen), Error) << address;
    EXPECT_NO_THROW(Access({.read_keys = {"0123456789abcdef"}}, listen)) << address;
  }
  for (const char* address : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "LocalHost:1"}) {
    EXPECT_NO_THROW(Access({}, *parse_authority(address))) << address;
  }
  for (const char* text : {"", ":1", "a:", "a:65536", "a:-1", "[::1", "[::1]x1", "a@b:1", "::1"}) {
    EXPECT_FALSE(parse_authority(text)) << text;
  }
}

TEST_F(Keys, APageOfAnotherOriginCannotWrite) {
  start();
  for (const char* origin : {"https://page.example", "null", "http://127.0.0.1:1"}) {
    EXPECT_EQ(outcome(post("/v1/delete", kDeletion, {{"origin", origin}})), "403 forbidden");
  }
  for (const char* type :
       {"text/plain", "application/x-www-form-urlencoded", "text/plain; application/json"}) {
    EXPECT_EQ(outcome(send("POST", "/v1/delete", kDeletion, {{"content-type", type}})),
              "415 unsupported_media_type");
  }
  const Response preflight =
      send("OPTIONS", "/v1/delete", "", {{"origin", "https://page.example"}});
  EXPECT_EQ(outcome(preflight), "405 method_not_allowed");
  EXPECT_FALSE(preflight.header("access-control-allow-origin"));
  // What a page sends once its own name resolves to 127.0.0.1.
  EXPECT_THAT(test::Socket(service->url())
                  .send("POST /v1/delete HTTP/1.1\r\nHost: page.example\r\n"
                        "Origin: http://page.example\r\nContent-Type: application/json\r\n"
                        "Content-Length: 13\r\n\r\n" +
                        kDeletion)
                  .receive("}"),
              StartsWith("HTTP/1.1 403"));
  EXPECT_EQ(collection().info().version, 1U);
  EXPECT_EQ(outcome(post("/v1/delete", kDeletion, {{"origin", service->url()}})), "200");
}

TEST_F(Keys, ACopyWithoutTheSigningKeyCannotServe) {
  remove(options.db / "signing.key");
  EXPECT_THAT(refusal_to_start(), HasSubstr("no signing.key"));
}

}  // namespace
}  // namespace v3db::service
