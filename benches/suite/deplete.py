"""`qmap deplete` beside Hostile's bowtie2 and Deacon, on the host's reads and on microbes'."""

from dataclasses import replace
from pathlib import Path

from harness import data
from harness.bench import Bench, Measured, Result, Results
from harness.data import KINDS, REAL, Reads
from harness.mappers import QMAP, Mapper
from harness.process import median_timing, run, time_once, warm
from harness.section import Section
from harness.table import rounded, table

# Half of hard.fa, since bowtie2 is slow to index. It has the real reads' region and all satellites.
CONTIGS = ["chr20", "alphaX", "alpha20", "hsat"]
HOST_SETS = [*REAL, *(kind for kind in KINDS if kind != "foreign"), "far150"]
MICROBES = {"E. coli": "ecoli", "Viruses": "virus", "Plasmodium": "plasmodium"}
PAIRS = 10_000
TIMED_SETS = ["mix", "E. coli", "Plasmodium"]
# The fast tools get the same reads so many times over, as a run would otherwise be all loading.
ROUNDS = 50

# Each writes the reads that it keeps, four lines to a read.
DEPLETE = replace(QMAP, map_command="qmap deplete -t {threads} -x {index} {reads}")
BOWTIE2 = Mapper(
    "bowtie2",
    "bowtie2",
    "bowtie2 --version",
    "{fasta}",
    (".1.bt2", ".2.bt2", ".3.bt2", ".4.bt2", ".rev.1.bt2", ".rev.2.bt2"),
    "bowtie2-build -q --threads 2 {fasta} {index}",
    "bowtie2 -x {index} {options} -k 1 --mm -p {threads} --very-sensitive",
)
DEACON = Mapper(
    "Deacon",
    "deacon",
    "deacon --version",
    "{fasta}.deacon",
    ("",),
    "deacon index build -t 2 {fasta} -o {index}",
    "deacon filter -t {threads} --deplete {index} {reads}",
)


def command(bench: Bench, tool: Mapper, reads: Reads) -> str:
    if tool != BOWTIE2:
        return bench.mapping(tool, reads, threads=1)
    files, unmapped = ("-1 {} -2 {}", 12) if reads.paired else ("-U {}", 4)
    mapping = bench.mapping(tool, reads, files.format(*reads.files), threads=1)
    return f"{mapping} | samtools fastq -f {unmapped}"


def of_host(name: str) -> Reads:
    """A set's real reads, or those that were simulated from the host's contigs."""
    reads = replace(data.make(name), genome="host")
    if not reads.simulated:
        return reads
    own = replace(reads, name=f"parts/{name}-host")
    starts = tuple(f"@{contig}_".encode() for contig in CONTIGS)
    for whole, file in zip(reads.files, own.files, strict=True):
        if not file.exists():
            data.write(file, (record for record in data.records(whole) if record[0].startswith(starts)))
    return own


def of_microbe(bench: Bench, genome: str) -> Reads:
    """The viruses' real reads, or pairs simulated from a genome."""
    reads = Reads(f"parts/{genome}-microbe", "host", 150, paired=genome != "virus")
    if reads.files[-1].exists():
        return reads
    sources = [Path("virus.fq.gz")]
    if reads.paired:
        profile = "-1 150 -2 150 -d 400 -s 60 -e 0.001-0.01 -E 0.002-0.015 -r 0.001 -y 0"
        run(f"dwgsim -z 41 -o 1 -N {2 * PAIRS} {profile} {data.need(f'{genome}.fa')} {bench.scratch}/microbe")
        sources = [bench.scratch / f"microbe.bwa.read{mate}.fastq.gz" for mate in (1, 2)]
    else:
        data.need(genome)
    for source, file in zip(sources, reads.files, strict=True):
        data.write(file, data.records(source))
    return reads


def removed(bench: Bench, tool: Mapper, reads: Reads) -> int:
    kept = int(run(f"{command(bench, tool, reads)} | wc -l")) // 4
    return (reads.count() - kept) // len(reads.files)


def microseconds(bench: Bench, tools: list[Mapper], reads: Reads) -> Result:
    """CPU time a read, less that of a run on one pair. The tools take turns."""
    many = replace(reads, name=f"{bench.scratch}/many")
    for once, file in zip(reads.files, many.files, strict=True):
        file.write_bytes(once.read_bytes() * ROUNDS)
    sets = {tool: (reads.part(1), reads.part(PAIRS // 5) if tool == BOWTIE2 else many) for tool in tools}
    turns = []
    for _ in range(bench.turns):
        warm([*many.files, *(file for tool in tools for file in tool.index_files(reads))])
        turns.append([[time_once(command(bench, tool, each)) for each in sets[tool]] for tool in tools])
    result = {}
    for tool, timings in zip(tools, zip(*turns, strict=True), strict=True):
        start, whole = (median_timing(list(runs))["cpu"] for runs in zip(*timings, strict=True))
        result[tool.name] = 1e6 * (whole - start) / sets[tool][1].count()
    return result


def chosen_sets(bench: Bench, names: list[str]) -> dict[str, Reads]:
    if not Path("host.fa").exists():
        run(f"samtools faidx {data.need('hard.fa')} {' '.join(CONTIGS)} -o host.part && mv host.part host.fa")
    sets = {}
    for name in bench.chosen(names):
        try:
            sets[name] = of_microbe(bench, MICROBES[name]) if name in MICROBES else of_host(name)
        except data.Skipped as reason:
            print(f"skipped: {reason}")
    return sets


def measure_removal(bench: Bench) -> Measured:
    tools = bench.present(DEPLETE, BOWTIE2, DEACON)
    for name, whole in chosen_sets(bench, [*HOST_SETS, *MICROBES]).items():
        reads = whole.part(bench.sample or (2 * PAIRS if name in MICROBES else PAIRS // 2))
        counts = {tool.name: removed(bench, tool, reads) for tool in tools}
        yield name, {"total": reads.count() // len(reads.files), "removed": counts}


def measure_speed(bench: Bench) -> Measured:
    tools = bench.present(DEPLETE, BOWTIE2, DEACON)
    for name, reads in chosen_sets(bench, TIMED_SETS).items():
        yield name, microseconds(bench, tools, reads.part(bench.sample or PAIRS))


def label(name: str) -> str:
    return name if name in MICROBES else f"`{name}`"


def removal_table(results: Results) -> str:
    tools = list(next(iter(results.values()))["removed"])
    rows = []
    for name, result in results.items():
        total, counts = result["total"], [result["removed"][tool] for tool in tools]
        wrong = counts if name in MICROBES else [total - count for count in counts]
        rows.append([label(name), f"{total:,}", "removed" if name in MICROBES else "left"])
        rows[-1] += [f"{count:,}" for count in wrong]
    return table(["Set", "Pairs", "Wrongly", *tools], rows)


def speed_table(results: Results) -> str:
    peers = [tool for tool in next(iter(results.values())) if tool != DEPLETE.name]
    rows = []
    for name, times in results.items():
        ours = times[DEPLETE.name]
        cells = (f"{rounded(times[peer])} ({rounded(times[peer] / ours)}x)" for peer in peers)
        rows.append([label(name), rounded(ours), *cells])
    return table(["Set", DEPLETE.name, *peers], rows)


PAGE = "remove-host-reads.md"
SECTIONS = [
    Section("deplete", "host reads left and microbes' removed", measure_removal, removal_table, PAGE, False),
    Section("deplete-speed", "the time to remove host reads", measure_speed, speed_table, PAGE, False),
]
