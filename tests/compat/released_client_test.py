"""The released program as a client of today's service, on a database that the release made."""

import os
import shutil
import tempfile
import unittest
from pathlib import Path

from program import WRITE_KEY, Program, items, vector


class ReleasedClient(unittest.TestCase):
    def test_it_searches_and_audits_a_database_that_today_s_program_updates(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        old = Program(Path(os.environ["V3DB_RELEASED"]).resolve(), folder)
        new = Program(Path(os.environ["V3DB"]).resolve(), folder)
        stored = Path(__file__).parent / "v1-service/shop.db"
        shutil.copytree(stored, folder / "db", ignore=shutil.ignore_patterns("jobs"))
        old.run("key --db db --out key")
        old.run("log --db db --checkpoint --out kept")

        with new.serve("--db db") as service:
            remote = f"--url {service.url} --key key"

            def audited_hits(row: int) -> list[str]:
                query = old.write("query.jsonl", vector(row))
                (answer,) = old.json(f"search {query} -k 30 {remote} --audit --json")
                history = "--checkpoint kept --save-checkpoint kept"
                old.run(f"audit {remote} {history}", old.write("answer", answer))
                return [hit["id"] for hit in answer["hits"]]

            self.assertIn("doc-5", audited_hits(5))
            status, _ = service.ask("/v1/upsert", {"items": items(range(200, 203))}, WRITE_KEY)
            self.assertEqual(status, 200)
            self.assertIn("doc-201", audited_hits(201))
            self.assertEqual(service.ask("/v1/delete", {"ids": ["doc-5"]}, WRITE_KEY)[0], 200)
            new.run("update --db db --retrain")
            self.assertNotIn("doc-5", audited_hits(5))

        new.run("bundle answer --db db --out bundle")
        old.run("audit bundle --key key")


if __name__ == "__main__":
    unittest.main()
