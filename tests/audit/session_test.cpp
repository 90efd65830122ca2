// The verifier as its bindings see it: through the C interface.
#include "fixtures.h"
#include "v3db/verifier_c.h"

namespace v3db::auditing {
namespace {

class Session : public testing::Test {
 protected:
  using Named = std::map<std::string, std::string>;

  ~Session() override { v3db_session_free(session_); }

  json::Value call(const char* name, const Named& arguments) {
    const auto set = [&](const std::string& key, const std::string& value) {
      v3db_session_set(session_, key.c_str(), value.data(), value.size());
    };
    for (const auto& [key, value] : arguments) set(key, value);
    while (true) {
      json::Value reply = or_throw(json::parse(v3db_session_call(session_, name)));
      const json::Value* need = reply.find("need");
      if (need == nullptr) return reply;
      fetched_.push_back(need->text());
      set(need->text(), service_.get(need->text()));
    }
  }

  // The text at a path of keys.
  static std::string at(const json::Value& reply, const std::vector<std::string>& keys) {
    const json::Value* value = &reply;
    for (const std::string& key : keys) {
      value = value->find(key);
      if (value == nullptr) return "no " + key + ": " + reply.items().at(0).text();
    }
    return value->text();
  }
  static std::string verdict_in(const json::Value& reply) {
    return at(reply, {"value", "report", "verdict"});
  }

  json::Value accept(const std::string& request, const std::string& response) {
    return call("client.accept", {{"request", request},
                                  {"response", response},
                                  {"now_ms", now_},
                                  {"stamp", R"({"sent_ms":)" + now_ + R"(,"known_version":0})"}});
  }

  v3db_session* session_ = v3db_session_new();
  FakeOperator service_ = sample_operator();
  std::vector<std::string> fetched_;
  std::string key_ = to_string(public_key());
  std::string now_ = std::to_string(kStart);
};

TEST_F(Session, RefusesWhatItDoesNotKnowRatherThanSkipACheck) {
  const std::string bundle = to_json(service_.bundle(service_.search(sample_request())));
  Named arguments = {{"bundle", bundle}, {"key", key_}};
  EXPECT_THAT(at(call("audit", arguments), {"error"}), HasSubstr("\"now_ms\" is missing"));
  arguments["now_ms"] = now_;
  EXPECT_EQ(verdict_in(call("audit", arguments)), "wrong_or_unproved");
  for (const auto& [name, value] :
       Named{{"anwser", "{}"}, {"answer", "{}"}, {"policy", R"({"qorum":1})"}, {"now_ms", "-1"}}) {
    Named bad = arguments;
    bad[name] = value;
    EXPECT_THAT(at(call("audit", bad), {"error"}), HasSubstr(name));
  }
  EXPECT_THAT(at(call("audits", {}), {"error"}), HasSubstr("no call"));
  EXPECT_THAT(at(call("client.sync", {{"now_ms", now_}}), {"error"}), HasSubstr("client.open"));
}

TEST_F(Session, AsksForWhatItNeedsAndSaysWhatToKeep) {
  call("client.open", {{"key", key_}});
  SentRequest request = sample_request();
  request.filter = tenant_filter();
  const std::string sent =
      R"({"query":[0.625,-0.75],"k":2,"n_probe":null,"nonce":"nonce","filter":{"tenant":"secret-tenant"}})";
  const std::string answer = to_json(service_.search(request));
  const json::Value first = accept(sent, answer);
  EXPECT_EQ(verdict_in(first), "right");
  EXPECT_EQ(at(first, {"value", "kept"}), service_.checkpoint());
  EXPECT_EQ(at(accept(sent, answer), {"value", "kept"}), "null");
  EXPECT_THAT(fetched_, testing::ElementsAre("/v1/checkpoint", "/v1/inclusion?version=1&size=1"));
  EXPECT_EQ(at(call("client.stamp", {{"now_ms", now_}}), {"value", "known_version"}), "1");

  EXPECT_EQ(verdict_in(accept(replaced(sent, "secret-", ""), answer)), "mismatched");
  EXPECT_THAT(at(accept(sent, "<html>"), {"rejected"}), HasSubstr("not an answer"));
  const std::string batch =
      replaced(sent, R"("query":[0.625,-0.75])", R"("queries":[[0.625,-0.75],[0.625,-0.75]])");
  EXPECT_EQ(verdict_in(accept(batch, R"({"answers":[)" + answer + "," + answer + "]}")), "right");
  EXPECT_EQ(verdict_in(accept(batch, R"({"answers":[)" + answer + "]}")), "mismatched");
}

TEST_F(Session, ForgetsACallThatWasGivenUp) {
  call("client.open", {{"key", key_}});
  v3db_session_set(session_, "now_ms", now_.data(), now_.size());
  EXPECT_STREQ(v3db_session_call(session_, "client.sync"), R"({"need":"/v1/checkpoint"})");
  EXPECT_EQ(at(call("could_not_ask", {{"status", "502"}}), {"value"}), "true");
}

TEST_F(Session, ChecksTheReceiptsOfAWrite) {
  call("client.open", {{"key", key_}});
  const std::string item = R"({"id":"a","vector":[0.1,2],"payload":null})";
  const LogEntry entry = service_.log.entry(1);
  const auto written = [&](const std::string& stored) {
    const std::string receipts =
        stored.empty()
            ? ""
            : to_json(operator_key().sign_receipt(or_throw(parse_item(stored)), entry, kStart));
    return call("client.written",
                {{"request", R"({"receipts":true,"items":[)" + item + "]}"},
                 {"response", replaced(to_json(entry), "{", R"({"receipts":[)" + receipts + "],")},
                 {"now_ms", now_}});
  };
  EXPECT_EQ(verdict_in(written(item)), "right");
  EXPECT_EQ(verdict_in(written(replaced(item, "0.1", "0.2"))), "mismatched");
  EXPECT_THAT(at(written(""), {"rejected"}), HasSubstr("0 receipts for 1 items"));
}

}  // namespace
}  // namespace v3db::auditing
