"""Every flag, variable, JSON key, route and header of every release is still there."""

import os
import unittest
from pathlib import Path

from names import names

HERE = Path(__file__).resolve().parent


class ReleasedNames(unittest.TestCase):
    def test_none_is_gone(self) -> None:
        lists = HERE.glob("releases/*/names.txt")
        released = {line for file in lists for line in file.read_text().splitlines()}
        self.assertTrue(released)
        gone = released - names(Path(os.environ["V3DB"]), HERE.parents[1])
        self.assertFalse(gone, "\n".join(sorted(gone)))


if __name__ == "__main__":
    unittest.main()
