"""What an index costs to build and to keep."""

from pathlib import Path

from suite.bench import Bench, Measured, Results, size
from suite.data import Reads
from suite.mappers import BWA_MEM, HEURISTICS, MINIMAP2, QMAP
from suite.process import time_median
from suite.speed import race_table
from suite.table import table, verdict

TARGETS = {MINIMAP2.name: 1, BWA_MEM.name: 10}
BYTES_A_BASE = 9


def genome_bases(reads: Reads) -> int:
    return sum(int(line.split("\t")[1]) for line in Path(f"{reads.fasta}.fai").read_text().splitlines())


def build(bench: Bench) -> Measured:
    reads = bench.reads("pe150")
    folder = str(bench.scratch)
    times, sizes = {}, {}
    for mapper in bench.present(QMAP, *HEURISTICS):
        times[mapper.name] = time_median(mapper.indexing(reads, folder), [reads.fasta], bench.repeats)
        files = mapper.index_files(reads, folder)
        sizes[mapper.name] = size(files) / genome_bases(reads)
        for file in files:
            file.unlink()
    yield "Indexing `human.fa`", {"times": times, "targets": TARGETS, "bytes_a_base": sizes}


def build_table(results: Results) -> str:
    rows = [
        [
            name,
            f"{size:.2f}",
            verdict(f"at most {BYTES_A_BASE}", size <= BYTES_A_BASE) if name == QMAP.name else "",
        ]
        for result in results.values()
        for name, size in result["bytes_a_base"].items()
    ]
    return race_table(results) + "\n" + table(["Mapper", "Bytes a base, reference included", "Target"], rows)
