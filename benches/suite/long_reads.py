"""Long reads beside minimap2: right places, planted structural variants, and speed."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from shutil import which

from generate.sequence import Fasta
from harness import data
from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads, Skipped
from harness.mappers import MINIMAP2, QMAP, Mapper, version_from
from harness.process import run, time_once, warm
from harness.section import Section, whole_table
from harness.table import grouped, rounded, table

from suite import long_simulation as simulation
from suite.long_simulation import PLATFORMS, SATELLITES, Record, Variant

READS = 1_000
# minimap2 is slow there.
SATELLITE_READS = 100
# An end of a right read lies this near its true place: less than a satellite's unit.
SLACK = 200
SURE_MAPQ = 30
MINIMAP2_PRESETS = {"hifi": ["map-hifi"], "ont": ["map-ont", "lr:hq"]}


def mappers(bench: Bench, preset: str) -> list[Mapper]:
    """minimap2 runs with each of its presets for the platform. `lr:hq` needs version 2.27."""
    peers = [
        replace(
            MINIMAP2,
            name=f"minimap2 -x {theirs}",
            index=f"{{fasta}}.{theirs.replace(':', '-')}.mmi",
            index_command=MINIMAP2.index_command.replace("-x sr", f"-x {theirs}"),
            map_command=MINIMAP2.map_command.replace("-ax sr", f"-ax {theirs}"),
        )
        for theirs in MINIMAP2_PRESETS[preset]
        if theirs in run("minimap2 --help 2>&1 || true")
    ]
    return bench.present(replace(QMAP, map_command=f"{QMAP.map_command} --preset {preset}"), *peers)


def simulated(name: str, make: Callable[[], Iterable[Record]]) -> Reads:
    reads = Reads(f"long/{name}", "hard", 150, paired=False)
    if not reads.files[0].exists():
        data.write(reads.files[0], make())
    return reads


def mapped(bench: Bench, mapper: Mapper, reads: Reads) -> tuple[Path, float]:
    """The records, and the CPU seconds on one thread beyond those for no reads."""
    sam, nothing = bench.scratch / f"{mapper.family}.sam", simulated("none", list)
    commands = [f"{bench.mapping(mapper, each, threads=1)} -o {sam}" for each in (nothing, reads)]
    warm(mapper.index_files(reads) + reads.files)
    loading, whole = (time_once(command)["cpu"] for command in commands)
    return sam, max(whole - loading, 0.01)


def placements(sam: Path, is_simulated: bool) -> Result:
    counts = dict.fromkeys(["reads", "bases", "aligned", "right", "sure", "wrong"], 0)
    for line in run(f"samtools view -F 0x100 {sam} | cut -f 1-6,10").splitlines():
        name, flag, contig, position, mapq, cigar, bases = line.split("\t")
        ops = [(int(length), op) for length, op in re.findall(r"(\d+)(\D)", cigar)]
        counts["aligned"] += sum(length for length, op in ops if op == "M")
        if int(flag) & 0x800:
            continue
        is_right = contig != "*"
        if is_right and is_simulated:
            source, start, end, strand, _ = name.split("_")
            left, right = (length if op == "S" else 0 for length, op in (ops[0], ops[-1]))
            first, last = int(position) - 1, int(position) - 1 + sum(n for n, op in ops if op in "MD")
            off = min(abs(first - left - int(start)), abs(last + right - int(end)))
            is_right = (contig, bool(int(flag) & 16)) == (source, strand == "1") and off <= SLACK
        counts["reads"] += 1
        counts["bases"] += len(bases)
        counts["right"] += is_right
        counts["sure"] += int(mapq) >= SURE_MAPQ
        counts["wrong"] += int(mapq) >= SURE_MAPQ and not is_right
    return counts


def measure_places(bench: Bench) -> Measured:
    genome = Fasta(data.need("hard.fa"))
    sets = [(name, "ont", reads) for name, reads in bench.each({"nanopore": None})]
    for preset, platform in PLATFORMS.items():
        for name in bench.chosen([preset, f"{preset}-satellite"]):
            contigs, count = (
                (list(genome.contigs), READS) if name == preset else (SATELLITES, SATELLITE_READS)
            )
            make = partial(simulation.placed_reads, genome, contigs, platform, count)
            sets.append((name, preset, simulated(name, make)))
    for name, preset, reads in sets:
        result = {}
        for mapper in mappers(bench, preset):
            sam, seconds = mapped(bench, mapper, reads.part(bench.sample) if bench.sample else reads)
            result[mapper.name] = {**placements(sam, reads.simulated), "seconds": seconds}
        yield name, result


def places_table(results: Results) -> str:
    rows = []
    for name, result in results.items():
        own = result[QMAP.name]
        cells = [
            [
                mapper,
                *(f"{each[count]:,}" for count in ("right", "sure")),
                "" if name == "nanopore" else str(each["wrong"]),
                f"{100 * each['aligned'] / each['bases']:.2f}%",
                rounded(each["seconds"]),
                "" if each is own else rounded(each["seconds"] / own["seconds"]),
            ]
            for mapper, each in result.items()
        ]
        rows += grouped(f"`{name}`, {own['reads']:,}", cells)
    sure = f"MAPQ {SURE_MAPQ}+"
    return table(
        ["Reads", "Mapper", "Right", sure, "Wrong of those", "Bases paired", "CPU s", "Times qmap's"], rows
    )


def is_call_of(call: Variant, planted: Variant) -> bool:
    """A tandem duplication is also an insertion, anywhere in it."""
    is_duplication = planted.kind == "DUP"
    return (
        (call.kind == planted.kind or is_duplication and call.kind == "INS")
        and -SLACK <= call.position - planted.position <= SLACK + is_duplication * planted.length
        and min(call.length, planted.length) >= 0.7 * max(call.length, planted.length)
    )


def sniffles_calls(bench: Bench, sam: Path) -> list[Variant]:
    bam, vcf = bench.scratch / "sorted.bam", bench.scratch / "calls.vcf"
    run(f"samtools sort -l 1 -o {bam} {sam}; samtools index {bam}")
    run(f"sniffles --threads 1 --allow-overwrite --input {bam} --vcf {vcf}")
    calls = []
    for fields in (line.split("\t") for line in vcf.read_text().splitlines() if line[0] != "#"):
        facts = dict(re.findall(r"(\w+)=([^;]*)", fields[7]))
        position = int(fields[1]) if fields[0] == simulation.REGION[0] else -1
        calls.append(Variant(facts["SVTYPE"], position, abs(int(facts.get("SVLEN", 0)))))
    return calls


def variants_found(bench: Bench, planted: list[Variant], command: str) -> Result:
    sam = bench.scratch / "variants.sam"
    run(f"{command} -o {sam}")
    calls = sniffles_calls(bench, sam)
    return {
        "planted": [variant.kind for variant in planted],
        "found": [each.kind for each in planted if any(is_call_of(call, each) for call in calls)],
        "other": sum(not any(is_call_of(call, each) for each in planted) for call in calls),
    }


def measure_variants(bench: Bench) -> Measured:
    if not which("sniffles"):
        raise Skipped("sniffles is not on PATH")
    version = bench.programs["Sniffles"] = version_from("sniffles --version")
    donor, planted = simulation.donor(Fasta(data.need("hard.fa")))
    judge = partial(variants_found, bench, planted)
    for preset in bench.chosen(PLATFORMS):
        reads = simulated(f"{preset}-variants", partial(simulation.donor_reads, donor, PLATFORMS[preset]))
        present = mappers(bench, preset)
        yield preset, {each.name: bench.judge(each, reads, f"Sniffles {version}", judge) for each in present}


def variants_table(results: Results) -> str:
    kinds = ["DEL", "INS", "DUP", "INV"]
    rows = []
    for preset, result in results.items():
        cells = [
            [
                mapper,
                f"{len(each['found'])} of {len(each['planted'])}",
                *(str(each["found"].count(kind)) for kind in kinds),
                str(each["other"]),
            ]
            for mapper, each in result.items()
        ]
        rows += grouped(f"`{preset}`", cells)
    return table(["Reads", "Mapper", "Found", *kinds, "Other calls"], rows)


def longest_reads(bench: Bench) -> str:
    genome, (mapper, *_) = Fasta(data.need("hard.fa")), mappers(bench, "ont")
    rows: dict[str, list[str]] = {}
    for length in (400_000, 4_000_000):
        for number, (kind, record) in enumerate(simulation.awkward_reads(genome, length)):
            _, seconds = mapped(
                bench, mapper, simulated(f"awkward{number}-{length}", partial(list, [record]))
            )
            rows.setdefault(kind, [kind]).append(rounded(seconds))
    return table(["Read", "CPU s at 400 kb", "CPU s at 4 Mb"], list(rows.values()))


SECTIONS = [
    whole_table("long-limit", "the time of one very long read", longest_reads, "long-reads.md"),
    Section(
        "long-reads", "places and speed on long reads", measure_places, places_table, "long-reads.md", False
    ),
    Section(
        "long-variants",
        "structural variants by Sniffles",
        measure_variants,
        variants_table,
        "long-reads.md",
        False,
    ),
]
