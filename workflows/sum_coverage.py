#!/usr/bin/env python3
"""Adds up the files that `qmap align --methylation-report` wrote for a sample's lanes and shards."""

import argparse
import heapq
import itertools
from collections.abc import Iterator
from pathlib import Path

# The contig's number and the position; then the methylated and the unmethylated calls.
Site = tuple[tuple[int, int], int, int]


def sites(path: Path, numbers: dict[str, int]) -> Iterator[Site]:
    with path.open(encoding="utf-8") as lines:
        for line in lines:
            contig, position, _, _, methylated, unmethylated = line.split("\t")
            yield (numbers[contig], int(position)), int(methylated), int(unmethylated)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fai", type=Path, help="the reference's .fai, for the order of its contigs")
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    names = [line.split("\t")[0] for line in arguments.fai.read_text(encoding="utf-8").splitlines()]
    numbers = {name: number for number, name in enumerate(names)}
    merged = heapq.merge(*(sites(path, numbers) for path in arguments.files))
    for (contig, position), same in itertools.groupby(merged, key=lambda site: site[0]):
        methylated = unmethylated = 0
        for site in same:
            methylated, unmethylated = methylated + site[1], unmethylated + site[2]
        percent = 100 * methylated / (methylated + unmethylated)
        print(f"{names[contig]}\t{position}\t{position}\t{percent:.15g}\t{methylated}\t{unmethylated}")


if __name__ == "__main__":
    main()
