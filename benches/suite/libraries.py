"""needletail and bio at the jobs for which qmap has other code. examples/time_libraries.rs runs them."""

import statistics

from harness.bench import Bench
from harness.data import BENCHES
from harness.process import run, time_median, warm
from harness.section import whole_table
from harness.table import table

PATTERN = "GATTACAGGCTTCAGCATCGGATCAATGCGTA"
SORTED_BASES = 8_000_000


def libraries_table(timer: str, fasta: str, mates: list[str], turns: int) -> str:
    def theirs(job: str) -> float:
        return statistics.median(float(run(f"{timer} {job}")) for _ in range(turns))

    def ours(command: str) -> float:
        return time_median(f"qmap {command} -t 1", [], turns)["wall"]

    scan = f"search --count -p {PATTERN} {fasta}"
    # A shard that owns no chunk still checks and cleans every pair, to sample the insert size.
    cut = f"align -x <(printf '>c\\n{PATTERN}') {' '.join(mates)} --shard 999999/999999"
    jobs = [
        (
            "needletail: read and normalise a genome",
            theirs(f"read {fasta}"),
            "`search -k 0`",
            ours(f"{scan} -k 0"),
        ),
        (
            "needletail: read and normalise pairs",
            sum(theirs(f"read {file}") for file in mates),
            "`align`, mapping none",
            ours(cut),
        ),
        (
            "bio: Myers at k=3 on both strands, without reading",
            theirs(f"myers {fasta} {PATTERN} 3"),
            "`search --filter myers`",
            ours(f"{scan} -k 3 --filter myers"),
        ),
        (
            f"bio: suffix array of {SORTED_BASES // 10**6} Mb",
            theirs(f"suffixes {fasta} {SORTED_BASES}"),
            "libsais",
            theirs(f"libsais {fasta} {SORTED_BASES}"),
        ),
    ]
    rows = [[job, f"{their:.3f}", tool, f"{our:.3f}"] for job, their, tool, our in jobs]
    return table(["Library and job", "Seconds", "In qmap", "Seconds"], rows)


def libraries(bench: Bench) -> str:
    reads = bench.reads("mix")
    warm([reads.fasta, *reads.files])
    timer = f"cargo run -q --release --manifest-path '{BENCHES.parent}/Cargo.toml' --example time_libraries"
    return libraries_table(timer, str(reads.fasta), list(map(str, reads.files)), bench.turns)


SECTIONS = [
    whole_table("libraries", "needletail and bio beside qmap's own code", libraries, "architecture.md")
]
