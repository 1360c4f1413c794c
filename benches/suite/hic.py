"""Hi-C: the contacts that pairtools finds in real reads, and the speed on simulated ones."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from shutil import which

from generate import hic
from generate.sequence import Fasta
from harness import clock, data
from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads
from harness.mappers import BWA_MEM, MINIBWA, QMAP, QMAP_MEM, Mapper
from harness.process import run
from harness.section import Section
from harness.table import rounded, table
from score import SECOND, primaries

PAIRS = 20_000
CONFIDENT = 30
# Pair types with a unique place on both sides; R is a side that was rescued from a split read.
UNIQUE = {"UU", "UR", "RU"}


def for_hic(mapper: Mapper, flags: str) -> Mapper:
    command = mapper.map_command.replace("{options}", f"{flags} {{options}}")
    return replace(mapper, name=f"{mapper.name} {flags}", map_command=command)


OURS, OURS_AS_BWA = for_hic(QMAP, "--hic"), for_hic(QMAP_MEM, "-5SP")
BWA, MINI = for_hic(BWA_MEM, "-5SP"), for_hic(MINIBWA, "--hic")


def measure_contacts(bench: Bench) -> Measured:
    if not which("pairtools"):
        raise data.Skipped("pairtools is not on PATH")
    reads, contacts = bench.reads("hic"), {}
    for mapper in bench.present(BWA, OURS_AS_BWA, OURS):
        pairs = run(f"{bench.mapping(mapper, reads)} | pairtools parse --drop-sam -c {reads.fasta}.fai")
        rows = (line.split("\t") for line in pairs.splitlines() if line[0] != "#")
        contacts[mapper.name] = own = {tuple(row[:7]) for row in rows if row[7] in UNIQUE}
        theirs = contacts.get(BWA.name, set())
        yield mapper.name, {"contacts": len(own), "same": len(own & theirs), "bwa": len(theirs)}


def contacts_table(results: Results) -> str:
    def same(result: Result) -> str:
        return f"{result['same']:,} ({result['same'] / result['bwa']:.2%})" if result["bwa"] else ""

    rows = [
        [f"`{name}`", f"{result['contacts']:,}", same(result) if name != BWA.name else ""]
        for name, result in results.items()
    ]
    return table(["Mapper", "Unique contacts", "Of bwa's, the same"], rows)


def simulated() -> Reads:
    reads = Reads("simulated-hic", "hard", hic.READ).on("hard")
    if not all(file.exists() for file in reads.files):
        for file, records in zip(reads.files, zip(*hic.pairs(reads.fasta, PAIRS), strict=True), strict=True):
            data.write(file, records)
    return reads


def placement(sam: Iterable[str], fasta: Path) -> Result:
    """Whether each primary is where the read's 5' part comes from."""
    contigs, right, confident, wrong = list(Fasta(fasta).contigs), 0, 0, 0
    for record in primaries(sam):
        contig, *truth, label = record.name.rsplit("_", 9)
        mate = bool(record.flag & SECOND)
        contig = contigs[int(label.split(".")[1])] if mate else contig
        is_right = record.lies_at(contig, int(truth[mate]), truth[2 + mate] == "1")
        right += is_right
        confident += record.mapq >= CONFIDENT
        wrong += record.mapq >= CONFIDENT and not is_right
    return {"right": right, "confident": confident, "wrong": wrong}


def measure_speed(bench: Bench) -> Measured:
    reads = simulated().part(bench.sample) if bench.sample else simulated()
    turns: dict[str, list[Result]] = {}
    for _ in range(bench.turns):
        for mapper in bench.present(OURS, MINI, BWA):
            done = clock.alone(bench, mapper, reads)
            result = {"us": 1e6 * done.mapping_cpu / reads.count(), **placement(done.sam, reads.fasta)}
            turns.setdefault(mapper.name, []).append(result)
    yield from ((name, clock.medians(results)) for name, results in turns.items())


def speed_table(results: Results) -> str:
    rows = [
        [
            f"`{name}`",
            rounded(result["us"]),
            rounded(result["us"] / results[OURS.name]["us"]),
            f"{result['right']:,}",
            f"{result['confident']:,} ({result['wrong']:,})",
        ]
        for name, result in results.items()
    ]
    return table(["Mapper", "CPU µs a read", "Times qmap's", "At the 5' part", "MAPQ 30+ (elsewhere)"], rows)


SECTIONS = [
    Section("hic-contacts", "pairtools on real Hi-C reads", measure_contacts, contacts_table, "hi-c.md"),
    Section("hic-speed", "simulated Hi-C reads beside minibwa", measure_speed, speed_table, "hi-c.md"),
]
