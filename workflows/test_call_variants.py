"""Runs the commands of docs/call-variants.md on reads with known variants. Needs qmap on PATH."""

import gzip
import os
import random
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs/call-variants.md"
READ_BASES = 100


class CallVariants(unittest.TestCase):
    def test_the_page_finds_the_variants_and_not_an_error_that_pcr_copied(self) -> None:
        chance = random.Random(1)
        bases = chance.choices("ACGT", k=3000)
        bases[999], bases[1499], bases[1799], bases[1999:2004] = "A", "C", "G", "ACGTC"
        genome = "".join(bases)
        # One SNP is on both copies and one on the second, which also lacks three bases.
        first = genome[:999] + "T" + genome[1000:]
        second = first[:1499] + "G" + first[1500:2000] + first[2003:]
        copied = first[1750:1799] + "A" + first[1800:2050]
        expected = ["sample 1000 A T 1/1", "sample 1500 C G 0/1", "sample 2000 ACGT A 0/1"]

        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "ref.fa").write_text(f">c\n{genome}\n")
            for lane in "L1", "L2":
                starts = chance.choices(range(2600), k=300)
                fragments = [
                    chance.choice([first, second])[at : at + chance.randint(260, 340)] for at in starts
                ]
                fragments += [copied] * 15
                turned = [fragment.translate(str.maketrans("ACGT", "TGCA"))[::-1] for fragment in fragments]
                for mate, ends in enumerate([fragments, turned], 1):
                    with gzip.open(Path(folder, f"{lane}_{mate}.fq.gz"), "wt") as file:
                        for number, end in enumerate(ends):
                            file.write(f"@{lane}.{number}\n{end[:READ_BASES]}\n+\n{'?' * READ_BASES}\n")
            script = "".join(re.findall(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL))
            script += "bcftools query -i 'FILTER=\"PASS\"' -f '[%SAMPLE %POS %REF %ALT %GT]\\n' sample.vcf.gz"
            run = subprocess.run(
                ["bash", "-euo", "pipefail", "-c", script],
                cwd=folder,
                env=os.environ | {"REF_PATH": folder},
                capture_output=True,
                text=True,
            )
        self.assertEqual((run.returncode, run.stdout.splitlines()), (0, expected), run.stderr)
