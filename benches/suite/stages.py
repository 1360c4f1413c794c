"""Where qmap's time goes, and how fast reads can pass when nothing is searched."""

import json

from suite.bench import Bench, Measured, Result, Results
from suite.mappers import QMAP
from suite.table import table

# No read is this long, so each is parsed and written, unmapped, without a search.
NO_SEARCH = "--min-length 1000"
# The reader still cuts every block, but almost none is handed on.
READER_ONLY = "--shard 1000000/1000000"


def shares(bench: Bench) -> Measured:
    for mapper in bench.present(QMAP):
        for name in bench.chosen(["pe150", "se100", "se50", "far150"]):
            stats = bench.scratch / "stats.json"
            bench.time(mapper, bench.reads(name), f"--stats {stats}")
            seconds = json.loads(stats.read_text())["seconds"]
            yield name, {stage: time for stage, time in seconds.items() if stage != "wall"}


def shares_table(results: Results) -> str:
    rows = [
        [f"`{name}`", *(f"{time / sum(stages.values()):.0%}" for time in stages.values())]
        for name, stages in results.items()
    ]
    return table(["Set", *next(iter(results.values()))], rows)


def ceilings(bench: Bench) -> Measured:
    works = {
        "Reader alone, plain FASTQ": ("pe150", READER_ONLY),
        "Reader alone, gzip": ("pe150-gzip", READER_ONLY),
        "Plain FASTQ to SAM, no search": ("pe150", NO_SEARCH),
        "gzip to BAM, no search": ("pe150-gzip", f"{NO_SEARCH} -O bam"),
        "Plain FASTQ to SAM, mapping": ("pe150", ""),
    }
    for mapper in bench.present(QMAP):
        for work, (name, options) in works.items():
            reads = bench.reads(name)
            whole, start = (bench.time(mapper, part, options) for part in (reads, reads.first(1)))
            yield work, {"reads": reads.count(), "whole": whole, "start": start}


def ceilings_table(results: Results) -> str:
    def rate(result: Result, clock: str) -> str:
        seconds = result["whole"][clock] - result["start"][clock]
        return f"{result['reads'] / seconds / 1e6:.2f}" if seconds > 0 else "too fast to time"

    rows = [[work, rate(result, "wall"), rate(result, "cpu")] for work, result in results.items()]
    return table(["`pe150`", "Million reads a second", "Million reads a CPU second"], rows)
