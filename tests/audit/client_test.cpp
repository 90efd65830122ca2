// A careful client against a cheating operator, and against an honest one that it must not blame.
#include "fixtures.h"

namespace v3db::auditing {
namespace {

class Client : public testing::TestWithParam<uint32_t> {
 protected:
  void reopen(const Policy& policy = {}) {
    client_ =
        or_throw(CarefulClient::open(public_key(), policy, Security::kStandard, client_.kept()));
  }

  void wait(int64_t ms) { service_.now_ms = now_ms_ += ms; }

  SentRequest ask(SentRequest request = sample_request()) const {
    client_.stamp(request, now_ms_);
    return request;
  }

  std::string accept(const SentRequest& request, const Answer& answer) {
    report_ = client_.accept(request, {&answer, 1}, now_ms_, service_.fetch());
    return verdict_of(report_);
  }

  std::string search(uint64_t served_from = 0) {
    const SentRequest request = ask();
    return accept(request, service_.search(request, 0, served_from));
  }

  std::string sync() { return verdict_of(client_.sync(now_ms_, service_.fetch())); }
  // Only format 2 signs that the latest version was asked for.
  static std::string stale() { return GetParam() == 2 ? "superseded!" : "superseded"; }

  int64_t now_ms_ = kStart;
  FakeOperator service_ = sample_operator(GetParam());
  CarefulClient client_ = or_throw(CarefulClient::open(public_key()));
  AuditReport report_;
};
INSTANTIATE_TEST_SUITE_P(Format, Client, testing::Values(1, 2), testing::PrintToStringParamName());

TEST_P(Client, AcceptsAnHonestOperatorAndFetchesOnlyForANewVersion) {
  for (int version = 1; version <= 5; ++version) {
    EXPECT_EQ(search(), "right");
    const size_t fetches = service_.fetches;
    EXPECT_EQ(search(), "right");
    EXPECT_EQ(service_.fetches, fetches);
    wait(kSecond);
    service_.publish();
  }
  EXPECT_EQ(client_.head()->size, 5);
}

TEST_P(Client, RefusesAnAnswerToAnotherRequest) {
  service_.publish();
  SentRequest mine = ask();
  std::vector<std::pair<std::string, std::function<void(SentRequest&)>>> changes = {
      {"query", [](SentRequest& r) { r.queries[0][1] += 0x1p-40; }},
      {"k", [](SentRequest& r) { r.k = 1; }},
      {"n_probe", [](SentRequest& r) { r.n_probe = 3; }},
      {"nonce", [](SentRequest& r) { r.nonce = "last time's"; }},
      {"nonce", [](SentRequest& r) { r.nonce.reset(); }}};
  if (GetParam() == 2) {
    mine.filter = tenant_filter();
    mine.max_probe = 8;
    mine.question = "Why?";
    changes.insert(
        changes.end(),
        {{"rerank", [](SentRequest& r) { r.rerank = 5; }},
         {"filter", [](SentRequest& r) { r.filter.reset(); }},
         {"filter",
          [](SentRequest& r) { r.filter = {Filter::Op::kNe, "tenant", {std::string("x")}}; }},
         {"max_probe", [](SentRequest& r) { r.max_probe = 2; }},
         {"question", [](SentRequest& r) { r.question = "How?"; }},
         // To say that the version was pinned would excuse a stale one.
         {"version", [](SentRequest& r) { r.version = 2; }}});
  }
  EXPECT_EQ(accept(mine, service_.search(mine)), "right");
  for (const auto& [field, change] : changes) {
    SentRequest other = mine;
    change(other);
    EXPECT_EQ(accept(mine, service_.search(other)), "mismatched") << field;
    EXPECT_THAT(to_text(report_), HasSubstr("its " + field + " differs"));
  }
  mine.version = 1;
  EXPECT_EQ(accept(mine, service_.search(mine, 0, 2)), "mismatched");
}

TEST(SentRequest, AShortlistThatWasLeftOutMustBeTheDefaultForItsK) {
  Answer answer{.manifest = {.shape = {2, 64, 64, 1, 4}, .rerank = 64}, .query = {1, 2}};
  for (const auto& [k, rerank] :
       {std::pair(10U, 64U), {11, 67}, {40, 128}, {1000, 2000}, {3000, 4096}}) {
    answer.k = k;
    for (const uint32_t given : {rerank - 1, rerank, rerank + 1}) {
      answer.rerank = given;
      EXPECT_EQ(matches({.queries = {{1, 2}}, .k = k}, 0, answer).ok(), given == rerank) << k;
    }
  }
}

TEST_P(Client, RefusesWhatTheKeyDidNotSign) {
  Answer answer = service_.search(ask());
  answer.hits[0].payload = "other";
  EXPECT_EQ(accept(ask(), answer), "not_signed");
  answer.attestation.reset();
  EXPECT_EQ(accept(ask(), answer), "not_signed");
}

TEST_P(Client, ChecksEachAnswerOfABatch) {
  SentRequest request = ask();
  request.queries.push_back({1, 2});
  service_.publish();
  std::vector<Answer> answers = {service_.search(request, 0), service_.search(request, 1)};
  const auto judged = [&] { return client_.accept(request, answers, now_ms_, service_.fetch()); };
  EXPECT_TRUE(judged().ok());
  answers[1] = service_.search(request, 1, 1);
  EXPECT_THAT(to_text(judged()), HasSubstr("several versions"));
  answers[1] = answers[0];
  EXPECT_EQ(judged().row, 1);
  answers.pop_back();
  EXPECT_THAT(to_text(judged()), HasSubstr("1 answers to 2 queries"));
}

TEST_P(Client, RefusesATimeFarFromItsOwn) {
  wait(2 * kYear);
  const int64_t skew = Policy().max_clock_skew_ms;
  for (const int64_t offset : {-kYear, -skew - 1, -skew, int64_t{0}, skew, skew + 1, kYear}) {
    service_.now_ms = now_ms_ + offset;
    EXPECT_EQ(search(), std::abs(offset) <= skew ? "right" : "misdated") << offset;
  }
}

TEST_P(Client, RefusesAStaleVersionEvenOnItsFirstRequest) {
  wait(kSecond);
  const SentRequest overtaken = ask();
  const Answer in_time = service_.search(overtaken);
  service_.publish();
  wait(kSecond);
  EXPECT_EQ(search(1), stale());
  EXPECT_EQ(report_.evidence.has_value(), GetParam() == 2);
  // A write between the answer and its check is no fault, and nor is a version that was asked for.
  EXPECT_EQ(accept(overtaken, in_time), "right");
  SentRequest pinned = ask();
  pinned.version = 1;
  EXPECT_EQ(accept(pinned, service_.search(pinned)), "right");
}

TEST_P(Client, RefusesABackdatedAnswerFromBeforeAVersionThatItKnew) {
  wait(kSecond);
  service_.publish();
  EXPECT_TRUE(
      client_.accept_write(2, service_.log.entry(2).commitment, now_ms_, service_.fetch()).ok());
  reopen();
  service_.now_ms -= kSecond;
  EXPECT_EQ(search(1), "superseded");
  EXPECT_THAT(to_text(report_), HasSubstr("version 2 was published before the request"));
}

TEST_P(Client, RefusesAVersionDatedAheadAndThenItsPredecessor) {
  service_.now_ms += kYear;
  service_.publish();
  wait(kSecond);
  EXPECT_EQ(search(1), "misdated");
  EXPECT_EQ(client_.head()->size, 2);
  reopen();
  EXPECT_EQ(search(1), "misdated");
}

TEST_P(Client, RefusesAVersionThatIsNotInTheLog) {
  FakeOperator side = service_;
  side.publish(1);
  const SentRequest request = ask();
  const Answer answer = side.search(request);
  wait(kSecond);
  EXPECT_EQ(accept(request, answer), "not_in_log!");
  EXPECT_TRUE(report_.evidence);
  service_.publish();
  EXPECT_EQ(accept(request, answer), "not_in_log!");
  EXPECT_TRUE(report_.evidence);
  EXPECT_EQ(verdict_of(client_.accept_write(2, answer.commitment, now_ms_, service_.fetch())),
            "not_in_log");
}

TEST_P(Client, CatchesAForkAndARollbackAcrossRuns) {
  const FakeOperator backup = service_;
  service_.publish();
  EXPECT_EQ(search(), "right");
  const std::string kept = client_.kept();
  service_ = backup;
  wait(kSecond);
  for (const char* expected : {"rolled_back!", "forked!", "forked!"}) {
    reopen();
    EXPECT_EQ(search(), expected);
    EXPECT_TRUE(report_.evidence);
    EXPECT_EQ(client_.kept(), kept);
    service_.publish(1);
  }
}

TEST_P(Client, KeepsTheCheckpointsThatCouldProveARollback) {
  // Another client is shown version 2 at 5 s, while this one is kept at version 1 until 10 s.
  FakeOperator shown = service_;
  shown.now_ms += 5 * kSecond;
  shown.publish();
  const auto against = [&](const std::string& note) {
    reopen();
    return name_of(
        compare_checkpoints(client_.kept(), note, shown.log.prove_consistency(1, 2), public_key())
            .verdict);
  };
  EXPECT_EQ(sync(), "right");
  EXPECT_EQ(against(shown.checkpoint()), "right");
  wait(10 * kSecond);
  EXPECT_EQ(sync(), "right");
  EXPECT_EQ(against(shown.checkpoint()), "rolled_back");

  // The proof outlasts the log's growth. So does the first note of the longer log.
  const std::string theirs = shown.checkpoint();
  FakeOperator behind = service_;
  service_ = shown;
  wait(10 * kSecond);
  EXPECT_EQ(sync(), "right");
  behind.now_ms = now_ms_ + kSecond;
  for (int i = 0; i < 5; ++i) {
    wait(10 * kSecond);
    EXPECT_EQ(sync(), "right");
  }
  EXPECT_EQ(against(theirs), "rolled_back");
  EXPECT_EQ(against(behind.checkpoint()), "rolled_back");
  // It stays one small note, which any reader of checkpoints takes.
  EXPECT_EQ(or_throw(open_checkpoint(client_.kept(), public_key())).time_ms, now_ms_);
  EXPECT_LT(client_.kept().size(), 1000);
}

TEST_P(Client, KeepsNoPaddingThatCouldCrowdOutItsCheckpoints) {
  const auto padded = [&](const std::string& path) {
    std::string lines;
    for (int i = 0; i < 99; ++i) lines += "\xe2\x80\x94 v3db-kept/1 AAAAAAAA\\n";
    return Result<std::string>(replaced(service_.get(path), "\"}", lines + "\"}"));
  };
  const std::string first = service_.checkpoint();
  EXPECT_TRUE(client_.sync(now_ms_, padded).ok());
  wait(kSecond);
  EXPECT_TRUE(client_.sync(now_ms_, padded).ok());
  reopen();
  EXPECT_EQ(client_.kept(), service_.checkpoint() + "\xe2\x80\x94 v3db-kept/1 " +
                                to_base64(as_bytes(first)) + "\n");
}

TEST_P(Client, RefusesAVersionThatIsBackdatedToLookLongLived) {
  wait(kHour);
  EXPECT_EQ(sync(), "right");
  const FakeOperator before = service_;
  // An honest clock may step back a little.
  for (const int64_t back : {2 * kSecond, kHour}) {
    CarefulClient client =
        or_throw(CarefulClient::open(public_key(), {}, Security::kStandard, client_.kept()));
    service_ = before;
    service_.now_ms -= back;
    service_.publish();
    service_.now_ms = now_ms_;
    const Answer answer = service_.search(ask());
    const char* expected = back == kHour ? "misdated" : "right";
    EXPECT_EQ(verdict_of(client.accept(ask(), {&answer, 1}, now_ms_, service_.fetch())), expected);
    EXPECT_EQ(audit(service_.bundle(answer), public_key(), {.earlier_checkpoint = client_.kept()})
                  .verdict,
              back == kHour ? Verdict::kMisdated : Verdict::kWrongOrUnproved);
  }
}

TEST_P(Client, DoesNotStartAfreshFromADamagedCheckpoint) {
  EXPECT_FALSE(CarefulClient::open(public_key(), {}, Security::kStandard, "x").ok());
  const VerifierKey other = Signer::generate(public_key().origin).verifier_key();
  EXPECT_FALSE(CarefulClient::open(other, {}, Security::kStandard, service_.checkpoint()).ok());
}

TEST_P(Client, BlamesNoOneForAFailedOrSpoiledFetch) {
  EXPECT_EQ(sync(), "right");
  service_.publish();
  const SentRequest request = ask();
  const Answer answer = service_.search(request);
  for (const std::string route : {"/v1/checkpoint", "/v1/consistency", "/v1/inclusion"}) {
    for (const Result<std::string>& reply : {Result<std::string>(Status::failure("502")), {"{}"}}) {
      CarefulClient client =
          or_throw(CarefulClient::open(public_key(), {}, Security::kStandard, client_.kept()));
      const AuditReport report =
          client.accept(request, {&answer, 1}, now_ms_, [&](const std::string& path) {
            return path.starts_with(route) ? reply : service_.get(path);
          });
      EXPECT_FALSE(report.ok() || report.proves_fault) << route;
      EXPECT_EQ(report.verdict == Verdict::kUnreachable, !reply.ok()) << route;
      EXPECT_TRUE(client.accept(request, {&answer, 1}, now_ms_, service_.fetch()).ok()) << route;
    }
  }
}

TEST_P(Client, TellsCouldNotAskFromWouldNotProve) {
  const Answer answer = service_.search(ask());
  for (const int status : {0, 401, 429, 502, 503, 504}) {
    EXPECT_EQ(verdict_of(client_.unproved(answer, now_ms_, status, "down")), "unreachable")
        << status;
  }
  for (const int status : {200, 403, 404, 410, 422, 500}) {
    EXPECT_EQ(verdict_of(client_.unproved(answer, now_ms_, status, "no")), "wrong_or_unproved")
        << status;
  }
  const AuditReport late = client_.unproved(answer, now_ms_ + kYear, 410, "\x1b[2J");
  EXPECT_EQ(verdict_of(late), GetParam() == 2 ? "expired" : "wrong_or_unproved");
  EXPECT_THAT(to_text(late), Not(HasSubstr("\x1b")));
}

TEST_P(Client, HoldsAnswersToItsPolicy) {
  reopen({.min_n_probe = 2, .min_version_lifetime_ms = kSecond});
  EXPECT_EQ(search(), "right");
  wait(kSecond);
  // A document is taken out for one answer, and is back 6 ms later.
  service_.publish();
  const SentRequest request = ask();
  const Answer answer = service_.search(request);
  wait(6);
  service_.publish();
  EXPECT_EQ(accept(request, answer), "against_policy");
  EXPECT_THAT(to_text(report_), HasSubstr("the latest for 6 ms"));
  // A retraining promises one probe.
  wait(kSecond);
  service_.n_probe = 1;
  service_.publish();
  EXPECT_EQ(search(), "against_policy");
}

TEST_P(Client, LetsVersionsRunAheadOfTheWitnessesOnlyForAWhile) {
  const FakeWitness witness("witness.example");
  reopen({.witnesses = {witness.key()}, .quorum = 1, .max_witness_age_ms = 60 * kSecond});
  EXPECT_EQ(search(), "unwitnessed");
  service_.show(witness);
  EXPECT_EQ(search(), "right");

  // The witness goes on cosigning version 1, while this client is shown ever newer ones.
  FakeOperator public_view = service_;
  wait(kSecond);
  for (const char* expected : {"right", "right", "unwitnessed"}) {
    service_.publish(1);
    public_view.now_ms = now_ms_;
    public_view.show(witness);
    service_.witnessed = public_view.witnessed;
    EXPECT_EQ(search(), expected);
    wait(40 * kSecond);
  }
  service_.show(witness);
  EXPECT_EQ(search(), "right");
  wait(2 * (60 * kSecond));
  EXPECT_EQ(search(), "unwitnessed");

  public_view.publish();
  public_view.show(witness);
  service_.witnessed = public_view.witnessed;
  EXPECT_EQ(search(), "forked!");
}

TEST_P(Client, RefusesACheckpointThatHidesWhatItsWitnessesHaveSeen) {
  const FakeWitness witness("witness.example");
  FakeOperator truth = service_;
  truth.publish();
  const auto search_with_fresh_cosignature = [&] {
    truth.now_ms = now_ms_;
    truth.witnessed.clear();
    truth.show(witness);
    reopen({.witnesses = {witness.key()}, .quorum = 1});
    const SentRequest request = ask();
    const Answer answer = service_.search(request);
    return verdict_of(client_.accept(request, {&answer, 1}, now_ms_, [&](const std::string& path) {
      return Result<std::string>((path == "/v1/checkpoint" ? service_ : truth).get(path));
    }));
  };
  // At first the write has only overtaken the checkpoint.
  EXPECT_EQ(search_with_fresh_cosignature(), "right");
  wait(kHour);
  EXPECT_EQ(search_with_fresh_cosignature(), "misdated");
}

TEST_P(Client, AuditsABundleAgainstAllThatItHasSeen) {
  FakeOperator side = service_;
  const Answer answer = service_.search(ask());
  for (int i = 0; i < 3; ++i) service_.publish();
  EXPECT_EQ(sync(), "right");
  for (int i = 0; i < 3; ++i) service_.publish();
  for (int i = 0; i < 7; ++i) side.publish(1);
  const auto audited = [&](FakeOperator& by) {
    return verdict_of(
        client_.audit(by.bundle(answer), {.now_ms = now_ms_, .answer = answer}, by.fetch()));
  };
  EXPECT_EQ(audited(side), "forked!");
  EXPECT_EQ(client_.head()->size, 4);
  EXPECT_EQ(audited(service_), "wrong_or_unproved");
  EXPECT_EQ(client_.head()->size, 7);
}

}  // namespace
}  // namespace v3db::auditing
