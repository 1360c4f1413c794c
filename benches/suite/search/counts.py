"""What does not depend on the machine: characters inspected, shares verified and matches missed."""

import random
import statistics
import subprocess
from pathlib import Path

from harness.table import table

from suite.search.inputs import Inputs, read_fasta, write_fasta
from suite.search.speed import LOSSLESS, qmap

CASES = [(100, 2), (100, 5), (500, 10), (500, 50)]
# Figures are means over this many patterns, each searched for alone.
PATTERNS = 10
COPIES = 4000


def search(patterns: Path, text: Path, k: int, *flags: str) -> tuple[str, dict[str, str]]:
    command = list(map(str, qmap(patterns, text, k, "--stats", *flags)))
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout, dict(line.split("\t") for line in done.stderr.splitlines() if "\t" in line)


def inspected(inputs: Inputs) -> str:
    rows = []
    for name in [*LOSSLESS, "q-pe", "cm-pe"]:
        flags = ["--filter", name] + (["--miss-rate", "0.01"] if name.endswith("-pe") else [])
        row = [f"`{name}`"]
        for length, k in CASES:
            patterns = read_fasta(inputs.patterns(length, PATTERNS)).items()
            one = inputs.folder / "one.fa"
            runs = [search(write_fasta(one, [pattern]), inputs.part, k, *flags)[1] for pattern in patterns]
            read = statistics.mean(int(run["characters_inspected"]) / int(run["characters"]) for run in runs)
            share = statistics.mean(float(run["share_verified"]) for run in runs)
            row.append(f"{read:.2f}, {share:.2%}" if runs[0]["filter"] == name else "out of range")
        rows.append(row)
    return table(["Filter", *(f"m = {length}, k = {k}" for length, k in CASES)], rows)


def damage(pattern: str, k: int, chance: random.Random) -> str:
    """A copy with k edits, spread evenly over a stretch of half the pattern to spoil one window."""
    step = len(pattern) // 2 // k
    first = chance.randrange(len(pattern) - k * step)
    bases = list(pattern)
    for place in range(first, first + k * step, step):
        other = chance.choice([base for base in "ACGT" if base != bases[place]])
        bases[place] = chance.choice([other, other, "", other + bases[place]])
    return "".join(bases)


def misses(inputs: Inputs) -> str:
    rows, chance, rates = [], random.Random(1), [0.3, 0.1, 0.01]
    background = "".join(read_fasta(inputs.part).values())
    for length, k in CASES[:3]:
        patterns = inputs.patterns(length, 1)
        [pattern] = read_fasta(patterns).values()
        spacers = (background[1000 * copy :][: chance.randrange(500, 1000)] for copy in range(COPIES))
        planted = "".join(spacer + damage(pattern, k, chance) for spacer in spacers)
        text = write_fasta(inputs.folder / "planted.fa", [("planted", planted)])
        true = {row for row in search(patterns, text, k)[0].splitlines() if row[0] != "#"}
        for name in ["q-pe", "cm-pe"]:
            row = [f"`{name}`", str(length), str(k)]
            for rate in rates:
                output, _ = search(patterns, text, k, "--filter", name, "--miss-rate", str(rate))
                found = {row for row in output.splitlines() if row[0] != "#"}
                if not found <= true:
                    raise SystemExit(f"{name} reported a false match at m = {length}, k = {k}")
                row.append(f"{1 - len(found) / len(true):.2%}")
            rows.append(row)
    return table(["Filter", "m", "k", *(f"E = {rate:.0%}" for rate in rates)], rows)
