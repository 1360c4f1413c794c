"""Simulated HiFi and Nanopore reads, from a genome or from a donor with planted structural variants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from generate.sequence import UNKNOWN, Bases, Fasta, Random, decode, mutated, reverse_complement, substitute

SATELLITES = ["alphaX", "alpha20", "hsat"]
# How far the donor is from the reference, as for the short reads.
DIVERGENCE, SATELLITE_DIVERGENCE = 0.001, 0.005
# The donor's stretch of the genome, and the room that each of its variants has.
REGION = ("chr20", 40_000_000, 42_000_000)
SPACING = 20_000
DEPTH = 10

Record = tuple[bytes, bytes, bytes, bytes]


class Platform(NamedTuple):
    """Lengths and error rates are log-normal over the reads."""

    length: int
    length_spread: float
    error: float
    error_spread: float
    # The share of errors that are substitutions. The others are indels, mostly in homopolymers.
    substitutions: float


PLATFORMS = {"hifi": Platform(15_000, 0.2, 0.002, 0.7, 0.15), "ont": Platform(9_000, 0.9, 0.02, 0.6, 0.4)}


class Variant(NamedTuple):
    kind: str
    position: int
    length: int


def draw_length(platform: Platform, random: Random) -> int:
    return int(np.clip(platform.length * random.lognormal(0, platform.length_spread), 500, 200_000))


def sequenced(name: str, bases: Bases, platform: Platform, random: Random) -> Record:
    rate = min(platform.error * random.lognormal(0, platform.error_spread), 0.12)
    weights = np.where(bases == np.roll(bases, 1), 5.0, 1.0)
    is_indel = random.random(len(bases)) < rate * (1 - platform.substitutions) * weights / weights.mean()
    copies = np.where(is_indel, random.choice([0, 2, 3], len(bases), p=[0.6, 0.33, 0.07]), 1)
    read = np.repeat(bases, copies)
    substitute(read, rate * platform.substitutions, random)
    return f"@{name}\n".encode(), decode(read) + b"\n", b"+\n", b"?" * len(read) + b"\n"


def placed_reads(genome: Fasta, contigs: list[str], platform: Platform, count: int) -> Iterator[Record]:
    """Each is named CONTIG_START_END_STRAND_NUMBER, from 0 and half-open."""
    random = np.random.default_rng(count + platform.length)
    lengths = np.array([genome.contigs[name].length for name in contigs])
    while count:
        name, length = str(random.choice(contigs, p=lengths / lengths.sum())), draw_length(platform, random)
        start, strand = int(random.integers(genome.contigs[name].length - length)), int(random.integers(2))
        bases = genome.bases(name, start, start + length)
        if UNKNOWN not in bases:
            count -= 1
            bases = mutated(bases, SATELLITE_DIVERGENCE if name in SATELLITES else DIVERGENCE, random)
            title = f"{name}_{start}_{start + length}_{strand}_{count}"
            yield sequenced(title, reverse_complement(bases) if strand else bases, platform, random)


def awkward_reads(genome: Fasta, length: int) -> Iterator[tuple[str, Record]]:
    """One Nanopore read of each kind that is hard on a chaining mapper."""
    random, start = np.random.default_rng(length), 35_000_000
    places = random.integers(start, start + 25_000_000, length // 1_000)
    kinds = {
        "chr20": genome.bases("chr20", start, start + length),
        "satellites": np.concatenate([genome.bases(name, 0, length // 2) for name in ("alphaX", "hsat")]),
        "pieces of 1 kb": np.concatenate([genome.bases("chr20", int(at), int(at) + 1_000) for at in places]),
        "AC repeated": np.tile(np.array([0, 1], dtype=np.uint8), length // 2),
        "random": random.integers(4, size=length, dtype=np.uint8),
    }
    for kind, bases in kinds.items():
        yield kind, sequenced("read", bases, PLATFORMS["ont"]._replace(error_spread=0), random)


def donor(genome: Fasta) -> tuple[Bases, list[Variant]]:
    """Deletions, insertions of new and of copied sequence, tandem duplications and inversions in turn."""
    random = np.random.default_rng(5)
    contig, start, end = REGION
    pieces, variants = [], []
    for number, first in enumerate(range(start, end, SPACING)):
        bases, at = genome.bases(contig, first, first + SPACING), int(random.integers(5_000, 10_000))
        kind = ["DEL", "INS", "COPY", "DUP", "INV"][number % 5]
        length = int(np.exp(random.uniform(np.log(300 if kind == "INV" else 60), np.log(8_000))))
        own, elsewhere = bases[at : at + length], int(random.integers(10_000_000, 20_000_000))
        replacement = {
            "DEL": [],
            "INS": [random.integers(4, size=length, dtype=np.uint8), own],
            "COPY": [genome.bases(contig, elsewhere, elsewhere + length), own],
            "DUP": [own, own],
            "INV": [reverse_complement(own)],
        }[kind]
        pieces += [bases[:at], *replacement, bases[at + length :]]
        variants.append(Variant("INS" if kind == "COPY" else kind, first + at, length))
    return mutated(np.concatenate(pieces), DIVERGENCE, random), variants


def donor_reads(bases: Bases, platform: Platform) -> Iterator[Record]:
    random = np.random.default_rng(platform.length)
    left = DEPTH * len(bases)
    while left > 0:
        length = draw_length(platform, random)
        start = int(random.integers(len(bases) - length))
        read, left = bases[start : start + length], left - length
        yield sequenced(
            f"r{left}", reverse_complement(read) if random.integers(2) else read, platform, random
        )
