"""Hi-C pairs: DpnII ends, filled in and ligated, then sheared around the junction.

The names tell where each read would start if all of it were like its 5' part.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .sequence import UNKNOWN, Bases, Fasta, Random, decode, reverse_complement, substitute, true_name

READ = 150
MOLECULE, DEVIATION, LONGEST = 400, 80, 800
SITE = b"GATC"
ERRORS = 0.003
# The shares of molecules that join two random places, and that have no junction. Judged, not measured.
FAR, UNLIGATED = 0.2, 0.15

Record = tuple[bytes, bytes, bytes, bytes]


def arm(genome: Bases, near: int, length: int, random: Random) -> tuple[Bases, int, bool] | None:
    """So many bases that end with the next site after `near`, their first position, and their strand."""
    site = decode(genome[near : near + 2 * LONGEST]).find(SITE)
    is_reverse = bool(random.integers(2))
    start = near + site - (0 if is_reverse else length - len(SITE))
    bases = genome[start : start + length]
    if site < 0 or UNKNOWN in bases:
        return None
    return (reverse_complement(bases), start + length - 1, True) if is_reverse else (bases, start, False)


def pairs(fasta: Path, count: int) -> Iterator[tuple[Record, Record]]:
    """A name has one contig, the first mate's, and then the second's as its label."""
    random, contigs = np.random.default_rng(5), Fasta(fasta)
    genome, names = np.concatenate(list(contigs)), list(contigs.contigs)
    starts = np.cumsum([0, *(contig.length for contig in contigs.contigs.values())])
    margin, made = 3 * LONGEST, 0
    while made < count:
        length = int(np.clip(random.normal(MOLECULE, DEVIATION), READ, LONGEST))
        junction, kind = int(random.integers(len(SITE), length - len(SITE))), random.random()
        here, there = map(int, random.integers(margin, len(genome) - margin, 2))
        if kind > FAR:
            # The chance of a contact falls as one over the distance.
            there = int(np.clip(here + 10 ** random.uniform(3, 7), margin, len(genome) - margin))
        left = arm(genome, here, length if kind > 1 - UNLIGATED else junction, random)
        right = arm(genome, there, length - junction, random)
        if not left or not right:
            continue
        molecule = np.concatenate([left[0], reverse_complement(right[0])])[:length]
        if kind > 1 - UNLIGATED:
            right = (left[0], left[1] + (1 - length if left[2] else length - 1), not left[2])
        places = []
        for _, head, is_reverse in (left, right):
            contig = int(np.searchsorted(starts, head, "right")) - 1
            places.append((names[contig], int(head - starts[contig]) + 1 - (READ - 1) * is_reverse))
        label = f"{made}.{names.index(places[1][0])}"
        name = true_name(places[0][0], (places[0][1], places[1][1]), (left[2], right[2]), label)
        reads = [molecule[:READ].copy(), reverse_complement(molecule)[:READ]]
        for read in reads:
            substitute(read, ERRORS, random)
        first, second = (
            (f"@{name}\n".encode(), decode(read) + b"\n", b"+\n", b"F" * READ + b"\n") for read in reads
        )
        yield first, second
        made += 1
