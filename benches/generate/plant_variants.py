"""Writes a phased VCF of random variants for the one `samtools faidx` region on standard input."""

import random
import re
import sys

MEAN_SPACING = 700
INDEL_SHARE = 0.25
# An indel of n bases has weight 1/n: far more long ones than in a real genome, to test them.
INDEL_LENGTHS = range(1, 31)


def main() -> None:
    header, *lines = sys.stdin.read().split()
    contig, first, _ = re.split("[:-]", header[1:])
    bases = "".join(lines).upper()
    chance = random.Random(30)
    print("##fileformat=VCFv4.2", f"##contig=<ID={contig}>", sep="\n")
    print('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">')
    print("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tsample")
    # Reads thin out towards the region's ends.
    margin = 1000
    place = margin
    while place < len(bases) - margin:
        old = bases[place]
        new = chance.choice("ACGT".replace(old, ""))
        if chance.random() < INDEL_SHARE:
            length = chance.choices(INDEL_LENGTHS, [1 / length for length in INDEL_LENGTHS])[0]
            insertion = old, old + "".join(chance.choices("ACGT", k=length))
            old, new = chance.choice([insertion, (bases[place : place + 1 + length], old)])
        if "N" not in old:
            genotype = chance.choice(["0|1", "1|0", "1|1"])
            print(contig, int(first) + place, ".", old, new, ".", ".", ".", "GT", genotype, sep="\t")
        place += len(old) + 1 + int(chance.expovariate(1 / MEAN_SPACING))


if __name__ == "__main__":
    main()
