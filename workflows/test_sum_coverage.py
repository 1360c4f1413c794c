"""Run with `python3 -m unittest discover workflows`."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


class SumCoverage(unittest.TestCase):
    def test_counts_add_up_in_the_references_order(self) -> None:
        files = {
            "fai": "z 90 3 60 61\na 90 99 60 61\n",
            "one": "z 9 9 100 2 0\na 5 5 0 0 1\n",
            "two": "z 9 9 0 0 6\nz 10 10 50 1 1\n",
            "empty": "",
        }
        with tempfile.TemporaryDirectory() as folder:
            for name, text in files.items():
                Path(folder, name).write_text(text.replace(" ", "\t"))
            script = Path(__file__).resolve().with_name("sum_coverage.py")
            summed = subprocess.check_output([sys.executable, str(script), *files], cwd=folder, text=True)
        self.assertEqual(summed.replace("\t", " "), "z 9 9 25 2 6\nz 10 10 50 1 1\na 5 5 0 0 1\n")
