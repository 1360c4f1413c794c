#!/usr/bin/env python3
"""Makes a synthetic genome of any size whose repeats are as frequent as in a real one.

The genome is a Markov chain over the 16-base words of a real reference: each word is followed
by what follows a random occurrence of it there. Every Q-gram is then as frequent per base as in
the reference, and each Alu, L1 or simple repeat is a new mosaic of its family's members with the
family's own divergence. Plain copies would not do: mutated enough to be told apart, they lose
their frequent Q-grams. Bases outside frequent words are drawn afresh, so unique sequence stays
unique. Satellite arrays, segmental duplications and N runs are laid on top.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

Bases = NDArray[np.uint8]
Words = NDArray[np.uint32]

WORD = 16
UNKNOWN = 4
LETTERS = b"ACGTN"
LINE = 60
# Chance alone seldom gives a word five times in 133 Mb.
FREQUENT = 5
# Words in one walk of the chain: 16 kb, longer than a whole L1.
WALK = 1024
# GRCh38's chromosomes in megabases, for their proportions.
CHROMOSOMES = [248, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133]
CHROMOSOMES += [114, 107, 102, 90, 83, 80, 59, 64, 47, 51, 156, 57]
# Shares of each chromosome, near those of the human reference assemblies.
GAP_SHARE = 0.045
SATELLITE_SHARE = 0.003
DUPLICATED_SHARE = 0.04
TELOMERE = 10_000
ALPHA_MONOMER = 171
# The check reads every 31st word: prime to the chain's stride, so it sees every phase.
CHECK_STRIDE = 31
FREQUENCY_CLASSES = [1, 2, FREQUENT, 10, 100, 1000, 10_000]
ALU_WORD = b"GCCTGTAATCCCAGCA"


def encode(text: bytes) -> Bases:
    codes = bytes(LETTERS[:4].find(bytes([byte]).upper()) % 5 for byte in range(256))
    return np.frombuffer(text.translate(codes, b"\r\n"), np.uint8)


def contigs(fasta: Path) -> Iterator[Bases]:
    """The contigs of a FASTA file that `samtools faidx` has indexed."""
    with fasta.open("rb") as file:
        for line in Path(f"{fasta}.fai").read_text().splitlines():
            length, offset, line_bases, line_bytes = map(int, line.split("\t")[1:])
            file.seek(offset)
            yield encode(file.read(length // line_bases * line_bytes + length % line_bases))


def known_bases(fasta: Path) -> Bases:
    return np.concatenate([bases[bases != UNKNOWN] for bases in contigs(fasta)])


def words_at_every_base(fields: Bases) -> Words:
    """Packs two-bit fields, the first lowest, reading round the end."""
    words = fields.astype(np.uint32)
    for width in (1, 2, 4, 8):
        words |= np.roll(words, -width) << np.uint32(2 * width)
    return words


def sampled_words(bases: Bases, stride: int) -> Words:
    windows = np.lib.stride_tricks.sliding_window_view(bases, WORD)[::stride]
    words = np.zeros(len(windows), np.uint32)
    seen = np.zeros(len(windows), np.uint8)
    for column in range(WORD):
        seen |= windows[:, column]
        words |= windows[:, column].astype(np.uint32) << np.uint32(2 * column)
    return words[seen < UNKNOWN]


class Chain:
    """The words of a real reference, grouped so that a walk can jump among equal ones."""

    def __init__(self, bases: Bases, random: np.random.Generator) -> None:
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
        same = self.words[:-ALPHA_MONOMER] == self.words[ALPHA_MONOMER:]
        periodic = np.flatnonzero(same[: -20 * ALPHA_MONOMER])
        for divisor in (9, 57):
            periodic = periodic[self.words[periodic] != self.words[periodic + divisor]]
        self.satellites = periodic[self.count[periodic] >= 20 * FREQUENT]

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

    def mutated(self, bases: Bases, rate: float) -> Bases:
        """A copy in which one change in ten is an insertion or deletion."""
        changes = int(len(bases) * rate)
        copy = bases.copy()
        places = self.random.integers(len(copy), size=changes * 9 // 10)
        copy[places] = (copy[places] + self.random.integers(1, 4, len(places))) % 4
        indels = changes // 20
        copy = np.delete(copy, self.random.integers(len(copy), size=indels))
        inserted = self.random.integers(4, size=indels)
        return np.insert(copy, self.random.integers(len(copy), size=indels), inserted)

    def chromosome(self, length: int, earlier: Bases | None) -> Bases:
        random = self.random
        bases = self.walk(length)
        duplicated = 0
        while duplicated < DUPLICATED_SHARE * length:
            source = bases if earlier is None or random.random() < 0.6 else earlier
            size = min(int(10 ** random.uniform(3.5, 5.3)), len(source) // 4, length // 4)
            start = random.integers(len(source) - size)
            copy = self.mutated(source[start : start + size], 10 ** random.uniform(-2.3, -1))
            start = random.integers(length - len(copy))
            bases[start : start + len(copy)] = copy if random.random() < 0.5 else 3 - copy[::-1]
            duplicated += size
        start = random.choice(self.satellites)
        unit = self.bases[start : start + ALPHA_MONOMER * random.integers(4, 17)]
        array = self.mutated(np.resize(unit, int(SATELLITE_SHARE * length)), 0.02)
        centromere = length // 3
        bases[centromere - len(array) : centromere] = array
        return bases


def write_contig(file: BinaryIO, name: str, bases: Bases) -> str:
    """Writes whole lines of `bases` and returns the contig's line of the FASTA index."""
    file.write(f">{name} synthetic\n".encode())
    offset = file.tell()
    lines = np.full((len(bases) // LINE, LINE + 1), len(LETTERS), np.uint8)
    lines[:, :LINE] = bases.reshape(-1, LINE)
    file.write(lines.tobytes().translate((LETTERS + b"\n").ljust(256)))
    return f"{name}\t{len(bases)}\t{offset}\t{LINE}\t{LINE + 1}\n"


def generate(real: Path, output: Path, size: int, seed: int) -> None:
    chain = Chain(known_bases(real), np.random.default_rng(seed))
    index, earlier = "", None
    with output.open("wb") as file:
        for number, megabases in enumerate(CHROMOSOMES, 1):
            length = size * megabases // sum(CHROMOSOMES) // LINE * LINE
            earlier = chain.chromosome(length, earlier)
            bases = earlier.copy()
            bases[length // 3 : length // 3 + int(GAP_SHARE * length)] = UNKNOWN
            bases[:TELOMERE] = bases[-TELOMERE:] = UNKNOWN
            index += write_contig(file, f"syn{number}", bases)
    Path(f"{output}.fai").write_text(index)


def check(real: Path, synthetic: Path) -> dict[str, object]:
    """How many times more often the real words occur in the synthetic file, by their frequency."""
    bases = known_bases(real)
    words, counts = np.unique(words_at_every_base(bases), return_counts=True)
    sample = np.concatenate([sampled_words(contig, CHECK_STRIDE) for contig in contigs(synthetic)])
    sample.sort()
    found = (np.searchsorted(sample, words, "right") - np.searchsorted(sample, words)) * CHECK_STRIDE
    classes = {}
    for low, end in zip(FREQUENCY_CLASSES, [*FREQUENCY_CLASSES[1:], len(bases)], strict=True):
        name = f"{low:,} or more" if end == len(bases) else f"{low:,} to {end - 1:,}"
        classes["1" if end == 2 else name] = (counts >= low) & (counts < end)
    classes[f"The Alu word {ALU_WORD.decode()}"] = words == sampled_words(encode(ALU_WORD), 1)[0]
    rows = [
        {"class": name, "words": int(chosen.sum()), "growth": found[chosen].sum() / counts[chosen].sum()}
        for name, chosen in classes.items()
        if chosen.any()
    ]
    return {"size_ratio": len(sample) * CHECK_STRIDE / len(bases), "classes": rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path, help="a human reference with its .fai")
    parser.add_argument("output", type=Path, help="the FASTA file to write")
    parser.add_argument("--size", type=float, default=3.1e9, help="bases (default: 3.1e9)")
    parser.add_argument("--seed", type=int, default=5)
    parser.add_argument("--check", action="store_true", help="measure OUTPUT instead, as JSON")
    arguments = parser.parse_args()
    if arguments.check:
        print(json.dumps(check(arguments.real, arguments.output), indent=1))
    else:
        generate(arguments.real, arguments.output, int(arguments.size), arguments.seed)


if __name__ == "__main__":
    main()
