"""mappy's constructor, translated into qmap's settings."""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Literal, TypeVar

from . import _native
from ._search import MOST_COUNT, MOST_THREADS, Match, Metric, check_counts, matches
from ._sequences import FilePath

AnyAligner = TypeVar("AnyAligner", bound="Aligner")

# They tune minimap2's seeds and chains. qmap derives its own from the budget.
SEEDING_KEYWORDS = {"k", "w", "min_cnt", "min_chain_score", "bw", "bw_long", "max_chain_skip"}


class ThreadBuffer:
    """For scripts that pass one to map(). It holds nothing: an Aligner keeps buffers for each thread."""


class Aligner(_native.Aligner):
    """A reference to map reads to. Threads and forked processes can share one.

    fn_idx_in: an index, or a FASTA file, as for `qmap align -x`. The index beside a FASTA file is
        used; without one, an index is built in memory.
    seq: a reference of one contig named "N/A", in place of fn_idx_in.
    fn_idx_out: index the FASTA file, and keep the index at this path.
    preset: "sr" for short reads, which is the default; "map-ont" or "map-pb" for noisy long reads;
        "map-hifi" or "lr:hq" for accurate ones.
    report: "best" for one primary by score and pairing; "all-best" for every locus at the read's
        least distance; "all" for every locus within the budget.
    max_edits, error_rate: the budget, as a number or as a share of each read's length (0.05).
    metric: "edit", or "hamming" for mismatches only.
    max_hits: with "all" and "all-best", the most loci of a read.
    best_n: the most secondary hits of a read. With "best" there are none unless it is given.
    scoring: (match, mismatch, gap open, gap extend), all positive.
    min_dp_score: the least score of a hit.
    insert_size: the mean and the standard deviation of a pair's insert.
    max_frag_len: the longest insert of a proper pair; 1,000 without insert_size.
    n_threads: for loading, map_batch() and search(); by default the cores allowed.

    mappy's keywords for seeding (k, w, min_cnt, min_chain_score, bw, bw_long, max_chain_skip) have no
    effect, and a warning says so. Raises OSError if a file is at fault, ValueError if a setting is.
    """

    _threads: int | None
    _arguments: tuple[object, ...]

    def __new__(
        cls: type[AnyAligner],
        fn_idx_in: FilePath | None = None,
        preset: str | None = None,
        *,
        seq: str | bytes | None = None,
        fn_idx_out: FilePath | None = None,
        report: Literal["best", "all-best", "all"] = "best",
        max_edits: int | None = None,
        error_rate: float | None = None,
        metric: Metric = "edit",
        max_hits: int | None = None,
        best_n: int | None = None,
        scoring: Sequence[int] | None = None,
        min_dp_score: int | None = None,
        insert_size: tuple[float, float] | None = None,
        max_frag_len: int | None = None,
        n_threads: int | None = None,
        **seeding: int | None,
    ) -> AnyAligner:
        if unknown := sorted(seeding.keys() - SEEDING_KEYWORDS):
            raise TypeError(f"Aligner() got an unexpected keyword argument '{unknown[0]}'")
        if ignored := [name for name, value in seeding.items() if value is not None]:
            message = (
                f"mappy's {', '.join(ignored)}: no effect in qmap, whose budget of differences is max_edits"
            )
            warnings.warn(message, stacklevel=2)
        if scoring is not None and (len(scoring) < 4 or min(scoring) < 0 or max(scoring) > MOST_COUNT):
            raise ValueError("scoring is (match, mismatch, gap open, gap extend), all positive")
        if scoring is not None and len(scoring) > 4:
            warnings.warn("only the first four values of scoring have an effect in qmap", stacklevel=2)
        check_counts(
            max_edits=(max_edits, 0, MOST_COUNT),
            max_hits=(max_hits, 1, MOST_COUNT),
            best_n=(best_n, 0, MOST_COUNT),
            min_dp_score=(min_dp_score, 0, MOST_COUNT),
            max_frag_len=(max_frag_len, 1, MOST_COUNT),
            n_threads=(n_threads, 1, MOST_THREADS),
        )
        settings = {
            "preset": preset,
            "report": report,
            "metric": metric,
            "max_edits": max_edits,
            "error_rate": error_rate,
            "max_hits": max_hits,
            "best_n": best_n,
            "scoring": None if scoring is None else list(scoring[:4]),
            "min_score": min_dp_score,
            "insert_size": None if insert_size is None else tuple(insert_size),
            "max_frag_len": max_frag_len,
            "n_threads": n_threads,
        }
        aligner = super().__new__(cls, fn_idx_in, seq, fn_idx_out, settings)
        aligner._threads = n_threads
        path = fn_idx_out or fn_idx_in
        aligner._arguments = (path and os.path.abspath(path), seq, None, settings)
        return aligner

    def __reduce__(self) -> tuple[object, ...]:
        """A process that was spawned, not forked, loads the reference again."""
        return reopen, (type(self), *self._arguments), self.__dict__

    def search(
        self, patterns: str | Iterable[str], max_edits: int = 0, *, metric: Metric = "edit"
    ) -> list[Match]:
        """As qmap_bio.search(), in this aligner's reference. It scans all of it, without the index."""
        return matches(patterns, max_edits, metric, self._threads, aligner=self)


def reopen(
    cls: type[Aligner], path: str | None, seq: str | bytes | None, output: None, settings: dict[str, object]
) -> Aligner:
    return _native.Aligner.__new__(cls, path, seq, output, settings)
