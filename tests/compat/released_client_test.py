"""The released program as a client of today's service, on a database that the release made."""

import os
import tempfile
import unittest
from pathlib import Path

from program import WRITE_KEY, Program, items, vector


class ReleasedClient(unittest.TestCase):
    def test_it_searches_and_audits_a_database_that_today_s_program_updates(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        old = Program(Path(os.environ["V3DB_RELEASED"]).resolve(), folder)
        new = Program(Path(os.environ["V3DB"]).resolve(), folder)
        old.run("build --db db --reveal-distances", old.write("rows.jsonl", *items(range(300))))
        old.run("key --db db --out key")
        old.run("log --db db --checkpoint --out kept")

        with new.serve("--db db") as service:
            remote = f"--url {service.url} --key key"

            def audited_best_hit(row: int) -> str:
                query = old.write("query.jsonl", vector(row))
                (answer,) = old.json(f"search {query} {remote} --audit --json")
                history = "--checkpoint kept --save-checkpoint kept"
                old.run(f"audit {remote} {history}", old.write("answer", answer))
                return str(answer["hits"][0]["id"])

            self.assertEqual(audited_best_hit(5), "doc-5")
            status, _ = service.ask("/v1/upsert", {"items": items(range(300, 303))}, WRITE_KEY)
            self.assertEqual(status, 200)
            self.assertEqual(audited_best_hit(301), "doc-301")
            self.assertEqual(service.ask("/v1/delete", {"ids": ["doc-5"]}, WRITE_KEY)[0], 200)
            new.run("update --db db --retrain")
            self.assertNotEqual(audited_best_hit(5), "doc-5")

        new.run("bundle answer --db db --out bundle")
        old.run("audit bundle --key key")


if __name__ == "__main__":
    unittest.main()
