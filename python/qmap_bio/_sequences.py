"""mappy's helpers for sequences."""

from collections.abc import Iterator
from os import PathLike
from typing import Literal, overload

from ._native import Records

FilePath = str | PathLike[str]
COMPLEMENT = str.maketrans("ACGTURYKMBVDHacgturykmbvdh", "TGCAAYRMKVBHDtgcaayrmkvbhd")


def revcomp(seq: str | bytes) -> str:
    """The reverse complement. IUPAC codes are complemented too, and each letter keeps its case."""
    return (seq.decode() if isinstance(seq, bytes) else seq).translate(COMPLEMENT)[::-1]


@overload
def fastx_read(
    fn: FilePath, read_comment: Literal[False] = False
) -> Iterator[tuple[str, str, str | None]]: ...
@overload
def fastx_read(
    fn: FilePath, read_comment: Literal[True]
) -> Iterator[tuple[str, str, str | None, str | None]]: ...
@overload
def fastx_read(fn: FilePath, read_comment: bool) -> Iterator[tuple[str | None, ...]]: ...
def fastx_read(fn: FilePath, read_comment: bool = False) -> Iterator[tuple[str | None, ...]]:
    """Yields (name, seq, qual) for each record of FASTA or FASTQ, plain or gzip; "-" is standard input.

    With read_comment, the rest of the title comes fourth. What a record lacks is None.
    Raises OSError if the file is missing or malformed.
    """
    return Records(fn, bool(read_comment))
