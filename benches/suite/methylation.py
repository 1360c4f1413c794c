"""Bisulfite reads, beside minibwa and bwa-meth; the shapes for three letters; and the cost at 3.1 Gb."""

import shlex
import sys
from collections import Counter
from dataclasses import replace

from generate.bisulfite import HIGH, LOW, level
from harness import clock, data, figures
from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads
from harness.mappers import MINIBWA, Mapper, qmap
from harness.process import run, time_once
from harness.section import Section, whole_table
from harness.table import grouped, rounded, table
from score import PROPER, REVERSE, SECOND, Primary, primaries

PAGE = "methylation.md"
PAIRS = 20_000
QMAP = replace(qmap("--methylation"), name="qmap")
PEERS = [
    replace(
        MINIBWA,
        index="{fasta}.converted",
        files=(".l2b", ".meth.mbw"),
        index_command="minibwa index -t 1 --meth {fasta} {index}",
        map_command="minibwa map --meth -t {threads} {index} {reads}",
    ),
    Mapper(
        "bwa-meth",
        "bwameth.py",
        "bwameth.py --version",
        "{fasta}.bwameth.c2t",
        (".bwt", ".sa"),
        "bwameth.py index {fasta}",
        "bwameth.py -t {threads} --reference {fasta} {reads}",
    ),
]
SHAPES = ["#" * 18, "#" * 20, "#" * 22, "#" * 24, "#" * 15 + "." + "#" * 7]


def simulated() -> Reads:
    reads = Reads("converted", "hard", 150)
    if not reads.files[0].exists():
        python = f"PYTHONPATH={shlex.quote(str(data.BENCHES))} {shlex.quote(sys.executable)}"
        run(f"{python} -m generate.bisulfite {data.need('hard.fa')} {reads.name} {PAIRS}")
    return reads


def turn(bench: Bench, mapper: Mapper, reads: Reads) -> tuple[float, list[str]]:
    """CPU seconds beyond those of a run on one pair, and the records. bwa-meth is several processes."""
    sam = bench.scratch / "out.sam"
    commands = (f"{{ {bench.mapping(mapper, each, threads=1)} >{sam}; }}" for each in (reads.part(1), reads))
    start, whole = map(time_once, commands)
    return whole["cpu"] - start["cpu"], sam.read_text().splitlines()


def by_read(sam: list[str]) -> dict[tuple[str, int], Primary]:
    return {(record.name, record.flag & SECOND): record for record in primaries(sam)}


def outvoted(ours: list[str], others: list[list[str]]) -> int:
    """The reads that the other mappers all put in one place at MAPQ 30 or more, and this one does not."""
    first, *rest = map(by_read, others)
    own, count = by_read(ours), 0
    for key, record in first.items():
        place = record.contig, record.unclipped_start, bool(record.flag & REVERSE)
        if record.mapq >= 30 and all(each[key].mapq >= 30 and each[key].lies_at(*place) for each in rest):
            count += not own[key].lies_at(*place)
    return count


def levels(bench: Bench, reads: Reads) -> list[float]:
    """The share of methylated calls in the report, among the CpGs made with each chance."""
    report = bench.scratch / "out.cov"
    run(bench.mapping(QMAP, reads, f"--methylation-report {report}") + " >/dev/null")
    kept, calls = Counter[float](), Counter[float]()
    for _, position, _, _, methylated, others in map(str.split, report.read_text().splitlines()):
        kept[level(int(position) - 1)] += int(methylated)
        calls[level(int(position) - 1)] += int(methylated) + int(others)
    return [kept[each] / calls[each] for each in (LOW, HIGH)]


