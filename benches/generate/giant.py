"""A genome of 8.7 Gb of random bases with a few far copies, and pairs from its awkward places.

usage: python -m generate.giant            writes the genome to standard output
       python -m generate.giant PREFIX     writes PREFIX_1.fq and PREFIX_2.fq

Each block of bases comes from a seed of its own, so the genome need never be stored.
"""

import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

import numpy as np

from .sequence import Bases, Random, decode, encode, reverse_complement, substitute, true_name

BLOCK = 1 << 20
# Contigs are as long as wheat's, which a .bai index cannot hold, and no border falls between two.
CONTIG_BLOCKS, CONTIGS = 830, 10
CONTIG = CONTIG_BLOCKS * BLOCK
BORDERS = {"2^31": 1 << 31, "2^32": 1 << 32, "2^33": 1 << 33}
# The source block, the blocks from there to the copy, and its divergence. Positions cut to 32 bits
# would make each copy fall on its source.
COPIES = {
    "exact-2^32": (100, (1 << 32) // BLOCK, 0.0),
    "exact-2^33": (50, (1 << 33) // BLOCK, 0.0),
    "diverged-2^32": (200, (1 << 32) // BLOCK, 0.01),
}
READ, INSERT, ERROR_RATE = 150, 400, 0.01
PAIRS, SCATTERED_BLOCKS = 1000, 400

# The four letters that each random byte stands for.
QUARTETS = np.frombuffer(b"".join(map(bytes, product(b"ACGT", repeat=4))), np.uint32)


def letters(block: int) -> bytes:
    random = np.random.default_rng(block)
    for source, distance, divergence in COPIES.values():
        if block == source + distance:
            copy = bases(source).copy()
            substitute(copy, divergence, random)
            return decode(copy)
    return QUARTETS.take(random.bit_generator.random_raw(BLOCK // 32).view(np.uint8)).tobytes()


@lru_cache(4)
def bases(block: int) -> Bases:
    return encode(letters(block))


def write_genome() -> None:
    for block in range(CONTIGS * CONTIG_BLOCKS):
        if block % CONTIG_BLOCKS == 0:
            sys.stdout.buffer.write(b">chr%d\n" % (block // CONTIG_BLOCKS + 1))
        sys.stdout.buffer.writelines([letters(block), b"\n"])


def place(position: int) -> tuple[str, int]:
    """The contig, and the position in it counted from 1."""
    return f"chr{position // CONTIG + 1}", position % CONTIG + 1


def fragments(random: Random) -> Iterator[tuple[str, int]]:
    """Each fragment's group and start."""

    def within(block: int, count: int) -> list[int]:
        return list(map(int, block * BLOCK + random.integers(BLOCK - INSERT, size=count)))

    copied = [source + step for source, distance, _ in COPIES.values() for step in (0, distance)]
    unique = np.setdiff1d(np.arange(CONTIGS * CONTIG_BLOCKS), copied)
    for block in random.choice(unique, SCATTERED_BLOCKS, replace=False):
        yield from (("anywhere", start) for start in within(int(block), 50))
    for name, border in BORDERS.items():
        # Every way in which a pair can lie over the border, and some pairs wholly on either side.
        yield from ((name, border - (INSERT + PAIRS) // 2 + step) for step in range(PAIRS))
    yield from (("end", CONTIGS * CONTIG - INSERT - step) for step in range(PAIRS))
    for name, (source, distance, _) in COPIES.items():
        for block in (source, source + distance):
            yield from ((name, start) for start in within(block, PAIRS // 2))


def write_pairs(prefix: str) -> None:
    random = np.random.default_rng(19)
    with open(f"{prefix}_1.fq", "w") as first, open(f"{prefix}_2.fq", "w") as second:
        for number, (group, start) in enumerate(fragments(random)):
            block, offset = divmod(start, BLOCK)
            fragment = bases(block)[offset : offset + INSERT]
            if len(fragment) < INSERT:
                fragment = np.concatenate([fragment, bases(block + 1)[: INSERT - len(fragment)]])
            contig, left = place(start)
            mates = [fragment[:READ].copy(), reverse_complement(fragment[-READ:])]
            starts, flipped = (left, left + INSERT - READ), bool(number % 2)
            if flipped:
                mates, starts = mates[::-1], (starts[1], starts[0])
            name = true_name(contig, starts, (flipped, not flipped), f"{number}:{group}")
            for file, mate in zip((first, second), mates, strict=True):
                substitute(mate, ERROR_RATE, random)
                print(f"@{name}", decode(mate).decode(), "+", "I" * READ, sep="\n", file=file)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_pairs(sys.argv[1])
    else:
        write_genome()
