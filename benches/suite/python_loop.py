"""Prints the microseconds a read of one script under either package.

usage: python_loop.py PACKAGE INDEX READS MATES
"""

import importlib
import json
import sys
import time
from collections.abc import Callable


def main(package: str, index: str, *files: str) -> None:
    mp = importlib.import_module(package)
    aligner = mp.Aligner(index, preset="sr")
    reads, mates = ([record[1] for record in mp.fastx_read(file)] for file in files)
    ways: dict[str, Callable[[], int]] = {
        "read": lambda: sum(hit.r_st for read in reads + mates for hit in aligner.map(read)),
        "pair": lambda: sum(
            hit.r_st for pair in zip(reads, mates, strict=True) for hit in aligner.map(*pair)
        ),
    }
    if hasattr(aligner, "map_batch"):
        ways["batch"] = lambda: sum(hit.r_st for hits in aligner.map_batch(reads, mates) for hit in hits)
    times = {}
    for way, loop in ways.items():
        start = time.perf_counter()
        loop()
        times[way] = 1e6 * (time.perf_counter() - start) / (len(reads) + len(mates))
    print(json.dumps(times))


if __name__ == "__main__":
    main(*sys.argv[1:])
