"""Mapping time beside the peers: default mode, lossless modes, gzip to BAM, and threads."""

from dataclasses import replace

from suite import data
from suite.bench import Bench, Measured, Result, Results
from suite.mappers import HEURISTICS, QMAP, YARA
from suite.table import table, verdict

# How many times as fast as each peer qmap aims to be.
TARGETS = {
    "pe150": {"strobealign": 2, "minimap2": 4},
    "se100": {"strobealign": 1.5, "minibwa": 1.5},
    "se50": {"strobealign": 1.5, "minibwa": 1.5},
    "at100": {"strobealign": 1.5, "minibwa": 1.5},
    "far150": {"strobealign": 1, "minibwa": 1},
    "real": {"strobealign": 1, "minibwa": 1},
}
THREAD_TARGET = 1.9


def default_mode(bench: Bench) -> Measured:
    for name in bench.chosen(TARGETS):
        reads = bench.reads(name)
        times = {mapper.name: bench.time(mapper, reads) for mapper in bench.present(QMAP, *HEURISTICS)}
        yield f"`{name}`", {"reads": reads.count(), "times": times, "targets": TARGETS[name]}


def lossless(bench: Bench) -> Measured:
    works = {
        "se100": ("--report all-best -k 5", "-e 5 -y full", 3),
        "pe150": ("--report all -k 7", "-e 5 -s 5 -y full", 6),
    }
    for name in bench.chosen(works):
        ours, yaras, target = works[name]
        reads = bench.reads(name)
        if reads.paired:
            reads = replace(data.make(name), paired=False).first(bench.sample or 100_000)
        options = {QMAP: ours, YARA: yaras}
        times = {
            mapper.name: bench.time(mapper, reads, options[mapper]) for mapper in bench.present(*options)
        }
        yield f"`{ours}`", {"times": times, "targets": {YARA.name: target}}


def gzip_to_bam(bench: Bench) -> Measured:
    reads = bench.reads("pe150-gzip")
    times = {
        mapper.name: bench.time(mapper, reads, "-O bam")
        if mapper == QMAP
        else bench.time(mapper, reads, then=" | samtools view -b -1")
        for mapper in bench.present(QMAP, *HEURISTICS)
    }
    yield "`pe150`, gzip to BAM", {"times": times, "targets": dict.fromkeys(times, 1)}


def race_rows(work: str, result: Result) -> list[list[str]]:
    """For each mapper: its times and memory, and for a peer how far ahead qmap is."""
    rows: list[list[str]] = []
    ours = result["times"].get(QMAP.name)
    for name, timing in result["times"].items():
        row = ["" if rows else work, name, f"{timing['wall']:.2f}", f"{timing['cpu']:.1f}"]
        row.append(f"{timing['peak_mb']:,.0f}")
        if ours and name != QMAP.name:
            ratio, target = timing["wall"] / ours["wall"], result["targets"].get(name)
            row += [f"{ratio:.2f}x", verdict(f"{target}x", ratio >= target) if target else ""]
        rows.append(row)
    return rows


def race_table(results: Results) -> str:
    header = ["Work", "Mapper", "Wall s", "CPU s", "Peak MB", "qmap's speed", "Target"]
    return table(header, (row for work, result in results.items() for row in race_rows(work, result)))


def threads(bench: Bench) -> Measured:
    reads = bench.reads("pe150")
    mappers = bench.present(QMAP, *HEURISTICS)
    yield (
        "pe150",
        {each.name: [bench.time(each, reads, threads=count) for count in (1, 2)] for each in mappers},
    )


def threads_table(results: Results) -> str:
    gains = {name: one["wall"] / two["wall"] for name, (one, two) in results["pe150"].items()}
    best_peer = max((gain for name, gain in gains.items() if name != QMAP.name), default=THREAD_TARGET)
    rows = []
    for name, (one, two) in results["pe150"].items():
        rows.append([name, f"{one['wall']:.2f}", f"{two['wall']:.2f}", f"{gains[name]:.2f}x"])
        if name == QMAP.name:
            met = gains[name] >= min(THREAD_TARGET, best_peer)
            rows[-1].append(verdict(f"{THREAD_TARGET}x, or the best peer's", met))
    return table(["Mapper", "One thread, s", "Two threads, s", "Gain", "Target"], rows)
