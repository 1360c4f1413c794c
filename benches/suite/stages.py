"""Where qmap's time goes."""

import json

from harness.bench import Bench, Measured, Results
from harness.data import REAL
from harness.mappers import QMAP
from harness.process import run
from harness.section import Section
from harness.table import table

PAIRS = dict.fromkeys(REAL) | {"mix": 50_000}


def shares(bench: Bench) -> Measured:
    stats = bench.scratch / "stats.json"
    for name, reads in bench.each(PAIRS):
        run(bench.mapping(QMAP, reads, f"--stats {stats}", threads=1) + " >/dev/null")
        seconds = json.loads(stats.read_text())["seconds"]
        yield name, {stage: time for stage, time in seconds.items() if stage not in ("wall", "load")}


def shares_table(results: Results) -> str:
    rows = [
        [f"`{name}`", *(f"{time / sum(stages.values()):.0%}" for time in stages.values())]
        for name, stages in results.items()
    ]
    return table(["Set", *next(iter(results.values()))], rows)


SECTIONS = [Section("stages", "each stage's share of qmap's time", shares, shares_table)]
