// Runs the real program as a user does: from bash, in a scratch folder.
#pragma once

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <random>
#include <string>
#include <vector>

#include "support/files.h"
#include "v3db/json.h"

namespace v3db::test {

using Rows = std::vector<std::vector<float>>;
using Words = std::vector<std::string>;

struct Exit {
  int status = 0;  // 128 and the number, for a signal
  std::string out;
  std::string err;
};

inline Rows random_rows(size_t count, size_t dimension, unsigned seed = 1) {
  std::mt19937 random(seed);
  Rows rows(count, std::vector<float>(dimension));
  for (auto& row : rows) {
    for (float& value : row) value = static_cast<float>(random() % 2001) / 1000 - 1;
  }
  return rows;
}

inline std::string as_fvecs(const Rows& rows) {
  std::string bytes;
  for (const auto& row : rows) {
    const auto dimension = static_cast<int32_t>(row.size());
    bytes.append(reinterpret_cast<const char*>(&dimension), sizeof dimension);
    bytes.append(reinterpret_cast<const char*>(row.data()), row.size() * sizeof(float));
  }
  return bytes;
}

inline Words ids_of(const Answer& answer) {
  Words ids;
  for (const Hit& hit : answer.hits) ids.push_back(hit.id);
  return ids;
}

class Shell : public testing::Test {
 protected:
  // With `exec v3db ...` as the command, the process is the program itself.
  pid_t start(const std::string& command) const {
    const std::string script = "PATH='" V3DB_PROGRAM_DIR "':$PATH; cd '" + folder_.path().string() +
                               "'; exec </dev/null >'" + (streams_ / "out").string() + "' 2>'" +
                               (streams_ / "err").string() + "'; set -o pipefail\n" + command;
    const pid_t child = fork();
    if (child != 0) return child;
    for (const int signal : {SIGINT, SIGTERM, SIGPIPE}) std::signal(signal, SIG_DFL);
    execlp("bash", "bash", "-c", script.c_str(), nullptr);
    _exit(127);
  }

  Exit wait_for(pid_t child) const {
    int status = 0;
    if (waitpid(child, &status, 0) != child) throw std::runtime_error("lost a process");
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
            read_file(streams_ / "out"), read_file(streams_ / "err")};
  }

  Exit run(const std::string& command) const { return wait_for(start(command)); }

  // Standard output. Ends the test unless the command succeeds.
  std::string ok(const std::string& command) const {
    const Exit exit = run(command);
    if (exit.status == 0) return exit.out;
    throw std::runtime_error(command + " gave status " + std::to_string(exit.status) + "\n" +
                             exit.out + exit.err);
  }

  // Expects status 2, no result, and a message with all the words.
  void refused(const std::string& command, const Words& words) const {
    const Exit exit = run(command);
    EXPECT_EQ(exit.status, 2) << command << "\n" << exit.err;
    EXPECT_EQ(exit.out, "") << command;
    for (const std::string& word : words)
      EXPECT_THAT(exit.err, testing::HasSubstr(word)) << command;
  }

  // A top-level number or string of the command's JSON, as text.
  std::string field(const std::string& command, std::string_view key) const {
    const std::string text = ok(command);
    const Result<json::Value> value = json::parse(text);
    const json::Value* member = value.ok() ? value->find(key) : nullptr;
    if (member == nullptr) throw std::runtime_error("no " + std::string(key) + " in " + text);
    return member->text();
  }

  std::string info(std::string_view key) const { return field("v3db info --db db --json", key); }

  Answer answer_in(std::string_view name) const {
    Result<Answer> answer = answer_from_json(read(name));
    if (!answer.ok()) throw std::runtime_error(answer.message());
    return *answer;
  }

  // Searches `db` into answer.json, proves into answer.proof, and verifies.
  Answer proved_search(const std::string& arguments) const {
    ok("v3db search " + arguments + " --db db --out answer.json");
    ok("v3db prove answer.json --db db --out answer.proof");
    ok("v3db verify answer.json answer.proof --commitment " + info("commitment"));
    return answer_in("answer.json");
  }

  // v.fvecs, and `db` built from it.
  void build(const Rows& rows, const std::string& flags = "") const {
    write("v.fvecs", as_fvecs(rows));
    ok("v3db build v.fvecs --db db " + flags);
  }

  std::filesystem::path path(std::string_view name) const { return folder_ / name; }
  void write(std::string_view name, std::string_view bytes) const { write_file(path(name), bytes); }
  std::string read(std::string_view name) const { return read_file(path(name)); }
  // The names in the folder, hidden ones too.
  std::string listing() const { return ok("LC_ALL=C ls -A | paste -s -d ' ' | tr -d '\\n'"); }

 private:
  TempDir folder_;
  TempDir streams_;
};

}  // namespace v3db::test
