"""`--mark-duplicates`: its marks beside Picard's, its time beside a samtools pipe, and its memory."""

import random
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from shutil import which

from harness.bench import Bench, Measured, Result, Results
from harness.data import Reads, Skipped, records
from harness.mappers import QMAP, STROBEALIGN
from harness.process import Timing, median_timing, run, stream, time_once, warm
from harness.section import Section
from harness.table import table

PAGE = "duplicates.md"
MARK = "--sort --mark-duplicates"
REAL = dict.fromkeys(["na12878", "hg002", "mitochondrion", "hic", "bisulfite", "nanopore"])

# The library of each simulated lane. The last lane has single reads.
LIBRARIES = ["one", "one", "two", "one"]
FRAGMENTS = 5_000
# qmap's options and Picard's.
SIMULATED = {
    "simulated": ("", ""),
    "simulated, with UMIs and 2,500 pixels": (
        "--umi-tag RX --optical-distance 2500",
        "BARCODE_TAG=RX OPTICAL_DUPLICATE_PIXEL_DISTANCE=2500",
    ),
}


def noise(dice: random.Random, count: int) -> str:
    return "".join(dice.choices("ACGT", k=count))


def copies(dice: random.Random, fragment: list[str]) -> Iterator[list[str]]:
    """The mates of each reading of a fragment: from either strand, and some clipped or lost."""
    for _ in range(dice.choice([1, 1, 1, 2, 2, 3, 5, 12])):
        mates, fate = dice.sample(fragment, 2), dice.random()
        if fate < 0.1:
            mates[0] = noise(dice, 15) + mates[0][15:]
        elif fate < 0.2:
            mates[1] = mates[1][:-30] + noise(dice, 30)
        elif fate < 0.25:
            mates[1] = noise(dice, len(mates[1]))
        yield mates


def simulate_lanes(source: Reads, folder: Path) -> str:
    """Reads the fragments of `source` again and again. Returns the lanes as qmap's arguments."""
    dice = random.Random(1)
    pairs = zip(*map(records, source.files), strict=True)
    fragments = [[record[1].decode().strip() for record in pair] for pair in pairs]
    # Mates from two fragments, mostly on two contigs.
    fragments += [[dice.choice(fragments)[0], dice.choice(fragments)[1]] for _ in fragments[::10]]
    paths = [[folder / f"lane{lane}_{mate}.fq" for mate in (1, 2)] for lane in range(len(LIBRARIES))]
    paths[-1].pop()
    with ExitStack() as stack:
        lanes = [[stack.enter_context(path.open("w")) for path in lane] for lane in paths]
        for number, fragment in enumerate(fragments):
            lane, x, y = 0, dice.randrange(30_000), dice.randrange(40_000)
            for copy, mates in enumerate(copies(dice, fragment)):
                lane = dice.choice([lane, dice.randrange(len(lanes))])
                x, y = (at + dice.randrange(dice.choice([150, 4_000])) for at in (x, y))
                title = (
                    f"@m{copy}:{number}:cell:{lane}:1101:{x}:{y} RX:Z:{dice.choice(['AAC', 'AAC', 'GTT'])}"
                )
                for file, bases in zip(lanes[lane], mates, strict=False):
                    file.write(f"{title}\n{bases}\n+\n{''.join(dice.choices('#,:FFF', k=len(bases)))}\n")
    words = []
    for lane, (library, files) in enumerate(zip(LIBRARIES, paths, strict=True)):
        words += ["--lane", rf"@RG\tID:{lane}\tSM:s\tLB:{library}", *map(str, files)]
    return shlex.join(words)


def marked(bam: Path) -> set[str]:
    with stream(f"samtools view -f 1024 {bam} | cut -f 1-4,6") as lines:
        return set(lines)


def metrics(path: Path) -> list[dict[str, str]]:
    """A row for each library."""
    _, names, *rows = path.read_text().split("## METRICS")[1].split("\n\n")[0].splitlines()
    return [dict(zip(names.split("\t"), row.split("\t"), strict=True)) for row in rows]


def beside_picard(bench: Bench, align: str, options: tuple[str, str] = ("", "")) -> Result:
    ours, grouped, theirs = (bench.scratch / f"{name}.bam" for name in ("ours", "grouped", "theirs"))
    run(f"{align} {MARK} {options[0]} -o {ours} --duplicate-metrics {ours}.txt; {align} -o {grouped}")
    picard = f"I={grouped} O={theirs} M={theirs}.txt ASO=queryname COMPRESSION_LEVEL=0 {options[1]}"
    run(f"PicardCommandLine MarkDuplicates {picard}")
    our_rows, their_rows = metrics(Path(f"{ours}.txt")), metrics(Path(f"{theirs}.txt"))
    their_marks = marked(theirs)
    return {
        "records": int(run(f"samtools view -c {ours}")),
        "marked": len(their_marks),
        "optical": sum(int(row["READ_PAIR_OPTICAL_DUPLICATES"]) for row in their_rows),
        "other marks": len(marked(ours) ^ their_marks),
        "other metrics": sum(
            our_row[name] != their_row[name]
            for our_row, their_row in zip(our_rows, their_rows, strict=True)
            for name in their_row
        ),
    }