def compare(bench: Bench, reads: Reads) -> Result:
    mappers = bench.present(QMAP, *PEERS)
    turns = [[turn(bench, mapper, reads) for mapper in mappers] for _ in range(bench.turns)]
    sams, results = [sam for _, sam in turns[0]], {}
    for mapper, sam, own in zip(mappers, sams, zip(*turns, strict=True), strict=True):
        runs = [figures.figures(clock.Run(cpu, 0, 0, sam, {}), reads) for cpu, _ in own]
        result = clock.medians(runs) | {"proper": sum(bool(each.flag & PROPER) for each in primaries(sam))}
        if len(sams) > 2 and not reads.simulated:
            result["outvoted"] = outvoted(sam, [other for other in sams if other is not sam])
        if mapper.is_qmap and reads.simulated:
            result["levels"] = levels(bench, reads)
        results[mapper.name] = result
    return results


def measure(bench: Bench) -> Measured:
    for name, reads in bench.each({"bisulfite": None}):
        yield name, compare(bench, reads)
    if bench.chosen(["mix"]):
        yield "mix", compare(bench, simulated().part(bench.sample or PAIRS))


def results_table(results: Results) -> str:
    rows, notes = [], ""
    for name, mappers in results.items():
        own = []
        for mapper, result in mappers.items():
            ratio = "" if mapper == QMAP.name else f"{result['us'] / mappers[QMAP.name]['us']:.1f}x"
            counts = [f"{result[key]:,}" if key in result else "" for key in ("mapped", "proper", "outvoted")]
            own.append([mapper, rounded(result["us"]), ratio, *counts, *figures.accuracy(result)])
            own[-1].append(figures.proved(result))
            if "levels" in result:
                notes = "\nCpGs made {:.0%} and {:.0%} methylated are {:.1%} and {:.1%} so in the report.\n"
                notes = notes.format(LOW, HIGH, *result["levels"])
        rows += grouped({"bisulfite": "Real", "mix": "Simulated"}[name], own)
    header = ["Pairs", "Mapper", "CPU µs a read", "qmap's speed", "Mapped", "Proper", "Outvoted"]
    return table([*header, "Right", "MAPQ >= 30 (wrong)", "Proved"], rows) + notes


def remove_index(mapper: Mapper, reads: Reads) -> None:
    for file in mapper.index_files(reads):
        file.unlink()


def shapes(bench: Bench) -> str:
    reads, rows = simulated().part(bench.sample or PAIRS), []
    for shape in SHAPES:
        mapper = replace(qmap(f"--methylation --step 2 --shape '{shape}'"), index="{fasta}.shape.qmi")
        turns = [clock.alone(bench, mapper, reads) for _ in range(bench.turns)]
        result = clock.medians([figures.figures(each, reads) for each in turns])
        work = turns[0].stats["filter"]
        counts = [rounded(work[key] / result["reads"]) for key in ("seeds", "hits")]
        rows.append([f"`{shape}`", rounded(result["us"]), *counts, f"{result['right']:,}"])
        rows[-1].append(figures.proved(result))
        remove_index(mapper, reads)
    return table(["Shape", "CPU µs a read", "Look-ups a read", "Hits a read", "Right", "Proved"], rows)


def large(bench: Bench) -> str:
    reads = simulated().on("large")
    built = bench.index(QMAP, reads)
    result = figures.figures(clock.alone(bench, QMAP, reads), reads)
    remove_index(QMAP, reads)
    building = [f"{built['bytes'] / 1e9:.1f}", f"{built['cpu']:.0f}", f"{built['peak_mb'] / 1e3:.1f}"]
    mapping = [f"{result['peak_mb'] / 1e3:.1f}", rounded(result["us"]), *figures.accuracy(result)]
    header = ["Index, GB", "Build, CPU s", "Build, peak GB", "Mapping, peak GB", "CPU µs a read", "Right"]
    return table([*header, "MAPQ >= 30 (wrong)", "Proved"], [[*building, *mapping, figures.proved(result)]])


SECTIONS = [
    Section(
        "methylation", "bisulfite reads, beside minibwa and bwa-meth", measure, results_table, PAGE, False
    ),
    whole_table("methylation-shapes", "shapes for three letters", shapes, PAGE),
    whole_table("methylation-large", "bisulfite reads at 3.1 Gb", large, PAGE),
]
