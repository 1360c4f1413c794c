"""What a timed run says about a set: its cost and what became of its reads."""

import re

from score import UNMAPPED, primaries, score, summary

from harness.bench import Result
from harness.clock import Run
from harness.data import Reads

# A read with this many differences, or a clip, costs many times as much as another.
NOISY = 4
DIFFERENCES = re.compile(r"\tNM:i:(\d+)")
SLOWEST = "slowest_in_10000_microseconds"


def figures(run: Run, reads: Reads) -> Result:
    records = list(primaries(run.sam))
    mapped = [record for record in records if not record.flag & UNMAPPED]
    differences = (DIFFERENCES.search(record.rest) for record in mapped)
    result = {
        "us": 1e6 * run.mapping_cpu / len(records),
        "loading": run.loading_wall,
        "peak_mb": run.peak_mb,
        "reads": len(records),
        "mapped": len(mapped),
        "clipped": sum("S" in record.cigar for record in mapped),
        "noisy": sum(int(found[1]) >= NOISY for found in differences if found),
        "unsure": sum(record.mapq < 10 for record in mapped),
    }
    if any("\tXP:i:" in record.rest for record in mapped):
        result["proved"] = sum("\tXP:i:1" in record.rest for record in mapped)
    for part in (run.stats, *run.stats.values()):
        if isinstance(part, dict) and part.get(SLOWEST) is not None:
            result["slowest"] = part[SLOWEST]
    return result | (summary(score(run.sam)) if reads.simulated else {})


def proved(result: Result) -> str:
    return f"{result['proved'] / result['mapped']:.1%}" if "proved" in result else ""


def slowest(result: Result) -> str:
    return f"{result['slowest']:,.0f}" if "slowest" in result else ""


def accuracy(result: Result) -> list[str]:
    """The right reads, and those at MAPQ 30 or more with the wrong among them."""
    if "right" not in result:
        return ["", ""]
    return [f"{result['right']:,}", f"{result['q30']:,} ({result['q30_wrong']:,})"]
