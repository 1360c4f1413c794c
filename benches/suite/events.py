"""Structural variants that delly calls from each mapper's output, against those that were planted."""

from functools import partial
from pathlib import Path
from shutil import which
from typing import NamedTuple

from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads, Skipped
from harness.mappers import BWA_MEM, QMAP_MEM, version_from
from harness.process import run
from harness.section import Section
from harness.table import table

# The columns, by the length that their events stay under.
LENGTHS = {100: "40-99 bases", 300: "100-299", 3000: "300-2,999"}
# How far a call's ends may lie from the true ones: about what pairs alone can tell.
SLACK = 200


class Event(NamedTuple):
    kind: str
    contig: str
    start: int
    end: int

    def shows(self, true: "Event") -> bool:
        # A short tandem duplication is as well written as an insertion.
        alike = self.kind == true.kind or (self.kind, true.kind) == ("INS", "DUP")
        near = max(abs(self.start - true.start), abs(self.end - true.end)) <= SLACK
        return alike and self.contig == true.contig and near


def events(text: str) -> list[Event]:
    lines = map(str.split, text.splitlines())
    return [Event(kind, contig, int(start), int(end)) for kind, contig, start, end in lines]


def compared(command: str, reads: Reads, scratch: Path) -> Result:
    bam, bcf = scratch / "events.bam", scratch / "events.bcf"
    run(f"{command} | samtools sort -u -o {bam}; samtools index {bam}")
    run(f"delly call -g {reads.fasta} -o {bcf} {bam}")
    calls = events(run(f"bcftools query -i 'FILTER=\"PASS\"' -f '%SVTYPE %CHROM %POS %INFO/END\\n' {bcf}"))
    truth = events(Path("events.tsv").read_text())
    found: dict[str, list[bool]] = {label: [] for label in LENGTHS.values()}
    for true in truth:
        label = next(label for limit, label in LENGTHS.items() if true.end - true.start < limit)
        found[label].append(any(call.shows(true) for call in calls))
    return {
        "found": {label: [sum(each), len(each)] for label, each in found.items()},
        "false": sum(not any(map(call.shows, truth)) for call in calls),
    }


def measure(bench: Bench) -> Measured:
    if not which("delly"):
        raise Skipped("delly is not on PATH")
    bench.programs["delly"] = version_from("delly")
    reads = bench.reads("events")
    judge, label = partial(compared, reads=reads, scratch=bench.scratch), f"delly {bench.programs['delly']}"
    yield (
        "events",
        {each.name: bench.judge(each, reads, label, judge) for each in bench.present(QMAP_MEM, BWA_MEM)},
    )


def results_table(results: Results) -> str:
    rows = (
        [
            name,
            *(f"{found} of {planted}" for found, planted in result["found"].values()),
            str(result["false"]),
        ]
        for name, result in results["events"].items()
    )
    return table(["Events found", *LENGTHS.values(), "False calls"], rows)


SECTIONS = [Section("events", "delly's calls of planted structural variants", measure, results_table)]
