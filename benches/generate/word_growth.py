"""Checks that a synthetic genome's frequent words grew with it, and its unique ones did not.

usage: python -m generate.word_growth REAL.fa SYNTHETIC.fa      (prints JSON)
"""

import json
import sys
from pathlib import Path

import numpy as np

from .chain import FREQUENT, WORD, Words, words_at_every_base
from .sequence import UNKNOWN, Bases, Fasta, encode

# The check reads every 31st word: prime to the chain's stride, so it sees every phase.
CHECK_STRIDE = 31
FREQUENCY_CLASSES = [1, 2, FREQUENT, 10, 100, 1000, 10_000]
ALU_WORD = b"GCCTGTAATCCCAGCA"


def sampled_words(bases: Bases, stride: int) -> Words:
    windows = np.lib.stride_tricks.sliding_window_view(bases, WORD)[::stride]
    words = np.zeros(len(windows), np.uint32)
    seen = np.zeros(len(windows), np.uint8)
    for column in range(WORD):
        seen |= windows[:, column]
        words |= windows[:, column].astype(np.uint32) << np.uint32(2 * column)
    return words[seen < UNKNOWN]


def check(real: Path, synthetic: Path) -> dict[str, object]:
    """How many times more often the real words occur in the synthetic file, by their frequency."""
    bases = Fasta(real).known_bases()
    words, counts = np.unique(words_at_every_base(bases), return_counts=True)
    sample = np.concatenate([sampled_words(contig, CHECK_STRIDE) for contig in Fasta(synthetic)])
    sample.sort()
    found = (np.searchsorted(sample, words, "right") - np.searchsorted(sample, words)) * CHECK_STRIDE
    classes = {}
    for low, end in zip(FREQUENCY_CLASSES, [*FREQUENCY_CLASSES[1:], len(bases)], strict=True):
        name = f"{low:,} or more" if end == len(bases) else f"{low:,} to {end - 1:,}"
        classes["1" if end == 2 else name] = (counts >= low) & (counts < end)
    classes[f"The Alu word {ALU_WORD.decode()}"] = words == sampled_words(encode(ALU_WORD), 1)[0]
    rows = [
        {"class": name, "words": int(chosen.sum()), "growth": found[chosen].sum() / counts[chosen].sum()}
        for name, chosen in classes.items()
        if chosen.any()
    ]
    return {"size_ratio": len(sample) * CHECK_STRIDE / len(bases), "classes": rows}


if __name__ == "__main__":
    print(json.dumps(check(*map(Path, sys.argv[1:])), indent=1))
