"""Opens, searches, proves, serves and updates a copy of each folder of stored files.

The files' names say what to do with them, so a new folder needs no new code. See README.md.
"""

import json
import os
import shutil
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path

from exchanges import differences, play
from program import Program

HERE = Path(__file__).parent
PROGRAM = Path(os.environ["V3DB"]).resolve()
# The members of an answer that are new each time that it is given.
FRESH = {"attestation": None, "salt": None}


class StoredFiles(unittest.TestCase):
    def each(self, pattern: str) -> Iterator[tuple[Program, Path]]:
        """Every such file, in a fresh copy of its folder."""
        originals = sorted(HERE.glob(f"v*/{pattern}"))
        self.assertTrue(originals)
        for original in originals:
            with tempfile.TemporaryDirectory() as scratch:
                folder = shutil.copytree(original.parent, Path(scratch, original.parent.name))
                # Git keeps no permissions, and the program wants a database to be private.
                for path in folder.rglob("*"):
                    path.chmod(0o700 if path.is_dir() else 0o600)
                print(original.relative_to(HERE))
                yield Program(PROGRAM, folder), folder / original.name

    def test_each_answer_verifies_and_can_be_given_and_proved_again(self) -> None:
        for v3db, proof in self.each("*.proof"):
            versions = {
                entry["commitment"]: f"--db {db.name} --at {entry['version']}"
                for db in v3db.folder.glob("*.db")
                for entry in v3db.json(f"log --db {db.name} --json")
            }
            for line in proof.with_suffix(".json").read_text().splitlines():
                answer = json.loads(line)
                (v3db.folder / "answer").write_text(line)
                where = versions[answer["commitment"]]
                verify = f"verify answer --commitment {answer['commitment']}"
                v3db.run(verify, proof.name, "--security", proof.stem.split("-")[-1])

                flags = ["-k", str(answer["k"]), "--n-probe", str(answer["n_probe"])]
                for key in answer.keys() & {"rerank", "filter"}:
                    flags += [f"--{key}", json.dumps(answer[key])]
                query = v3db.write("query.jsonl", answer["query"])
                (again,) = v3db.json(f"search {query} {where} --json", *flags)
                self.assertEqual(again | FRESH, answer | FRESH)
                v3db.run(f"prove answer {where.split(' --at')[0]} --out again")
                v3db.run(verify, "again")

    def test_each_bundle_is_right(self) -> None:
        for v3db, bundle in self.each("*.bundle"):
            name = bundle.name.split(".")[0]
            size = (v3db.folder / f"{name}.checkpoint").read_text().splitlines()[1]
            v3db.run(f"log --db {name}.db --consistency {size} --out consistency")
            history = f"--checkpoint {name}.checkpoint --consistency consistency"
            v3db.run(f"audit {bundle.name} --key {name}.pub --security compact {history}")

    def test_each_database_is_whole_and_keeps_its_format_through_changes(self) -> None:
        for v3db, folder in self.each("*.db"):
            db = f"--db {folder.name}"
            v3db.run(f"check {db}")
            (before,) = v3db.json(f"info {db} --json")
            for count, flags in enumerate(("", "--retrain"), start=before["count"] + 1):
                row = {"id": f"new-{count}", "vector": [0.25] * before["dimension"]}
                (after,) = v3db.json(
                    f"update {db} --json {flags} --add", v3db.write("r.jsonl", row)
                )
                self.assertEqual(after["count"], count)
                self.assertEqual(after["manifest"]["format"], before["manifest"]["format"])
            v3db.run(f"prune {db} --keep 1")
            v3db.run(f"check {db}")

    def test_each_key_still_signs_a_log_that_extends_its_checkpoint(self) -> None:
        for v3db, checkpoint in self.each("*.checkpoint"):
            db = f"--db {checkpoint.stem}.db"
            v3db.run(f"update {db} --retrain")
            v3db.run(f"log {db} --checkpoint --out later")
            v3db.run(f"log {db} --out consistency --consistency", checkpoint.read_text().split()[1])
            key = f"--key {checkpoint.stem}.pub"
            v3db.run(f"compare {checkpoint.name} later {key} --consistency consistency")

    def test_each_job_is_taken_up_where_it_was(self) -> None:
        for v3db, folder in self.each("*.db"):
            jobs = {
                job.stem: "failed" if job.with_suffix(".failed").exists() else "done"
                for job in folder.glob("jobs/*.job")
            }
            if not jobs:
                continue
            with v3db.serve(f"--db {folder.name}") as service:
                self.assertEqual({job: service.wait_for(job)["status"] for job in jobs}, jobs)
                for job in (job for job in jobs if jobs[job] == "done"):
                    _, bundle = service.ask(f"/v1/challenges/{job}/bundle")
                    # In format 2, an answer can say that an older version was asked for.
                    claims_latest = bundle["answer"]["attestation"].get("latest", True)
                    is_right = bundle["next"] is None or not claims_latest
                    audit = f"audit --key {folder.stem}.pub --security compact --json"
                    report = v3db.run(audit, v3db.write("bundle", bundle), status=int(not is_right))
                    verdict = json.loads(report)["verdict"]
                    self.assertEqual(verdict, "right" if is_right else "superseded")

    def test_each_request_gets_its_recorded_response(self) -> None:
        for v3db, file in self.each("*.exchanges"):
            with v3db.serve(f"--db {file.stem}.db") as service:
                found = [
                    f"{exchange['request']['path']}: {difference}"
                    for exchange in map(json.loads, file.read_text().splitlines())
                    for difference in differences(
                        exchange["response"], play(service, exchange["request"])
                    )
                ]
            self.assertFalse(found, "\n".join(found))

    def test_a_changed_response_is_noticed(self) -> None:
        recorded = {"a": 1, "at": "<any number>", "in": [{"format": 1}]}
        found = {"a": 1, "at": 7, "in": [{"format": 1}], "new": 2}
        self.assertFalse(list(differences(recorded, found)))
        changes = {"a": True}, {"at": "7"}, {"in": [{"b": 1}]}, {"in": [{"format": 1, "b": 2}]}
        for change in changes:
            self.assertTrue(list(differences(recorded, found | change)), change)


if __name__ == "__main__":
    unittest.main()