def agreement(bench: Bench) -> Measured:
    if not which("PicardCommandLine"):
        raise Skipped("Picard is not on PATH")
    version = run("PicardCommandLine MarkDuplicates --version 2>&1 || true").rpartition("Version:")[2]
    bench.programs["Picard"] = version.strip()
    for name, reads in bench.each(REAL):
        yield name, beside_picard(bench, bench.mapping(QMAP, reads, r"-R '@RG\tID:a\tSM:s\tLB:one'"))
    for _, reads in bench.each({"mix": FRAGMENTS}):
        align = bench.mapping(QMAP, reads, "-C").replace(
            reads.arguments, simulate_lanes(reads, bench.scratch)
        )
        for name, options in SIMULATED.items():
            yield name, beside_picard(bench, align, options)


def agreement_table(results: Results) -> str:
    header = [
        "Reads",
        "Records",
        "Marked by Picard",
        "Optical pairs",
        "Marks that differ",
        "Metrics that differ",
    ]
    return table(header, ([name, *(f"{count:,}" for count in row.values())] for name, row in results.items()))


def race(commands: dict[str, str], inputs: list[Path], turns: int) -> dict[str, Timing]:
    """The commands take turns, so that a slow spell hits all."""
    warm(inputs)
    runs = [{name: time_once(command) for name, command in commands.items()} for _ in range(turns)]
    return {name: median_timing([turn[name] for turn in runs]) for name in commands}


def speed(bench: Bench) -> Measured:
    out = bench.scratch / "out.bam"
    for name, plain in bench.each({"na12878": None, "hg002": None, "mix": 100_000}):
        reads = plain.gzipped()
        ways = {"sort": "--sort", "mark": MARK}
        commands = {way: bench.mapping(QMAP, reads, f"{options} -o {out}") for way, options in ways.items()}
        inputs = QMAP.index_files(reads) + reads.files
        for peer in bench.present(STROBEALIGN):
            commands["pipe"] = (
                f"{bench.mapping(peer, reads)} | samtools fixmate -u -m - - "
                f"| samtools sort -@ 2 -u -m 512M -T {out}.part "
                f"| samtools markdup -@ 2 -O bam,level=1 --write-index - {out}"
            )
            inputs += peer.index_files(reads)
        yield name, {**race(commands, inputs, bench.turns), "reads": reads.count()}


def speed_table(results: Results) -> str:
    def row(name: str, result: Result) -> list[str]:
        sort, mark = result["sort"]["wall"], result["mark"]["wall"]
        cells = [name, f"{result['reads']:,}", f"{sort:.2f}", f"{mark:.2f}", f"{mark / sort - 1:+.0%}"]
        pipe = result.get("pipe", {}).get("wall")
        return cells + ([f"{pipe:.2f}", f"{pipe / mark:.1f}x"] if pipe else [])

    header = ["Set", "Reads", "`--sort`, s", "With marks, s", "Added", "The pipe, s", "qmap's speed"]
    return table(header, (row(*entry) for entry in results.items()))


def pile(source: Reads, pairs: int, folder: Path) -> Reads:
    """One pair over and over, each time from another spot."""
    reads = replace(source, name=str(folder / "pile"))
    for whole, path in zip(source.files, reads.files, strict=True):
        rest = b"".join(next(records(whole))[1:])
        titles = (f"@m:1:{1101 + at % 64}:{at // 64 % 128 * 90}:{at // 8192 * 90}\n" for at in range(pairs))
        with path.open("wb") as file:
            file.writelines(title.encode() + rest for title in titles)
    return reads


def memory(bench: Bench) -> Measured:
    clean = bench.reads("clean")
    piled = pile(clean, bench.sample or 1_000_000, bench.scratch)
    options = f"-O bam --level 0 --tmp-dir {bench.scratch}"
    many = " ".join(f"<(for _ in {{1..250}}; do cat {file}; done)" for file in clean.files)
    for name, reads, arguments, limit in [
        ("Ten million: `clean` 250 times", clean, many, "1G"),
        ("A million pairs at one position", piled, piled.arguments, "100M"),
    ]:
        unsorted = time_once(bench.mapping(QMAP, reads, options))["peak_mb"]
        align = bench.mapping(QMAP, reads, f"{options} {MARK} --sort-memory {limit}")
        peak = time_once(align.replace(reads.arguments, arguments))["peak_mb"]
        yield name, {"limit": limit, "added_mb": peak - unsorted}


def memory_table(results: Results) -> str:
    rows = ([name, result["limit"], f"{result['added_mb']:,.0f}"] for name, result in results.items())
    return table(["Reads", "`--sort-memory`", "Peak above an unsorted run's, MB"], rows)


SECTIONS = [
    Section(name, about, measure, lay_out, PAGE, by_default=False)
    for name, about, measure, lay_out in [
        ("duplicates-picard", "marks and metrics beside Picard's", agreement, agreement_table),
        (
            "duplicates-speed",
            "marking beside --sort, and beside strobealign and samtools",
            speed,
            speed_table,
        ),
        ("duplicates-memory", "the memory of sorting and marking", memory, memory_table),
    ]
]
