"""A reference past 2^33 bases: what it costs, and whether positions survive each border."""

import re
import shlex
from collections import Counter, defaultdict
from pathlib import Path

from harness.bench import Bench, Measured, Result, Results
from harness.data import BENCHES
from harness.mappers import QMAP
from harness.process import CommandFailed, run, time_once
from harness.section import Section
from harness.table import table
from score import SECOND, primaries, score, summary

GENERATE = f"env PYTHONPATH={shlex.quote(str(BENCHES))} python3 -m generate.giant"
GROUPS = {
    "anywhere": "All over the genome",
    "2^31": "Over and around position 2^31",
    "2^32": "Over and around position 2^32",
    "2^33": "Over and around position 2^33",
    "end": "At the genome's end",
    "exact-2^32": "From two exact copies, 2^32 apart",
    "exact-2^33": "From two exact copies, 2^33 apart",
    "diverged-2^32": "From two copies that differ by 1%, 2^32 apart",
}


def by_group(sam: str) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for line in sam.splitlines():
        groups[line.split("\t", 1)[0].rsplit(":", 1)[1]].append(line)
    return groups


def placed(sam: list[str], every_locus: list[str]) -> Result:
    loci = Counter(name for name, *_ in map(str.split, every_locus))
    return summary(score(sam)) | {
        "tied": sum(record.mapq == 0 for record in primaries(sam)),
        "two_loci": sum(count == 2 for count in loci.values()),
        "first_mates": len(loci),
    }


def check_bam_index(bam: Path, groups: dict[str, list[str]]) -> None:
    """Has samtools fetch the stretch of each border's reads through the .csi file."""
    for name in ("2^31", "2^32", "2^33", "end"):
        records = list(primaries(groups[name]))
        starts = [record.unclipped_start for record in records]
        region = f"{records[0].contig}:{min(starts)}-{max(starts) + 100}"
        fetched = primaries(run(f"samtools view -X {bam} {bam}.csi {region}").splitlines())
        wanted, found = ({(each.name, each.flag & SECOND) for each in part} for part in (records, fetched))
        if not wanted <= found:
            raise CommandFailed(
                f"{bam}.csi gives {len(wanted & found)} of the {len(wanted)} reads in {region}"
            )


def measure(bench: Bench) -> Measured:
    bench.present(QMAP)
    index, bam, reads, log = (bench.scratch / name for name in ("giant.qmi", "giant.bam", "reads", "log"))
    run(f"{GENERATE} {reads}")
    # By process substitution, the generator's time and memory are not counted as qmap's.
    building = time_once(f"qmap index -t 2 - -o {index} < <({GENERATE}) 2> >(tee {log} >&2)")
    mapping = time_once(f"qmap align -t 2 -x {index} {reads}_1.fq {reads}_2.fq --sort -o {bam}")
    groups = by_group(run(f"samtools view {bam}"))
    check_bam_index(bam, groups)
    loci = by_group(run(f"qmap align -t 2 -x {index} --report all -k 10 {reads}_1.fq | samtools view"))
    step = re.search(r"step (\d+)", log.read_text())
    costs = {"step": int(step[1]) if step else 1, "bytes": index.stat().st_size}
    yield "costs", costs | {"building": building, "mapping": mapping}
    yield "reads", {name: placed(groups[name], loci[name]) for name in GROUPS}


def reads_table(results: Results) -> str:
    rows = (
        [
            GROUPS[name],
            *(f"{result[count]:,}" for count in ("reads", "right", "tied")),
            f"{result['q30']:,} ({result['q30_wrong']:,})",
            f"{result['two_loci']:,} of {result['first_mates']:,}",
        ]
        for name, result in results["reads"].items()
    )
    return table(["Pairs", "Reads", "Right", "MAPQ 0", "MAPQ >= 30 (wrong)", "Two loci"], rows)


def costs_table(results: Results) -> str:
    costs = results["costs"]
    works = {
        f"`qmap index`: step {costs['step']}, {costs['bytes'] / 1e9:.1f} GB": costs["building"],
        "`qmap align --sort`, with loading": costs["mapping"],
    }
    rows = ([work, f"{each['cpu']:.0f}", f"{each['peak_mb'] / 1e3:.1f}"] for work, each in works.items())
    return table(["Command", "CPU s", "Peak memory, GB"], rows)


SECTIONS = [
    Section(
        "giant",
        "a random genome of 8.7 Gb; needs 24 GB, and 20 GB of disk while it runs",
        measure,
        reads_table,
        "choosing-an-index.md",
        by_default=False,
        more_tables={"giant-costs": costs_table},
    )
]
