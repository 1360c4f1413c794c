"""Approximate search for patterns, with no index."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from . import _native
from ._sequences import FilePath

Metric = Literal["edit", "hamming"]


class Match(NamedTuple):
    """One locus of a pattern: a row of `qmap search`. The interval starts at 0 and is half-open."""

    pattern: str
    ctg: str
    r_st: int
    r_en: int
    strand: int
    distance: int
    cigar_str: str


def check_counts(**counts: tuple[int | None, int, int]) -> None:
    """Each keyword is a value, which may be None, with the least and the most allowed."""
    for name, (value, least, most) in counts.items():
        if value is not None and not least <= value <= most:
            raise ValueError(f"{name} must be from {least} to {most}, not {value}")


# As the command's -t and -k.
MOST_THREADS = 4096
MOST_COUNT = 2**32 - 1


def matches(
    patterns: str | Iterable[str],
    max_edits: int,
    metric: Metric,
    n_threads: int | None,
    path: FilePath | None = None,
    seq: str | bytes | None = None,
    aligner: _native.Aligner | None = None,
) -> list[Match]:
    check_counts(max_edits=(max_edits, 0, MOST_COUNT), n_threads=(n_threads, 1, MOST_THREADS))
    listed = [patterns] if isinstance(patterns, str) else list(patterns)
    rows = _native.search(listed, max_edits, metric, n_threads, path=path, seq=seq, aligner=aligner)
    return [Match(listed[row[0]], *row[1:]) for row in rows]


def search(
    patterns: str | Iterable[str],
    path: FilePath | None = None,
    max_edits: int = 0,
    *,
    seq: str | bytes | None = None,
    metric: Metric = "edit",
    n_threads: int | None = None,
) -> list[Match]:
    """Every locus within max_edits of each pattern, on both strands, in the order of the text.

    The text is the FASTA or FASTQ file at path, compressed or not, or the string seq. Patterns may
    hold IUPAC codes. It runs on all cores, with the interpreter lock released.
    Raises ValueError for a wrong pattern and OSError for a wrong file.

    >>> search("GATTRCA", seq="CCGATTTCACC", max_edits=1)
    [Match(pattern='GATTRCA', ctg='N/A', r_st=2, r_en=9, strand=1, distance=1, cigar_str='7M')]
    """
    return matches(patterns, max_edits, metric, n_threads, path=path, seq=seq)
