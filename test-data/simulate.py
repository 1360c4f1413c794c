#!/usr/bin/env python3
"""Writes the made-up genome and reads of this folder. The same bytes at every run.

The genome has what makes mapping hard: a repeat family, an exact duplication, tandem repeats and
an N run. A read's name ends in its fragment's contig, first base and last base.
"""

import gzip
import random
from pathlib import Path

FOLDER = Path(__file__).parent
READ_LENGTH = 100
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
# Pairs in each FASTQ file, or single reads for a name without a mate.
PAIRS = {"reads": 1500, "lanes/a_L1": 600, "lanes/a_L2": 400}
SINGLES = {"lanes/b_L1": 500}

chance = random.Random(1)


def bases(length: int) -> str:
    return "".join(chance.choices("ACGT", k=length))


def reverse_complement(sequence: str) -> str:
    return sequence.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def mutated(sequence: str, rate: float) -> str:
    def changed(base: str) -> str:
        return chance.choices([chance.choice("ACGT".replace(base, "")), "", base + bases(1)], [18, 1, 1])[0]

    return "".join(changed(base) if chance.random() < rate else base for base in sequence)


def genome() -> dict[str, str]:
    family, duplicated = bases(300), bases(800)

    def stretch(copies: int) -> str:
        return "".join(bases(chance.randint(500, 2500)) + mutated(family, 0.06) for _ in range(copies))

    return {
        "chr1": stretch(10) + duplicated + stretch(5) + "N" * 200 + stretch(5) + "CA" * 40 + bases(900),
        "chr2": stretch(6) + mutated(bases(37) * 20, 0.02) + stretch(4) + duplicated + bases(1500),
        "chrM": bases(3000),
    }


def pair(contigs: dict[str, str]) -> tuple[str, list[str]]:
    """One fragment in 100 is foreign, and three are so short that the reads run into the adapter."""
    kind = chance.random()
    if kind < 0.01:
        return "foreign", [bases(READ_LENGTH), bases(READ_LENGTH)]
    size = chance.randint(70, 95) if kind < 0.04 else round(chance.gauss(320, 40))
    fragment = "N"
    while "N" in fragment:
        name = chance.choices(list(contigs), [len(sequence) for sequence in contigs.values()])[0]
        start = chance.randrange(len(contigs[name]) - size)
        fragment = contigs[name][start : start + size]
    strands = chance.sample([fragment, reverse_complement(fragment)], 2)
    mates = [mutated(strand + ADAPTER + "A" * READ_LENGTH, 0.01)[:READ_LENGTH] for strand in strands]
    return f"{name}:{start + 1}-{start + size}", mates


def main() -> None:
    contigs = genome()
    with (FOLDER / "ref.fa").open("w") as fasta:
        for name, sequence in contigs.items():
            lines = (sequence[start : start + 60] for start in range(0, len(sequence), 60))
            print(f">{name}", *lines, sep="\n", file=fasta)
    qualities = "F" * (READ_LENGTH - 20) + ":" * 20
    for stem, count in (PAIRS | SINGLES).items():
        pairs = [pair(contigs) for _ in range(count)]
        for mate in range(2 if stem in PAIRS else 1):
            text = "".join(
                f"@{Path(stem).name}.{number}:{origin}\n{mates[mate]}\n+\n{qualities}\n"
                for number, (origin, mates) in enumerate(pairs, 1)
            )
            (FOLDER / f"{stem}_{mate + 1}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
