"""What an index costs to build and to keep."""

from dataclasses import replace
from pathlib import Path

from harness import data
from harness.bench import Bench, Measured, Results, size
from harness.data import Reads
from harness.mappers import BWA_MEM3_FAST, HEURISTICS, QMAP
from harness.process import median_timing, time_once, warm
from harness.section import Section
from harness.table import table

from suite.speed import race_row


def genome_bases(reads: Reads) -> int:
    return sum(int(line.split("\t")[1]) for line in Path(f"{reads.fasta}.fai").read_text().splitlines())


def build(bench: Bench) -> Measured:
    reads, fasta = data.SETS["pe150"], data.need("human.fa")
    # Indexes are written beside the FASTA file, and those that other sections use must stay.
    copy = replace(reads, genome=f"{bench.scratch}/human")
    copy.fasta.hardlink_to(fasta)
    warm([fasta])
    mappers = bench.present(QMAP, *(peer for peer in HEURISTICS if peer != BWA_MEM3_FAST))
    turns = [[time_once(mapper.indexing(copy)) for mapper in mappers] for _ in range(bench.repeats or 1)]
    results = {}
    for mapper, timings in zip(mappers, zip(*turns, strict=True), strict=True):
        bytes_a_base = size(mapper.index_files(copy)) / genome_bases(reads)
        results[mapper.name] = {**median_timing(list(timings)), "bytes_a_base": bytes_a_base}
    yield "human", results


def build_table(results: Results) -> str:
    mappers = results["human"]
    rows = ([*race_row(name, mappers), f"{result['bytes_a_base']:.2f}"] for name, result in mappers.items())
    return table(["Mapper", "Wall s", "CPU s", "Peak MB", "qmap's speed", "Bytes a base"], rows)


SECTIONS = [Section("index", "time to index, and size", build, build_table)]
