"""Real reads beside bwa mem, and what samtools and Picard make of qmap's records."""

import re
import sys
from collections.abc import Iterable

from score import PROPER, REVERSE, SECOND, UNMAPPED, Primary, primaries

from suite import data
from suite.bench import Bench, Measured, Results
from suite.data import Reads
from suite.mappers import BWA_MEM, QMAP
from suite.process import run
from suite.table import table, verdict

TARGETS = {
    "Mapped": 0.995,
    "In a proper pair": 0.98,
    "At bwa mem's place, where its MAPQ is 30 or more": 0.995,
}
# Picard reads about 50,000 records a second.
CHECKED_READS = 50_000


def na12878() -> list[Reads]:
    reads = data.na12878()
    if not reads:
        print("skipped: na12878_1.fq.gz and na12878_2.fq.gz are not in the data folder", file=sys.stderr)
    return [reads] if reads else []


def share(answers: Iterable[object]) -> float:
    truths = [bool(answer) for answer in answers]
    return sum(truths) / len(truths)


def agreement(bench: Bench) -> Measured:
    for reads in na12878():
        records: dict[str, dict[tuple[str, int], Primary]] = {}
        for mapper in bench.present(QMAP, BWA_MEM):
            sam = run(bench.mapping(mapper, reads)).splitlines()
            records[mapper.name] = {(record.name, record.flag & SECOND): record for record in primaries(sam)}
        confident = {
            key: record for key, record in records.get(BWA_MEM.name, {}).items() if record.mapq >= 30
        }
        result = {}
        for name, found in records.items():
            shares = [
                share(not record.flag & UNMAPPED for record in found.values()),
                share(record.flag & PROPER for record in found.values()),
            ]
            if confident:
                places = (
                    (found[key], bwa.contig, bwa.unclipped_start, bwa.flag) for key, bwa in confident.items()
                )
                shares.append(
                    share(
                        ours.lies_at(contig, start, bool(flag & REVERSE))
                        for ours, contig, start, flag in places
                    )
                )
            result[name] = dict(zip(TARGETS, shares, strict=False))
        yield reads.name, result


def agreement_table(results: Results) -> str:
    mappers = results["na12878"]
    rows = []
    for figure in next(iter(mappers.values())):
        rows.append([figure, *(f"{shares[figure]:.2%}" for shares in mappers.values())])
        if QMAP.name in mappers:
            rows[-1].append(verdict(f"{TARGETS[figure]:.1%}", mappers[QMAP.name][figure] >= TARGETS[figure]))
    return table(["Reads", *mappers, "Target"], rows)


def complaints(bench: Bench, reads: Reads) -> dict[str, list[str]]:
    """Every line in which a tool objects to qmap's output."""
    group = r"-R '@RG\tID:bench\tSM:sample\tLB:library\tPL:ILLUMINA'"
    bam, by_place = bench.scratch / "checked.bam", bench.scratch / "sorted.bam"
    run(bench.mapping(QMAP, reads, f"{group} -o {bam}"))
    run(bench.mapping(QMAP, reads, f"{group} --sort -o {by_place}"))
    validation = run(
        f"PicardCommandLine ValidateSamFile -I {by_place} -R {reads.fasta} -M SUMMARY 2>&1 || true"
    )
    errors = re.findall(r"^(?:ERROR|WARNING):\w+\t\d+$", validation, re.MULTILINE)
    if not errors and "No errors found" not in validation:
        errors = validation.splitlines()[-1:] or ["Picard gave no verdict"]
    duplicates = f"samtools fixmate -u -m {bam} - | samtools sort -u | samtools markdup -u - -"
    one_thread = f"{bench.mapping(QMAP, reads, threads=1)} | samtools view"
    many_threads = f"{bench.mapping(QMAP, reads, threads=5)} | samtools view"
    return {
        "Picard": errors,
        "`calmd`": run(f"samtools calmd -u {by_place} {reads.fasta} 2>&1 >/dev/null").splitlines(),
        "`fixmate`, `markdup`": run(f"({duplicates}) 2>&1 >/dev/null").splitlines(),
        "1 thread against 5": run(f"diff <({one_thread}) <({many_threads}) | grep '^<' || true").splitlines(),
    }


def validity(bench: Bench) -> Measured:
    if bench.present(QMAP):
        names = bench.chosen(["pe150", "se50", "far150", "at100", "real"])
        sets = {name: data.make(name).first(bench.sample or CHECKED_READS) for name in names}
        for name, reads in ({reads.name: reads for reads in na12878()} | sets).items():
            found = complaints(bench, reads)
            for tool, lines in found.items():
                print(*(f"{name}: {tool}: {line}\n" for line in lines[:5]), sep="", end="", file=sys.stderr)
            yield name, {tool: len(lines) for tool, lines in found.items()}


def validity_table(results: Results) -> str:
    rows = [
        [f"`{name}`", *map(str, counts.values()), verdict("none", not any(counts.values()))]
        for name, counts in results.items()
    ]
    return table(["Complaints", *next(iter(results.values())), "Target"], rows)
