"""What dwgsim leaves out: centromeres, and reads as a sequencer gives them.

usage: python -m generate.lifelike HUMAN.fa FOLDER

`hard.fa` is human.fa and 8.5 Mb of satellite arrays, 6% of it, about the share in a complete human genome.
The alpha arrays grow from the real 2,057-base unit on chrX by tandem duplication and mutation.
Each kind of pair is written on its own (`KIND_1.fq`, `KIND_2.fq`), and all together as `mix`.
Qualities are binned, and errors follow them.
The shares in `MIX` are judged, not measured on a run.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .sequence import true_name

# Letters, not the codes of `sequence`.
Bases = NDArray[np.uint8]
Contigs = dict[str, Bases]
Pair = tuple[str, bytes, bytes, bytes, bytes]

READ = 150
PAIRS = 20_000
MIX_PAIRS = 200_000
MIX = {
    "clean": 0.80,
    "satellite": 0.06,
    "tail": 0.05,
    "adapter": 0.04,
    "polyg": 0.01,
    "chimera": 0.02,
    "foreign": 0.02,
}
ADAPTERS = (
    b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATTACTCGATCTCGTATGCCGTCTTCTGCTTGAAAA",
    b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTAGGCTATAGTGTAGATCTCGGTGGTCGCCGTATCATTAAAA",
)
ACGT = np.frombuffer(b"ACGT", np.uint8)
COMPLEMENT = np.frombuffer(bytes.maketrans(b"ACGT", b"TGCA"), np.uint8)
QUALITIES = np.array([37, 25, 11, 2], np.uint8)
ERRORS = np.array([0.0002, 0.003, 0.08, 0.5])

random = np.random.default_rng(11)


def letters(text: bytes) -> Bases:
    return np.frombuffer(text, np.uint8)


def substitute(bases: Bases, rate: float | NDArray[np.float64]) -> Bases:
    changed = np.flatnonzero(random.random(len(bases)) < rate)
    bases = bases.copy()
    bases[changed] = ACGT[(np.searchsorted(ACGT, bases[changed]) + random.integers(1, 4, len(changed))) % 4]
    return bases


def array_of(unit: Bases, length: int, rate: float) -> Bases:
    """Doubles runs of units in place, and ages the array a little each time that it grows by a tenth."""
    units, aged = [unit], 1
    while len(units) * len(unit) < length:
        start = int(random.integers(len(units)))
        units[start:start] = units[start : start + int(random.integers(1, 12))]
        if len(units) > 1.1 * aged:
            units, aged = [substitute(each, rate) for each in units], len(units)
    return np.concatenate(units)[:length]


def genome(human: Path) -> Contigs:
    records = (record.partition(b"\n") for record in human.read_bytes().split(b">")[1:])
    contigs = {name.decode(): letters(body.replace(b"\n", b"").upper()) for name, _, body in records}
    alpha = contigs["chrX"][61_692_000:61_694_057]
    contigs["alphaX"] = array_of(alpha, 3_000_000, 0.00015)
    contigs["alpha20"] = array_of(substitute(alpha[:1368], 0.15), 2_500_000, 0.00015)
    contigs["hsat"] = array_of(substitute(letters(b"ATTCC" * 360), 0.12), 3_000_000, 0.0003)
    return contigs


def fragment(contigs: Contigs, names: list[str], length: int, divergence: float) -> tuple[str, int, Bases]:
    """A stretch of the donor, who differs by substitutions and now and then by an indel."""
    while True:
        name = names[int(random.integers(len(names)))]
        start = int(random.integers(len(contigs[name]) - length - 20))
        bases = contigs[name][start : start + length]
        if ord("N") not in bases:
            break
    bases = substitute(bases, divergence)
    if random.random() < length * divergence / 8:
        at, size = int(random.integers(5, length - 15)), min(int(random.geometric(0.4)), 10)
        rest = (bases[at + size :],) if random.random() < 0.5 else (random.choice(ACGT, size), bases[at:])
        bases = np.concatenate([bases[:at], *rest])
    return name, start, bases


def sequence(insert: Bases, mate: int, fails_from: int = READ, dark_from: int = READ) -> tuple[bytes, bytes]:
    """Reads on into the adapter. A two-colour sequencer calls G where it sees nothing."""
    bases = np.concatenate([insert[:READ], letters(ADAPTERS[mate] + b"G" * READ)])[:READ]
    bases[dark_from:] = ord("G")
    bins = np.searchsorted([0.93, 0.97], random.random(READ) ** (1 - 0.3 * np.arange(READ) / READ))
    bins[fails_from:] = random.choice(4, READ - fails_from, p=[0.15, 0.2, 0.45, 0.2])
    return substitute(bases, ERRORS[bins]).tobytes(), (QUALITIES[bins] + 33).tobytes()


def pair(contigs: Contigs, kind: str, number: int) -> Pair:
    length = int(random.integers(40, READ) if kind == "adapter" else max(random.normal(420, 100), 170))
    places = (["alphaX", "alpha20", "hsat"], 0.005) if kind == "satellite" else (["chr20", "chrX"], 0.001)
    name, start, bases = fragment(contigs, places[0], length, places[1])
    starts, flipped = [start + 1, start + length - READ + 1], int(random.integers(2))
    if kind == "foreign":
        name, bases = "none", random.choice(ACGT, length)
    ends = [bases, COMPLEMENT[bases[::-1]]]
    if flipped:
        ends.reverse()
        starts.reverse()
    if kind == "chimera":
        own = int(random.integers(85, 120))
        ends[0] = np.concatenate([ends[0][:own], fragment(contigs, ["chr20", "chrX"], READ, 0.001)[2]])
    fails = [
        int(random.integers(20, 130)) if kind == "tail" and random.random() < share else READ
        for share in (0.4, 0.8)
    ]
    dark = max(int(random.integers(-60, 100)), 0) if kind == "polyg" else READ
    title = true_name(name, (starts[0], starts[1]), (bool(flipped), not flipped), f"{kind}{number}")
    return title, *sequence(ends[0], 0, fails[0]), *sequence(ends[1], 1, fails[1], dark)


def write(prefix: Path, contigs: Contigs, kinds: list[str]) -> None:
    with open(f"{prefix}_1.fq", "wb") as first, open(f"{prefix}_2.fq", "wb") as second:
        for number, kind in enumerate(kinds):
            title, *reads = pair(contigs, kind, number)
            first.write(b"@%b\n%b\n+\n%b\n" % (title.encode(), *reads[:2]))
            second.write(b"@%b\n%b\n+\n%b\n" % (title.encode(), *reads[2:]))


def main(human: Path, folder: Path) -> None:
    contigs = genome(human)
    records = (b">%b\n%b\n" % (name.encode(), bases.tobytes()) for name, bases in contigs.items())
    (folder / "hard.fa").write_bytes(b"".join(records))
    for kind in MIX:
        write(folder / kind, contigs, [kind] * PAIRS)
    kinds = random.choice(list(MIX), MIX_PAIRS, p=list(MIX.values()))
    write(folder / "mix", contigs, list(map(str, kinds)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
