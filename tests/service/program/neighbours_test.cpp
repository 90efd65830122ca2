// The service beside the real programs that operators run with it, all on loopback.
#include <regex>

#include "service/program/program.h"
#include "service/socket.h"

namespace v3db::test {
namespace {

class Nginx : public Program {
 protected:
  // In front of `url`, which it then replaces. `settings` are those of a server block.
  void proxy(std::string settings) {
    const std::string port = free_port();
    const auto put = [&](const char* pattern, const std::string& text) {
      settings = std::regex_replace(settings, std::regex(pattern), text);
    };
    put("listen 443", "listen 127.0.0.1:" + port);
    put("/etc/v3db/", path("").string());
    put("http://127\\.0\\.0\\.1:7433", url);
    std::string temporary;
    for (const char* kind : {"client_body", "proxy", "fastcgi", "uwsgi", "scgi"}) {
      temporary.append(kind).append("_temp_path temp;\n");
    }
    write("nginx.conf",
          "daemon off; master_process off; pid nginx.pid; events {}\nhttp { access_log off;\n" +
              temporary + settings + "}\n");
    nginx.emplace(path(""), "PATH=\"$PATH:/usr/sbin\" nginx -e stderr -p . -c nginx.conf");
    url = (settings.find("ssl") == std::string::npos ? "http" : "https") + ("://127.0.0.1:" + port);
    wait_until("nginx listen", [&] { return Socket(url).is_connected(); });
  }

  // The status of an upsert whose body is 2 MB if `is_large`.
  std::string upsert(bool is_large, const std::string& flags = "") const {
    write("body", R"({"items":[{"id":"a","vector":[0,0,0,0,0,0,0,1]}]})" +
                      std::string(is_large ? 2 << 20 : 0, ' '));
    return ok(
        "curl -s --noproxy '*' -o /dev/null -w '%{http_code}' --data-binary @body "
        "-H 'Content-Type: application/json' " +
        flags + " " + url + "/v1/upsert");
  }

  std::optional<Process> nginx;
};

TEST_F(Nginx, ItsDefaultsDoNotOpenAServiceWithoutKeysToWrites) {
  serve();
  proxy("server { listen 443; location / { proxy_pass http://127.0.0.1:7433; } }");
  EXPECT_EQ(upsert(false), "403");
  EXPECT_EQ(upsert(true), "413");
  ok("v3db search q.fvecs --key key.pub --url " + url);
  EXPECT_EQ(info("version"), "1");
}

TEST_F(Nginx, TheDocumentedSettingsPassKeysLargeWritesAndAudits) {
  make_certificate("cert", "IP:127.0.0.1");
  ok("mv cert.key key.pem");
  serve("", "V3DB_WRITE_KEY=secret");
  const std::string page = read_file(source_dir() / "docs/operations.md");
  const size_t start = page.find('\n', page.find("```nginx"));
  proxy(page.substr(start, page.find("```", start) - start));
  EXPECT_EQ(upsert(false, "--cacert cert.pem"), "401");
  EXPECT_EQ(upsert(true, "--cacert cert.pem -H 'api-key: secret'"), "200");
  ok("V3DB_API_KEY=secret v3db search q.fvecs --row 0 --audit --key key.pub --tls-ca cert.pem "
     "--url " +
     url);
}

class Litewitness : public Program {
 protected:
  void SetUp() override {
    if (run(kPath + " && command -v litewitness witnessctl ssh-agent | wc -l").out != "3\n") {
      GTEST_SKIP() << "litewitness is not installed: run scripts/install-witness.sh";
    }
    ok("ssh-keygen -q -t ed25519 -N '' -f witness");
    agent.emplace(path(""), "ssh-agent -D -a agent.sock");
    wait_until("the agent",
               [&] { return run("SSH_AUTH_SOCK=agent.sock ssh-add witness").status == 0; });
    key.public_key = bytes32_from_hex(ok("cut -d ' ' -f 2 witness.pub | base64 -d | tail -c 32 | "
                                         "od -An -v -tx1 | tr -d ' \\n'"))
                         .value();
    const std::string log = " -db witness.db -origin " + operator_key().origin;
    ok(kPath + " && witnessctl add-log" + log + " && witnessctl add-key" + log +
       " -key $(cat key.pub)");
  }

  VerifierKey operator_key() const { return or_throw(parse_verifier_key(read("key.pub"))); }

  void start_witness() {
    witness.emplace(path(""), kPath + " litewitness -db witness.db -ssh-agent agent.sock -name " +
                                  key.name + " -listen 127.0.0.1:" + port +
                                  " -key $(ssh-keygen -l -f witness.pub | cut -d ' ' -f 2)");
  }
  void serve_witnessed() { serve("--witness http://127.0.0.1:" + port + "," + to_string(key)); }

  Cosigned await_cosigned(uint64_t size) const {
    service::Client client({url});
    wait_until("a cosignature", [&] {
      return client.call("/metrics")
                 .find("v3db_witnessed_version{witness=\"1\"} " + std::to_string(size) + "\n") !=
             std::string::npos;
    });
    return or_throw(parse_cosigned(client.call("/v1/cosignatures?size=1"))).at(0);
  }

  inline static const std::string kPath = "PATH=\"" V3DB_PROGRAM_DIR "/tools:$PATH\"";
  std::string port = free_port();
  WitnessKey key{"witness.example"};
  std::optional<Process> agent;
  std::optional<Process> witness;
};

TEST_F(Litewitness, CosignsEachNewVersionAfterAnOutageTooAndNoFork) {
  ok("cp -a db fork");
  start_witness();
  serve_witnessed();
  EXPECT_TRUE(cosigned_at(await_cosigned(1).note, key).ok());

  witness.reset();
  for (const char* body : {R"({"ids":["1"]})", R"({"ids":["2"]})"})
    service::Client({url}).call("/v1/delete", body);
  server->await("the witness \"witness.example\"");
  start_witness();
  const Cosigned later = await_cosigned(3);
  EXPECT_TRUE(cosigned_at(later.note, key).ok());
  EXPECT_EQ(later.consistency, Collection::open(path("db")).consistency_proof(1, 3));

  wait_until("the kept cosignature",
             [&] { return run("grep -qx 3 db/jobs/cosigned-*[0-9a-f]").status == 0; });
  witness.reset();
  serve_witnessed();
  EXPECT_TRUE(cosigned_at(await_cosigned(3).note, key).ok());

  // A restart learns where the witness stands from its refusal.
  server.reset();
  ok("rm db/jobs/cosigned-*");
  start_witness();
  serve_witnessed();
  await_cosigned(3);
  write("policy.json", R"({"witnesses":[")" + to_string(key) + "\"]}");
  ok("v3db search q.fvecs --row 0 --out answer.json" + there);
  write("cosigned.json", service::Client({url}).call("/v1/cosignatures"));
  ok("v3db audit answer.json --policy policy.json --cosignatures cosigned.json" + there);

  server.reset();
  ok("rm -r db && mv fork db && for id in 3 4 5 6; do echo $id | v3db update --db db --delete -; "
     "done");
  serve_witnessed();
  server->await("does not extend");
  EXPECT_TRUE(or_throw(parse_cosigned(service::Client({url}).call("/v1/cosignatures"))).empty());
}

}  // namespace
}  // namespace v3db::test
