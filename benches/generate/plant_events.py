"""Writes two copies of the one `samtools faidx` region on standard input, with structural variants.

usage: python -m generate.plant_events TRUTH.tsv

The table gets each event's kind, contig, start and end. A third of the events are on both copies.
"""

import itertools
import random
import re
import sys

SPACING = 6000
KINDS = ["DEL", "DUP", "INV"]
# Events of the first range lie within a read, so only split reads and gaps show them.
LENGTHS = [(40, 100), (100, 300), (300, 3000)]
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def main(truth: str) -> None:
    header, *lines = sys.stdin.read().split()
    contig, first, _ = re.split("[:-]", header[1:])
    bases = "".join(lines).upper()
    chance = random.Random(15)
    copies, done = ["", ""], 0
    shapes = itertools.cycle(itertools.product(KINDS, LENGTHS))
    with open(truth, "w") as table:
        for start in range(SPACING, len(bases) - SPACING, SPACING):
            kind, lengths = next(shapes)
            end = start + chance.randrange(*lengths)
            old = bases[start:end]
            new = {"DEL": "", "DUP": old * 2, "INV": old.translate(COMPLEMENT)[::-1]}[kind]
            alleles = chance.choice([(old, new), (new, old), (new, new)])
            copies = [copy + bases[done:start] + allele for copy, allele in zip(copies, alleles, strict=True)]
            done = end
            print(kind, contig, int(first) + start, int(first) + end, sep="\t", file=table)
    for number, copy in enumerate(copies, 1):
        print(f">copy{number}", copy + bases[done:], sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
