"""Sequence of any length whose old repeats are as frequent as in a real genome.

It is a Markov chain over the 16-base words of a real reference: each word is followed by what
follows a random occurrence of it there. Every Q-gram is then as frequent per base as in the
reference, and each Alu, L1 or simple repeat is a new mosaic of its family's members with the
family's own divergence. Plain copies would not do: mutated enough to be told apart, they lose
their frequent Q-grams. Bases outside frequent words are drawn afresh, so unique sequence stays unique.
"""

import numpy as np
from numpy.typing import NDArray

from .sequence import Bases, Random

Words = NDArray[np.uint32]

WORD = 16
# Chance alone seldom gives a word five times in 133 Mb.
FREQUENT = 5
# Words in one walk of the chain: 16 kb, longer than a whole L1.
WALK = 1024


def words_at_every_base(fields: Bases) -> Words:
    """Packs two-bit fields, the first lowest, reading round the end."""
    words = fields.astype(np.uint32)
    for width in (1, 2, 4, 8):
        words |= np.roll(words, -width) << np.uint32(2 * width)
    return words


class Chain:
    """The words of a real reference, grouped so that a walk can jump among equal ones."""

    def __init__(self, bases: Bases, random: Random) -> None:
        self.bases, self.random = bases, random
        self.words = words_at_every_base(bases)
        keys = self.words.astype(np.uint64) << np.uint64(32)
        keys |= np.arange(len(bases), dtype=np.uint32)
        keys.sort()
        self.order = keys.astype(np.uint32)
        keys >>= np.uint64(32)
        starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True]).astype(np.uint32)
        del keys
        sizes = np.diff(starts)
        self.first, self.count = np.empty_like(self.order), np.empty_like(self.order)
        self.first[self.order] = np.repeat(starts[:-1], sizes)
        self.count[self.order] = np.repeat(sizes, sizes)
        in_repeat = self.count >= FREQUENT
        for width in (1, 2, 4, 8):
            in_repeat |= np.roll(in_repeat, width)
        self.kept = words_at_every_base(in_repeat.astype(np.uint8) * np.uint8(3))
        # Fresh sequence is real 8-mers in random order, which keeps the base composition.
        self.octamers = random.choice(self.words, 1 << 16).astype(np.uint16)

    def walk(self, length: int) -> Bases:
        walks = -(-length // (WALK * WORD))
        places = self.random.integers(len(self.bases), size=walks)
        words = np.empty((WALK, walks), np.uint32)
        for step in range(WALK):
            fresh = self.octamers[self.random.integers(1 << 16, size=2 * walks)].view(np.uint32)
            kept = self.kept[places]
            words[step] = self.words[places] & kept | fresh & ~kept
            member = (self.random.random(walks) * self.count[places]).astype(np.int64)
            places = (self.order[self.first[places] + member] + np.int64(WORD)) % len(self.bases)
        unpacked = (np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3).astype(np.uint8)
        packed = np.ascontiguousarray(words.T).view(np.uint8).ravel()
        bases: Bases = unpacked.view(np.uint32).ravel()[packed].view(np.uint8)
        return bases[:length]
