"""Depth at the ends of chrM: one run on a circle, against a second run on a shifted reference."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from generate.sequence import Fasta, write_contig
from harness.bench import Bench
from harness.mappers import BWA_MEM, QMAP, qmap
from harness.process import run
from harness.section import whole_table
from harness.table import table

CONTIG = "chrM"
# As in GATK's mitochondrial workflow.
SHIFT = 8000
LEAST_MAPQ = 20
STRETCHES = {"First 10": slice(10), "First 100": slice(100), "Last 100": slice(-100, None)}
STRETCHES |= {"Last 10": slice(-10, None), "All": slice(None)}


def shifted(fasta: Path, folder: Path) -> Path:
    source, path = Fasta(fasta), folder / "shifted.fa"
    with path.open("wb") as file:
        for name, bases in zip(source.contigs, source, strict=True):
            write_contig(file, name, np.roll(bases, -SHIFT) if name == CONTIG else bases)
    return path


def rows(bench: Bench) -> Iterator[list[str]]:
    reads = bench.reads("mitochondrion")
    commands = {
        "qmap, `--circular chrM`": (bench.mapping(qmap(f"--circular {CONTIG}"), reads), 0),
        "qmap, linear": (bench.mapping(QMAP, reads), 0),
    }
    other = shifted(reads.fasta, bench.scratch)
    commands["qmap, shifted"] = (f"qmap align -x {other} {reads.arguments}", SHIFT)
    if bench.present(BWA_MEM):
        commands["bwa mem, shifted"] = (f"bwa index {other} && bwa mem {other} {reads.arguments}", SHIFT)
    for name, (command, shift) in commands.items():
        lines = run(f"{command} | samtools sort -u | samtools depth -a -Q {LEAST_MAPQ} -").splitlines()
        depths = np.roll([int(line.split()[2]) for line in lines if line.split()[0] == CONTIG], shift)
        yield [name, *(f"{depths[stretch].mean():.1f}" for stretch in STRETCHES.values())]


def make(bench: Bench) -> str:
    return table(["Mean depth over bases", *STRETCHES], rows(bench))


SECTIONS = [whole_table("circular", "depth across the origin of chrM", make, "circular-contigs.md")]
