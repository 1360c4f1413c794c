"""Makes a synthetic genome of any size, with a complete human genome's share of repeats.

usage: python -m generate.synthetic HUMAN.fa HARD.fa OUT.fa SIZE

Chromosomes are drawn from a Markov chain over HUMAN.fa, and young repeats, satellites and runs of N
are laid on top. The contigs of HARD.fa follow as they are, so that real reads map.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from . import repeats
from .chain import Chain
from .sequence import UNKNOWN, Bases, Fasta, write_contig

SEED = 5
# GRCh38's chromosomes in megabases, for their proportions.
CHROMOSOMES = [248, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133]
CHROMOSOMES += [114, 107, 102, 90, 83, 80, 59, 64, 47, 51, 156, 57]
ACROCENTRIC = {13, 14, 15, 21, 22}
# Satellites other than alpha gather on a few chromosomes, here in these proportions.
OTHER_SATELLITES = {1: 15, 9: 28, 16: 13, 24: 14} | dict.fromkeys(ACROCENTRIC, 6)
# About GRCh38's share of N.
GAP_SHARE = 0.054
RIBOSOMAL_SHARE = 0.003
TELOMERE = 10_000


def chromosomes(human: Fasta, size: int) -> Iterator[Bases]:
    random = np.random.default_rng(SEED)
    real = human.known_bases()
    ancestors = repeats.ancestors(real)
    alpha = human.bases(*repeats.ALPHA_UNIT)
    chain = Chain(real, random)
    ribosomal = chain.walk(repeats.RIBOSOMAL_UNIT)
    known = size * (1 - GAP_SHARE)
    earlier = None
    for number, megabases in enumerate(CHROMOSOMES, 1):
        length = size * megabases // sum(CHROMOSOMES)
        arms = chain.walk(length)
        repeats.lay_mobile_elements(arms, ancestors, random)
        repeats.lay_duplications(arms, arms if earlier is None else earlier, random)
        earlier = arms

        middle = [repeats.centromere(alpha, int(repeats.ALPHA_SHARE * known / len(CHROMOSOMES)), random)]
        if number in OTHER_SATELLITES:
            share = repeats.OTHER_SATELLITE_SHARE * OTHER_SATELLITES[number] / sum(OTHER_SATELLITES.values())
            middle.append(repeats.other_satellites(int(share * known), random))
        if number in ACROCENTRIC:
            span = int(RIBOSOMAL_SHARE * known / len(ACROCENTRIC))
            middle.append(repeats.tandem_array(ribosomal, span, 0.0001, random))
        middle.append(np.full(int(GAP_SHARE * length), UNKNOWN, np.uint8))

        bases, block = arms.copy(), np.concatenate(middle)
        bases[length // 3 : length // 3 + len(block)] = block
        bases[:TELOMERE] = bases[-TELOMERE:] = UNKNOWN
        yield bases


def main(human: str, hard: str, output: str, size: str) -> None:
    kept = Fasta(Path(hard))
    rest = int(float(size)) - sum(contig.length for contig in kept.contigs.values())
    index = ""
    with open(output, "wb") as file:
        for number, bases in enumerate(chromosomes(Fasta(Path(human)), rest), 1):
            index += write_contig(file, f"syn{number}", bases)
        for name in kept.contigs:
            index += write_contig(file, name, kept.bases(name))
    Path(f"{output}.fai").write_text(index)


if __name__ == "__main__":
    main(*sys.argv[1:])
