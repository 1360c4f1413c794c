"""What samtools and Picard make of qmap's records."""

import re
import sys

from harness.bench import Bench, Measured, Results
from harness.data import REAL, Reads
from harness.mappers import QMAP
from harness.process import run
from harness.section import Section
from harness.table import table

# Picard reads about 50,000 records a second.
CHECKED = dict.fromkeys([*REAL, "mix", "se50", "far150", "at100", "real"], 25_000)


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
    for name, reads in bench.each(CHECKED):
        found = complaints(bench, reads.on_hard())
        for tool, lines in found.items():
            print(*(f"{name}: {tool}: {line}\n" for line in lines[:5]), sep="", end="", file=sys.stderr)
        yield name, {tool: len(lines) for tool, lines in found.items()}


def validity_table(results: Results) -> str:
    rows = ([f"`{name}`", *map(str, counts.values())] for name, counts in results.items())
    return table(["Complaints", *next(iter(results.values()))], rows)


SECTIONS = [Section("valid", "complaints of Picard and samtools", validity, validity_table)]
