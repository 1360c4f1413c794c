"""Compares the kinds of index with each other, bwa and Yara."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from harness import data, plots
from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads
from harness.mappers import BWA_MEM, QMAP, YARA, Mapper, qmap
from harness.process import run
from harness.section import Section
from harness.table import rounded, table
from score import summary

from suite.accuracy import scored
from suite.indexing import genome_bases

FM, LZ, SPARSE = qmap("--kind fm"), qmap("--kind lz"), qmap("--step 4")


class Entrant(NamedTuple):
    label: str
    mapper: Mapper
    options: str = ""
    # It gets this many times fewer reads, so that no run takes minutes.
    slowness: int = 1


KINDS = [
    Entrant("qgram", QMAP),
    Entrant("qgram, step 4", SPARSE),
    Entrant("fm, hierarchical", FM, "--strategy hierarchical"),
    Entrant("fm, partition", FM, "--strategy partition"),
    Entrant("lz, partition", LZ, "--strategy partition", 10),
    Entrant("lz, hybrid", LZ, "--strategy hybrid", 100),
]
PEERS = [Entrant("bwa mem", BWA_MEM, slowness=4), Entrant("Yara", YARA, "-e 5 -y full", 2)]
DEFAULTS = [Entrant("qgram", QMAP), Entrant("fm", FM), Entrant("lz", LZ, slowness=5)]

# The paper's experiment takes the first of these numbers of patterns that lasts long enough to time.
PATTERNS = [4, 16, 64, 256, 1_024, 4_096, 16_384]
ENOUGH_MICROSECONDS = 500_000
DIFFERENCES = range(1, 7)


def present(bench: Bench, entrants: list[Entrant]) -> list[Entrant]:
    return [entrant for entrant in entrants if bench.present(entrant.mapper)]


def in_order(results: Results, entrants: list[Entrant]) -> Iterator[tuple[str, Result]]:
    return ((entrant.label, results[entrant.label]) for entrant in entrants if entrant.label in results)


def timed(bench: Bench, entrant: Entrant, whole: Reads, count: int, options: str = "") -> Result:
    """CPU microseconds for each read after the first, and peak memory."""
    reads, options = whole.part(bench.sample or count), f"{entrant.options} {options}"
    timing, start = (bench.time(entrant.mapper, part, options) for part in (reads, whole.part(1)))
    microseconds = 1e6 * (timing["cpu"] - start["cpu"]) / (reads.count() - len(reads.files))
    return {"us": microseconds, "peak_mb": timing["peak_mb"]}


def costs(bench: Bench, entrant: Entrant, reads: Reads, count: int) -> Result:
    """Of building the index, and of mapping in the default mode."""
    index = bench.index(entrant.mapper, reads)
    index["bytes_a_base"] = index["bytes"] / genome_bases(reads)
    return {"index": index, "best": timed(bench, entrant, reads, count)}


def costs_table(results: Results) -> str:
    header = ["Index", "Bytes a base", "Build, CPU s", "Build, peak MB", "Mapping, peak MB", "µs a read"]
    rows = []
    for label, result in in_order(results, DEFAULTS if "fm" in results else KINDS + PEERS):
        index, best = result["index"], result["best"]
        figures = [index["cpu"], index["peak_mb"], best["peak_mb"], best["us"]]
        figures += [result["all"]["us"]] if "all" in result else []
        rows.append([label, f"{index['bytes_a_base']:.2f}", *map(rounded, figures)])
    return table([*header, "All within 7, µs a read"][: len(rows[0])], rows)


def human(bench: Bench) -> Measured:
    pairs = data.make("pe150")
    for entrant in present(bench, KINDS + PEERS):
        result = costs(bench, entrant, pairs, 100_000 // entrant.slowness)
        if entrant.mapper != BWA_MEM:
            options = "-s 5" if entrant.mapper == YARA else "--report all -k 7"
            # The few reads in the largest repeats take most of the time, so nearly all get the same.
            count = 1_000 if entrant.slowness > 10 else 20_000
            result["all"] = timed(bench, entrant, pairs.single(), count, options)
        yield entrant.label, result


def accuracy(bench: Bench) -> Measured:
    # One index of each kind, that for 150 bases, serves every set.
    sets = {
        name: replace(data.make(name), length=150).part(bench.sample or 10_000)
        for name in ("pe150", "se50", "far150")
    }
    for entrant in present(bench, DEFAULTS):
        commands = {name: bench.mapping(entrant.mapper, reads) for name, reads in sets.items()}
        yield entrant.label, {name: summary(scored(command)) for name, command in commands.items()}


def accuracy_table(results: Results) -> str:
    names = list(next(iter(results.values())))
    rows = [
        [label, *(f"{each['right']:,} / {each['q30']:,} ({each['q30_wrong']})" for each in result.values())]
        for label, result in in_order(results, DEFAULTS)
    ]
    return table(["Right / MAPQ >= 30 (wrong)", *(f"`{name}`" for name in names)], rows)


def sequence(fasta: Path) -> str:
    return "".join(line for line in fasta.read_text().upper().splitlines() if not line.startswith(">"))


def distorted(rng: random.Random, bases: str, rate: float) -> str:
    """A copy in which that share of the bases, on average, is another base."""
    letters, place = list(bases), -1
    while (place := place + 1 + int(math.log(1 - rng.random()) / math.log(1 - rate))) < len(letters):
        letters[place] = rng.choice("ACGT".replace(letters[place], ""))
    return "".join(letters)


def write_reads(reads: Reads, text: str, count: int, rate: float) -> None:
    rng, records = random.Random(1), list[str]()
    while len(records) < count:
        start = rng.randrange(len(text) - reads.length)
        if "N" not in (bases := text[start : start + reads.length]):
            records.append(f"@r{len(records)}\n{distorted(rng, bases, rate)}\n+\n{'I' * reads.length}\n")
    reads.files[0].write_text("".join(records))


def paper(bench: Bench) -> Measured:
    # The indexes are those for 150 bases that the other tables use.
    reads = replace(data.make("pe150"), name="patterns30", paired=False)
    if not reads.files[0].exists():
        write_reads(replace(reads, length=30), sequence(reads.fasta), PATTERNS[-1], 0.1)
    for entrant in present(bench, KINDS):
        times = []
        for k in DIFFERENCES:
            for count in PATTERNS:
                each = timed(bench, entrant, reads, count, f"--report all -k {k}")["us"]
                if each * count >= ENOUGH_MICROSECONDS:
                    break
            times.append(each / 1000)
        yield entrant.label, {"ms": times}


def paper_table(results: Results) -> str:
    rows = [[label, *map(rounded, result["ms"])] for label, result in in_order(results, KINDS)]
    return table(["CPU ms a pattern", *(f"k = {k}" for k in DIFFERENCES)], rows)


def collection(bench: Bench) -> Measured:
    reads = Reads("strains", "strains", 150, paired=False)
    if not reads.files[0].exists():
        data.need("ecoli.fa")
        rng, genome = random.Random(1), sequence(Path("ecoli.fa"))
        with reads.fasta.open("w") as fasta:
            fasta.writelines(f">strain{copy}\n{distorted(rng, genome, 0.001)}\n" for copy in range(100))
        run(f"samtools faidx {reads.fasta}")
        write_reads(reads, genome, 10_000, 0.01)
    for entrant in present(bench, DEFAULTS):
        yield entrant.label, costs(bench, entrant, reads, 10_000 // entrant.slowness)


def genome(bench: Bench) -> Measured:
    yield "fm", costs(bench, Entrant("fm", FM), data.make("standin"), 100_000)


def plot(results: Results) -> str:
    """One panel of bars for each cost, on a log scale."""
    panels = {
        "Bytes a base": ("index", "bytes_a_base"),
        "Build, CPU s": ("index", "cpu"),
        "Mapping, peak MB": ("best", "peak_mb"),
        "CPU µs a read": ("best", "us"),
    }
    rows, parts = list(in_order(results, KINDS + PEERS)), []
    for column, (title, (stage, cost)) in enumerate(panels.items()):
        values = [result[stage][cost] for _, result in rows]
        left, low, high = 116 + 156 * column, math.log(min(values) / 2), math.log(max(values))
        parts.append(plots.text(left, 20, title, 'font-weight="bold" text-anchor="start"'))
        for row, ((label, _), value) in enumerate(zip(rows, values, strict=True)):
            y, right = 40 + 22 * row, left + 104 * (math.log(value) - low) / (high - low)
            colour = plots.COLOURS["bwa mem" if label in (peer.label for peer in PEERS) else "qmap"]
            parts.append(plots.line([(left, y), (right, y)], colour, 'stroke-width="13"'))
            parts.append(plots.text(right + 4, y + 4, rounded(value), 'text-anchor="start"'))
            if column == 0:
                parts.append(plots.text(left - 8, y + 4, label, 'text-anchor="end"'))
    caption = "human.fa and pe150 in the default mode. Shorter is better; the scales are logarithmic."
    return plots.figure(116 + 156 * len(panels), 60 + 22 * len(rows), caption, "", [], parts)


section = partial(Section, page="choosing-an-index.md", by_default=False)
experiment = partial(section, page="compressed-indexes.md")
SECTIONS = [
    section(
        "kinds", "each kind of index beside bwa and Yara", human, costs_table, figures={"kinds.svg": plot}
    ),
    section("kinds-accuracy", "right reads with each kind of index", accuracy, accuracy_table),
    experiment("kinds-paper", "short patterns, as in Russo et al.", paper, paper_table),
    experiment("kinds-collection", "each kind of index on 100 similar genomes", collection, costs_table),
    section("kinds-large", "the FM index at 3.1 Gb", genome, costs_table),
]
