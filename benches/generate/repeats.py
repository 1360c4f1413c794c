"""The repeats that a Markov chain cannot make: satellite arrays, young mobile elements and duplications.

The share of satellites, and alpha satellite's part of it, are those of T2T-CHM13 (Altemose et al.,
Science 376, 2022). The other shares, counts and ages are judged.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .sequence import Bases, Random, decode, encode, mutated, reverse_complement, substitute

ALPHA_SHARE = 0.028
OTHER_SATELLITE_SHARE = 0.034
ALPHA_MONOMER = 171
# The real higher-order unit of twelve monomers on GRCh37's chrX.
ALPHA_UNIT = ("chrX", 61_692_000, 61_694_057)
# An array's layers, as (share, substitutions a base for each tenth that it grows): the young core's
# units differ by 1 to 2%, and the old flank's by about 15%.
LAYERS = [(0.65, 0.0002), (0.2, 0.0007), (0.15, 0.002)]
# Copies only. With their sources they cover about 6%.
DUPLICATED_SHARE = 0.035
RIBOSOMAL_UNIT = 45_000


class Family(NamedTuple):
    """Copies in 3.1 Gb of one real element, which is found by a word that marks its subfamily."""

    word: bytes
    word_offset: int
    length: int
    copies: int
    divergence: float
    truncated: float = 0.0


L1_START = b"GGAGCCAAGATGGCCGAATAGGAACAGCTCCGGTCTACAGCTCCCAG"
FAMILIES = {
    "AluYa5": Family(b"CCATCCCGGCTAAAACGGTG", 82, 282, 4000, 0.007),
    "AluYb8": Family(b"GCAGTCCGCAGTCCGGCCTG", 244, 289, 3000, 0.01),
    "AluY": Family(b"CCATCCTGGCTAACACGGTG", 82, 282, 20_000, 0.025),
    "L1HS": Family(L1_START, 3, 6020, 1500, 0.005, truncated=0.8),
    "L1PA2": Family(L1_START, 3, 6020, 5000, 0.012, truncated=0.8),
    "L1PA3": Family(L1_START, 3, 6020, 10_000, 0.02, truncated=0.85),
}


def most_typical_copy(both_strands: bytes, family: Family) -> Bases:
    """The real copy that shares most words with the others, and so lies nearest to their ancestor."""
    starts = (found.start() - family.word_offset for found in re.finditer(family.word, both_strands))
    copies = [both_strands[start : start + family.length] for start in starts]
    words = [{copy[at : at + 24] for at in range(len(copy) - 23)} for copy in copies]
    counts = Counter(word for each in words for word in each)
    return encode(copies[int(np.argmax([sum(counts[word] for word in each) for each in words]))])


def ancestors(real: Bases) -> dict[str, Bases]:
    both_strands = decode(real) + decode(reverse_complement(real))
    return {name: most_typical_copy(both_strands, family) for name, family in FAMILIES.items()}


def lay(bases: Bases, copy: Bases, random: Random) -> None:
    """Writes `copy` over a random place, on either strand."""
    start = random.integers(len(bases) - len(copy))
    bases[start : start + len(copy)] = copy if random.random() < 0.5 else reverse_complement(copy)


def lay_mobile_elements(bases: Bases, ancestor: dict[str, Bases], random: Random) -> None:
    for name, family in FAMILIES.items():
        for _ in range(round(family.copies * len(bases) / 3.1e9)):
            # Reverse transcription starts at the 3' end and often stops early.
            kept = 100 + int(random.exponential(900)) if random.random() < family.truncated else family.length
            copy = mutated(ancestor[name][-kept:], family.divergence * random.uniform(0.3, 1.7), random)
            lay(bases, np.concatenate([copy, np.zeros(random.integers(12, 40), np.uint8)]), random)


def lay_duplications(bases: Bases, earlier: Bases, random: Random) -> None:
    """Pieces of 3 to 200 kb, from this chromosome or an earlier one, 0.1% to 10% diverged."""
    duplicated = 0
    while duplicated < DUPLICATED_SHARE * len(bases):
        source = bases if random.random() < 0.6 else earlier
        size = min(int(10 ** random.uniform(3.5, 5.3)), len(source) // 100)
        start = random.integers(len(source) - size)
        piece = source[start : start + size].copy()
        for _ in range(random.geometric(0.6)):
            piece = mutated(piece, 10 ** random.uniform(-3, -1), random)
            lay(bases, piece, random)
            duplicated += size


def tandem_array(unit: Bases, length: int, rate: float, random: Random) -> Bases:
    """Doubles runs of units in place, and ages the array each time that it has grown by a tenth."""
    units = unit[None, :].copy()
    while units.size < length:
        order = list(range(len(units)))
        while len(order) <= 1.1 * len(units):
            start = int(random.integers(len(order)))
            order[start:start] = order[start : start + int(random.integers(1, 12))]
        units = units[order]
        substitute(units.ravel(), rate, random)
    return mutated(units.ravel()[:length], rate, random)


def layered_array(unit: Bases, length: int, random: Random) -> Bases:
    return np.concatenate([tandem_array(unit, int(share * length), rate, random) for share, rate in LAYERS])


def centromere(alpha: Bases, length: int, random: Random) -> Bases:
    """An array of a chromosome's own higher-order unit: 4 to 16 real monomers, 10% diverged."""
    monomers = np.roll(alpha, -ALPHA_MONOMER * random.integers(12))
    unit = mutated(np.resize(monomers, ALPHA_MONOMER * random.integers(4, 17)), 0.1, random)
    return layered_array(unit, length, random)


def other_satellites(length: int, random: Random) -> Bases:
    """Arrays like HSat3, HSat2, HSat1 and beta satellite. The last two have made-up monomers."""
    fixed = np.random.default_rng(0)
    monomers = [
        (0.45, encode(b"ATTCC")),
        (0.28, encode(b"ATTCCATTCGATTCCATTCGATG")),
        (0.15, fixed.choice(4, 42, p=[0.39, 0.11, 0.11, 0.39]).astype(np.uint8)),
        (0.12, fixed.integers(4, size=68, dtype=np.uint8)),
    ]
    arrays = []
    for share, monomer in monomers:
        unit = mutated(np.tile(monomer, random.integers(1400, 3600) // len(monomer)), 0.12, random)
        arrays.append(layered_array(unit, int(share * length), random))
    return np.concatenate(arrays)
