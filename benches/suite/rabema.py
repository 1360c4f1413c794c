"""Rabema: the share of the loci within 5% errors that a mapper reports, by an independent judge."""

import re
from functools import partial
from pathlib import Path

from harness.bench import Bench, Measured, Results
from harness.data import Reads
from harness.mappers import QMAP, YARA
from harness.process import run
from harness.section import Section
from harness.table import table

RAZERS_FLAGS = "-i 95 -rr 100 -m 1000000 -ds"
YARA_FLAGS = "-e 5 -y full -sa record -ra"
OPTIONS = {
    "all": {QMAP: "--report all", YARA: f"{YARA_FLAGS} -s 5"},
    "all-best": {QMAP: "--report all-best", YARA: YARA_FLAGS},
    "any-best": {QMAP: "--report all-best", YARA: YARA_FLAGS},
}
FIGURES = {"loci": "Intervals to find", "found": "Intervals found", "invalid": "Invalid alignments"}


def prepared(sam: str, scratch: Path) -> Path:
    """The command's records in name order, each given the bases that Rabema needs."""
    # samtools would take Yara's records without a CIGAR for unmapped.
    run(f"{sam} | LC_ALL=C sort -s -k1,1 -k2,2n >{scratch}/mapped.sam")
    run(f"rabema_prepare_sam --dont-check-sorting -i {scratch}/mapped.sam -o {scratch}/prepared.sam")
    return scratch / "prepared.sam"


def gold_standard(reads: Reads, scratch: Path) -> Path:
    gold = Path(f"{Path(reads.name).name}.gsi")
    if not gold.exists():
        run(f"razers3 -tc 2 {RAZERS_FLAGS} -o {scratch}/gold.sam {reads.fasta} {reads.arguments}")
        sam = prepared(f"cat {scratch}/gold.sam", scratch)
        run(f"samtools sort -o {scratch}/prepared.bam {sam}")
        part = scratch / gold
        run(f"rabema_build_gold_standard -e 5 -r {reads.fasta} -b {scratch}/prepared.bam -o {part}")
        part.rename(gold)
    return gold


def evaluated(command: str, reads: Reads, category: str, scratch: Path) -> dict[str, int]:
    gold = gold_standard(reads, scratch)
    # Any one best locus will do in this category, so only the primary may count.
    only = " | awk '/^@/ || $2 < 256'" if category == "any-best" else ""
    sam = prepared(command + only, scratch)
    # Yara's secondary records have their end in XP, in place of a CIGAR.
    options = f"-e 5 -c {category} --extra-pos-tag XP -r {reads.fasta} -g {gold}"
    report = run(f"rabema_evaluate {options} -b {sam} 2>&1")
    return {key: int(re.findall(rf"{label}:\s+(\d+)", report)[0]) for key, label in FIGURES.items()}


def measure(bench: Bench) -> Measured:
    reads = bench.reads("rabema")
    for category, options in OPTIONS.items():
        judge = partial(evaluated, reads=reads, category=category, scratch=bench.scratch)
        mappers = bench.present(*options)
        yield (
            category,
            {each.name: bench.judge(each, reads, category, judge, options[each]) for each in mappers},
        )


def results_table(results: Results) -> str:
    rows = []
    for category, mappers in results.items():
        for name, counts in mappers.items():
            rows.append([f"`{category}`", name, *(f"{counts[key]:,}" for key in FIGURES)])
    return table(["Category", "Mapper", "Loci to find", "Found", "Invalid records"], rows)


SECTIONS = [Section("rabema", "loci found, as Rabema counts them", measure, results_table)]
