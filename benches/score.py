#!/usr/bin/env python3
"""Scores SAM on standard input against the true positions in dwgsim's read names.

A primary record is right when it is on the true contig and strand and its unclipped start lies
within 20 bases of the true one. Prints one line of JSON.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypedDict

LEADING_CLIP = re.compile(r"(\d+)[SH]")
SLACK = 20
PROPER, UNMAPPED, REVERSE, SECOND, NOT_PRIMARY = 0x2, 0x4, 0x10, 0x80, 0x900
TOP_MAPQ = 60


class Primary(NamedTuple):
    name: str
    flag: int
    contig: str
    unclipped_start: int
    mapq: int
    cigar: str
    # The fields after the CIGAR.
    rest: str

    def lies_at(self, contig: str, start: int, reverse: bool, slack: int = SLACK) -> bool:
        same_strand = not self.flag & UNMAPPED and bool(self.flag & REVERSE) == reverse
        return same_strand and self.contig == contig and abs(self.unclipped_start - start) <= slack


class Score(TypedDict):
    """Counts of mapped reads by MAPQ, with any above 60 counted there."""

    reads: int
    right: list[int]
    wrong: list[int]


def primaries(sam: Iterable[str]) -> Iterator[Primary]:
    for line in sam:
        if line[0] != "@":
            name, flag, contig, position, mapq, cigar, rest = line.split("\t", 6)
            if not int(flag) & NOT_PRIMARY:
                clip = LEADING_CLIP.match(cigar)
                start = int(position) - (int(clip[1]) if clip else 0)
                yield Primary(name, int(flag), contig, start, int(mapq), cigar, rest)


def score(sam: Iterable[str]) -> Score:
    reads, right, wrong = 0, [0] * (TOP_MAPQ + 1), [0] * (TOP_MAPQ + 1)
    for record in primaries(sam):
        reads += 1
        if not record.flag & UNMAPPED:
            contig, *truth = record.name.rsplit("_", 9)
            mate = bool(record.flag & SECOND)
            is_right = record.lies_at(contig, int(truth[mate]), truth[2 + mate] == "1")
            (right if is_right else wrong)[min(record.mapq, TOP_MAPQ)] += 1
    return Score(reads=reads, right=right, wrong=wrong)


def summary(counts: Score) -> dict[str, int]:
    right, wrong = counts["right"], counts["wrong"]
    totals = {"reads": counts["reads"], "mapped": sum(right + wrong), "right": sum(right)}
    for level in (10, 30):
        totals[f"q{level}"] = sum(right[level:] + wrong[level:])
        totals[f"q{level}_wrong"] = sum(wrong[level:])
    return totals


if __name__ == "__main__":
    print(json.dumps(summary(score(sys.stdin))))
