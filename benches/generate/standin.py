"""A stand-in for a whole run: pairs from all over a genome, each with the faults of one real pair.

usage: python -m generate.standin REAL.sam ITS.fa GENOME.fa PREFIX PAIRS

Each pair takes a real pair's qualities, mismatches, gaps, clipped bases, strands and insert size, as a
mapper aligned them in REAL.sam, and lays them over a random place. A mate that was unmapped is kept
as it is. One that lay far from its partner gets a place of its own, and the name tells only the first's.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sequence import UNKNOWN, Bases, Fasta, Random, decode, encode, reverse_complement, true_name

SEED = 12
UNMAPPED, REVERSE, NOT_PRIMARY = 0x4, 0x10, 0x900
# Mates further apart than this are taken for a chimera.
LONGEST_INSERT = 2000


class Mate(NamedTuple):
    """A real read, along the reference's forward strand."""

    contig: str
    start: int
    end: int
    leading_clip: int
    reverse: bool
    bases: Bases
    qualities: bytes


class Template(NamedTuple):
    mate: Mate
    # Where the aligned bases are in the read, and in the reference from the mate's start on.
    in_read: NDArray[np.int64]
    in_reference: NDArray[np.int64]
    # What to add to the reference's base, modulo 4, to get the read's.
    changes: Bases

    def read_from(self, reference: Bases) -> bytes:
        """The FASTQ lines after the name, had the read come from the start of `reference`."""
        bases, qualities = self.mate.bases.copy(), self.mate.qualities
        bases[self.in_read] = (reference[self.in_reference] + self.changes) % 4
        if self.mate.reverse:
            bases, qualities = reverse_complement(bases), qualities[::-1]
        return b"%b\n+\n%b\n" % (decode(bases), qualities)


def template(fields: list[str], real: Fasta) -> Template:
    flag, start, bases = int(fields[1]), int(fields[3]) - 1, encode(fields[9].encode())
    operations = [(int(length), kind) for length, kind in re.findall(r"(\d+)(\D)", fields[5])]
    in_read: list[int] = []
    in_reference: list[int] = []
    used = span = 0
    for length, kind in operations:
        if kind == "M":
            in_read += range(used, used + length)
            in_reference += range(span, span + length)
        used += length * (kind != "D")
        span += length * (kind in "MD")
    clip = operations[0][0] if operations and operations[0][1] == "S" else 0
    mate = Mate(fields[2], start, start + span, clip, bool(flag & REVERSE), bases, fields[10].encode())
    called = bases[in_read] != UNKNOWN
    read_places, places = (np.array(each, np.int64)[called] for each in (in_read, in_reference))
    reference = bases if flag & UNMAPPED else real.bases(mate.contig, start, mate.end)
    return Template(mate, read_places, places, (bases[read_places] - reference[places]) % 4)


def templates(sam: Path, real: Fasta) -> Iterator[tuple[Template, Template]]:
    records = (line.split("\t") for line in sam.read_text().splitlines() if line[0] != "@")
    mates = (template(fields, real) for fields in records if not int(fields[1]) & NOT_PRIMARY)
    return (pair for pair in zip(mates, mates, strict=True) if any(len(each.in_read) for each in pair))


class Places:
    """Uniformly random stretches of a genome that hold no N."""

    def __init__(self, genome: Fasta, random: Random) -> None:
        self.genome, self.random, self.names = genome, random, list(genome.contigs)
        self.ends = np.cumsum([contig.length for contig in genome.contigs.values()])

    def draw(self, length: int) -> tuple[str, int, Bases]:
        while True:
            place = self.random.integers(self.ends[-1])
            number = int(self.ends.searchsorted(place, "right"))
            name = self.names[number]
            start = int(self.ends[number] - place) - 1 - length
            if start >= 0 and UNKNOWN not in (bases := self.genome.bases(name, start, start + length)):
                return name, start, bases


def moved(pair: tuple[Template, Template], places: Places, label: str) -> list[bytes]:
    first, second = (each.mate for each in pair)
    low, high = min(first.start, second.start), max(first.end, second.end)
    if first.contig == second.contig and high - low <= LONGEST_INSERT:
        contig, start, bases = places.draw(high - low)
        sources = [(contig, start + mate.start - low, bases[mate.start - low :]) for mate in (first, second)]
    else:
        sources = [places.draw(mate.end - mate.start) for mate in (first, second)]
    starts = sources[0][1] + 1 - first.leading_clip, sources[1][1] + 1 - second.leading_clip
    name = true_name(sources[0][0], starts, (first.reverse, second.reverse), label).encode()
    return [
        b"@%b\n%b" % (name, each.read_from(source[2])) for each, source in zip(pair, sources, strict=True)
    ]


def main(sam: str, real: str, genome: str, prefix: str, count: str) -> None:
    random = np.random.default_rng(SEED)
    pairs, places = list(templates(Path(sam), Fasta(Path(real)))), Places(Fasta(Path(genome)), random)
    with open(f"{prefix}_1.fq", "wb") as firsts, open(f"{prefix}_2.fq", "wb") as seconds:
        for number in range(int(count)):
            first, second = moved(pairs[random.integers(len(pairs))], places, f"standin{number}")
            firsts.write(first)
            seconds.write(second)


if __name__ == "__main__":
    main(*sys.argv[1:])
