"""qmap, a DNA read mapper that provably misses nothing within k edits, with mappy's interface.

>>> import qmap_bio as mp
>>> aligner = mp.Aligner(seq="TTGACCGATACGTCAATACGGTTCAATGCCCTACTGCATGCTCTTGTGGTTCATCTGCATGGAGAGGGTG")
>>> [(hit.r_st, hit.cigar_str, hit.NM) for hit in aligner.map("CGTCAATACGGTTCAATGCCCTACTGCATGATCTTGTGG")]
[(10, '39M', 1)]
"""

from ._aligner import Aligner, ThreadBuffer
from ._native import VERSION, Alignment
from ._search import Match, search
from ._sequences import fastx_read, revcomp

__version__ = VERSION
__all__ = ["Aligner", "Alignment", "Match", "ThreadBuffer", "fastx_read", "revcomp", "search"]
