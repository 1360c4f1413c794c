"""Every real set through `qmap mem` and bwa mem, with the same options."""

from harness.bench import Bench, Measured, Result, Results
from harness.mappers import BWA_MEM, QMAP_MEM
from harness.process import run
from harness.section import Section
from harness.table import grouped, table
from score import PROPER, REVERSE, SECOND, SLACK, UNMAPPED, Primary, primaries

# The bisulfite reads are mapped as if they were plain ones, which makes them a test of weak alignments.
OPTIONS = {
    "na12878": "",
    "hg002": "",
    "mitochondrion": "",
    "hic": "-5SP",
    "bisulfite": "",
    "nanopore": "-x ont2d",
}
MOST_PAIRS = {"bisulfite": 10_000}
CONFIDENT = 30
# Each mapper ends a long read's alignment where it sees fit, and indels then move its unclipped start.
LONG_READ_SLACK = 1000


def placed(command: str) -> list[Primary]:
    """The primary records, with no more of the rest than whether they are split."""
    records = primaries(run(command).splitlines())
    return [each._replace(cigar="", rest="split" if "\tSA:Z:" in each.rest else "") for each in records]


def counts(records: list[Primary], bwa: list[Primary], slack: int) -> Result:
    own = {(record.name, record.flag & SECOND): record for record in records}
    confident = [record for record in bwa if record.mapq >= CONFIDENT]
    same = sum(
        own[it.name, it.flag & SECOND].lies_at(it.contig, it.unclipped_start, bool(it.flag & REVERSE), slack)
        for it in confident
    )
    return {
        "reads": len(records),
        "mapped": sum(not record.flag & UNMAPPED for record in records),
        "proper": sum(bool(record.flag & PROPER) for record in records),
        "split": sum(record.rest == "split" for record in records),
        "confident": len(confident),
        "same": same,
    }


def measure(bench: Bench) -> Measured:
    for name, reads in bench.each(dict.fromkeys(OPTIONS) | MOST_PAIRS):
        records = {
            mapper.name: [
                Primary(*each) for each in bench.judge(mapper, reads, "places", placed, OPTIONS[name])
            ]
            for mapper in bench.present(QMAP_MEM, BWA_MEM)
        }
        slack = SLACK if reads.paired else LONG_READ_SLACK
        yield (
            name,
            {mapper: counts(own, records.get(BWA_MEM.name, []), slack) for mapper, own in records.items()},
        )


def results_table(results: Results) -> str:
    def row(mapper: str, result: Result) -> list[str]:
        cells = [f"{result[count]:,}" for count in ("reads", "mapped", "proper", "split")]
        same = f"{result['same']:,} of {result['confident']:,}"
        return [mapper, *cells, same if result["confident"] and mapper != BWA_MEM.name else ""]

    rows = []
    for name, mappers in results.items():
        label = f"`{name}`" + (f", `{OPTIONS[name]}`" if OPTIONS[name] else "")
        rows += grouped(label, (row(*each) for each in mappers.items()))
    return table(["Set", "Mapper", "Reads", "Mapped", "Proper", "Split", "Same place"], rows)


SECTIONS = [Section("bwa", "every real set through `qmap mem` and bwa mem", measure, results_table)]
