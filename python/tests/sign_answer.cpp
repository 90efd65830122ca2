// sign_answer FOLDER: signs the answer on standard input again, as it now reads, with the folder's
// key. With it, the tests play an operator who lies.
#include <fstream>
#include <iostream>
#include <sstream>

#include "audit/signer.h"
#include "v3db/error.h"
#include "v3db/json.h"

namespace {

std::string all_of(const std::istream& in) {
  std::ostringstream text;
  text << in.rdbuf();
  return text.str();
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace v3db;
  Answer answer = or_throw(answer_from_json(all_of(std::cin)));
  if (argc != 2 || !answer.attestation) return 2;
  const Attestation was = *answer.attestation;
  auditing::Signer::from_private_key(all_of(std::ifstream(std::string(argv[1]) + "/signing.key")))
      .sign_answer(answer, was.version, was.time_ms, was.nonce,
                   {was.latest, was.prove_until_ms - was.time_ms, was.question});
  std::cout << to_json(answer);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
