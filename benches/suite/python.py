"""The Python package beside mappy. Both must be installed for the Python that runs the benchmark."""

import importlib.metadata
import json
import shlex
import statistics
import sys
from pathlib import Path

from harness.bench import Bench, Measured, Results
from harness.data import REAL
from harness.mappers import MINIMAP2, QMAP
from harness.process import run
from harness.section import Section
from harness.table import table

PAIRS = dict.fromkeys(REAL) | dict.fromkeys(["clean", "mix"], 20_000)
PACKAGES = {"qmap_bio": QMAP, "mappy": MINIMAP2}
LOOP = Path(__file__).with_name("python_loop.py")


def measure(bench: Bench) -> Measured:
    try:
        bench.programs.update({package: importlib.metadata.version(package) for package in PACKAGES})
    except importlib.metadata.PackageNotFoundError as missing:
        print(f"skipped: {missing}; run `pip install . mappy`", file=sys.stderr)
        return
    for name, reads in bench.each(PAIRS):
        runs: dict[str, list[dict[str, float]]] = {package: [] for package in PACKAGES}
        for _ in range(bench.turns):
            for package, mapper in PACKAGES.items():
                bench.index(mapper, reads)
                words = [sys.executable, "-I", LOOP, package, *mapper.index_files(reads), *reads.files]
                runs[package].append(json.loads(run(shlex.join(map(str, words)))))
        yield (
            name,
            {
                package: {way: statistics.median(turn[way] for turn in turns) for way in turns[0]}
                for package, turns in runs.items()
            },
        )


def speed_table(results: Results) -> str:
    rows = []
    for name, times in results.items():
        ours, theirs = times["qmap_bio"], times["mappy"]
        cells = [f"`{name}`"]
        for way in "read", "pair":
            cells += [f"{ours[way]:.1f}", f"{theirs[way]:.1f}", f"{theirs[way] / ours[way]:.1f}x"]
        rows.append([*cells, f"{ours['batch']:.1f}"])
    return table(
        ["Set", "`map(read)`", "mappy", "Ratio", "`map(read, mate)`", "mappy", "Ratio", "`map_batch`"], rows
    )


SECTIONS = [Section("python", "the Python package beside mappy", measure, speed_table, "python.md")]
