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

TEST_F(Keys, APageOfANamedOriginMayAskAndReadEveryResponse) {
  options.access.origins = {"*"};
  EXPECT_THAT(refusal_to_start(), HasSubstr("one origin"));
  options.access = {.read_keys = {"reader"}, .origins = {"https://App.example:443/"}};
  start();
  const std::string page = "https://app.example";
  const Response preflight = send("OPTIONS", "/v1/search", "", {{"origin", page}});
  EXPECT_EQ(preflight.status, 200);
  EXPECT_EQ(preflight.header("access-control-allow-methods"), "POST");
  EXPECT_THAT(*preflight.header("access-control-allow-headers"), HasSubstr("api-key"));
  const Response refused = post("/v1/search", kSearch, {{"origin", page}});
  const Response served = post("/v1/search", kSearch, {{"origin", page}, {"api-key", "reader"}});
  EXPECT_EQ(outcome(refused) + ", " + outcome(served), "401 unauthorized, 200");
  for (const Response* each : {&preflight, &refused, &served}) {
    EXPECT_EQ(each->header("access-control-allow-origin"), page);
  }
  for (const char* other : {"http://app.example", "https://app.example.test", "null"}) {
    const Response response =
        post("/v1/search", kSearch, {{"origin", other}, {"api-key", "reader"}});
    EXPECT_EQ(outcome(response), "403 forbidden");
    EXPECT_FALSE(response.header("access-control-allow-origin"));
  }
}

TEST_F(Keys, WithoutKeysWhatAProxyForwardsMayOnlyRead) {
  start();
  EXPECT_THAT(log(), HasSubstr("Before you put a proxy"));
  for (const char* header : {"Forwarded", "X-Forwarded-For", "X-Real-IP", "Via"}) {
    EXPECT_EQ(outcome(post("/v1/delete", kDeletion, {{header, "x"}})), "403 forbidden");
    EXPECT_EQ(outcome(post("/v1/items", kDeletion, {{header, "x"}})), "403 forbidden");
    EXPECT_EQ(outcome(post("/v1/search", kSearch, {{header, "x"}})), "200");
  }
  EXPECT_EQ(collection().info().version, 1U);
}

TEST_F(Keys, ItemsAndTheirNumberAreForKeysThatMay) {
  options.access = {.read_keys = {"reader"}, .write_keys = {"writer"}, .anonymous_reads = true};
  const Headers reader = {{"api-key", "reader"}};
  const Headers writer = {{"api-key", "writer"}};
  start();
  EXPECT_EQ(outcome(post("/v1/items", kDeletion, reader)), "403 forbidden");
  EXPECT_EQ(outcome(post("/v1/items", kDeletion, writer)), "200");
  options.access.readers_get_items = true;
  start();
  EXPECT_EQ(outcome(post("/v1/items", kDeletion, reader)), "200");
  EXPECT_EQ(outcome(post("/v1/items", kDeletion)), "401 unauthorized");
  EXPECT_EQ(outcome(get("/v1/info", reader)), "403 forbidden");
  EXPECT_EQ(text_at(get("/v1/info", writer).body, {"count"}), "200");
  EXPECT_THAT(get("/metrics", writer).body, HasSubstr("\nv3db_items 200\n"));
  EXPECT_THAT(get("/metrics", reader).body,
              Not(testing::ContainsRegex("v3db_(items|fill|database_bytes)")));
}

TEST_F(Keys, ACopyWithoutTheSigningKeyCannotServe) {
  remove(options.db / "signing.key");
  EXPECT_THAT(refusal_to_start(), HasSubstr("no signing.key"));
}

}  // namespace
}  // namespace v3db::service
