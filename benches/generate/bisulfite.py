"""A directional bisulfite library of hard.fa, with the kinds of pair and the shares of `lifelike`.

usage: python -m generate.bisulfite HARD.fa PREFIX PAIRS

Each CpG is methylated with the chance that `level` gives, and no other cytosine is.
"""

import sys
from pathlib import Path

import numpy as np

from .lifelike import ACGT, COMPLEMENT, MIX, READ, Bases, Contigs, Pair, fragment, letters, random, sequence
from .sequence import true_name

# As in a mammal: unmethylated islands in a methylated genome.
LOW, HIGH = 0.05, 0.8
BLOCK = 2_000
UNCONVERTED = 0.005


def level(position: int) -> float:
    return HIGH if position // BLOCK % 5 else LOW


def strand(contigs: Contigs, kind: str, length: int) -> tuple[str, int, bool, Bases]:
    """One of the two strands of a fragment, converted; with its place, and whether it is the bottom one."""
    places = (["alphaX", "alpha20", "hsat"], 0.005) if kind == "satellite" else (["chr20", "chrX"], 0.001)
    name, start, bases = fragment(contigs, places[0], length, places[1])
    if kind == "foreign":
        name, bases = "none", random.choice(ACGT, length)
    chances = np.array([level(start + offset) for offset in range(len(bases))])
    if flipped := bool(random.integers(2)):
        bases, chances = COMPLEMENT[bases[::-1]], chances[::-1]
    is_cpg = np.append(bases[1:] == ord("G"), False)
    is_kept = random.random(len(bases)) < np.where(is_cpg, chances, UNCONVERTED)
    return name, start, flipped, np.where((bases == ord("C")) & ~is_kept, np.uint8(ord("T")), bases)


def pair(contigs: Contigs, kind: str, number: int) -> Pair:
    length = int(random.integers(40, READ) if kind == "adapter" else max(random.normal(320, 80), 170))
    name, start, flipped, bases = strand(contigs, kind, length)
    starts, ends = (start + 1, start + length - READ + 1), [bases, COMPLEMENT[bases[::-1]]]
    if kind == "chimera":
        ends[0] = np.concatenate([bases[: int(random.integers(85, 120))], strand(contigs, "clean", READ)[3]])
    fails = [
        int(random.integers(20, 130)) if kind == "tail" and random.random() < share else READ
        for share in (0.4, 0.8)
    ]
    dark = max(int(random.integers(-60, 100)), 0) if kind == "polyg" else READ
    title = true_name(name, (starts[flipped], starts[not flipped]), (flipped, not flipped), f"{kind}{number}")
    return title, *sequence(ends[0], 0, fails[0]), *sequence(ends[1], 1, fails[1], dark)


def main(genome: str, prefix: str, pairs: str) -> None:
    records = (record.partition(b"\n") for record in Path(genome).read_bytes().split(b">")[1:])
    contigs = {name.decode(): letters(body.replace(b"\n", b"")) for name, _, body in records}
    kinds = random.choice(list(MIX), int(pairs), p=list(MIX.values()))
    made = [pair(contigs, str(kind), number) for number, kind in enumerate(kinds)]
    # The first mates' file says that the set is whole.
    for mate in (2, 1):
        lines = (
            b"@%b\n%b\n+\n%b\n" % (title.encode(), *reads[2 * mate - 2 : 2 * mate]) for title, *reads in made
        )
        Path(f"{prefix}.part").write_bytes(b"".join(lines))
        Path(f"{prefix}.part").rename(f"{prefix}_{mate}.fq")


if __name__ == "__main__":
    main(*sys.argv[1:])
