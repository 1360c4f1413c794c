"""Bases as numpy arrays of 0 to 3, with 4 for any other letter, and FASTA files of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bases = NDArray[np.uint8]
Random = np.random.Generator

UNKNOWN = 4
LETTERS = b"ACGTN"
CODES = bytes(LETTERS[:4].find(bytes([byte]).upper()) % 5 for byte in range(256))
LINE = 60


def encode(text: bytes) -> Bases:
    return np.frombuffer(text.translate(CODES, b"\r\n"), np.uint8)


def decode(bases: Bases) -> bytes:
    return bases.tobytes().translate((LETTERS + b"\n").ljust(256))


def reverse_complement(bases: Bases) -> Bases:
    return np.array([3, 2, 1, 0, UNKNOWN], np.uint8)[bases[::-1]]


def substitute(bases: Bases, rate: float, random: Random) -> None:
    places = random.integers(len(bases), size=random.binomial(len(bases), rate))
    bases[places] = (bases[places] + random.integers(1, 4, len(places))) % 4


def mutated(bases: Bases, rate: float, random: Random) -> Bases:
    """A copy in which one change in ten is an insertion or deletion."""
    copy = bases.copy()
    substitute(copy, 0.9 * rate, random)
    deleted, inserted = random.binomial(len(bases), rate / 20, size=2)
    copy = np.delete(copy, random.integers(len(copy), size=deleted))
    return np.insert(copy, random.integers(len(copy), size=inserted), random.integers(4, size=inserted))


class Contig(NamedTuple):
    """A line of a FASTA index."""

    length: int
    offset: int
    line_bases: int
    line_bytes: int

    def byte_of(self, position: int) -> int:
        return self.offset + position // self.line_bases * self.line_bytes + position % self.line_bases


class Fasta:
    """A FASTA file that `samtools faidx` has indexed."""

    def __init__(self, path: Path) -> None:
        lines = (line.split("\t") for line in Path(f"{path}.fai").read_text().splitlines())
        self.contigs = {name: Contig(*map(int, numbers)) for name, *numbers in lines}
        self.bytes = np.memmap(path, np.uint8, "r")

    def bases(self, name: str, start: int = 0, end: int | None = None) -> Bases:
        contig = self.contigs[name]
        end = contig.length if end is None else end
        return encode(self.bytes[contig.byte_of(start) : contig.byte_of(end)].tobytes())

    def __iter__(self) -> Iterator[Bases]:
        return map(self.bases, self.contigs)

    def known_bases(self) -> Bases:
        return np.concatenate([bases[bases != UNKNOWN] for bases in self])


def write_contig(file: BinaryIO, name: str, bases: Bases) -> str:
    """Returns the contig's line of the FASTA index."""
    file.write(f">{name}\n".encode())
    offset, whole = file.tell(), len(bases) // LINE * LINE
    lines = np.full((whole // LINE, LINE + 1), len(LETTERS), np.uint8)
    lines[:, :LINE] = bases[:whole].reshape(-1, LINE)
    file.write(decode(lines))
    if whole < len(bases):
        file.write(decode(bases[whole:]) + b"\n")
    return f"{name}\t{len(bases)}\t{offset}\t{LINE}\t{LINE + 1}\n"


def true_name(contig: str, starts: tuple[int, int], reverse: tuple[bool, bool], label: str) -> str:
    """A pair's name as dwgsim writes it, with where each mate starts, counted from 1."""
    return f"{contig}_{starts[0]}_{starts[1]}_{reverse[0]:d}_{reverse[1]:d}_0_0_0:0:0_0:0:0_{label}"
