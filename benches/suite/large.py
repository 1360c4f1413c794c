"""Real and lifelike reads at the size of a human genome, beside strobealign."""

import json
import resource
from collections import defaultdict
from collections.abc import Callable, Iterator

from harness import clock, data, figures, plots
from harness.bench import Bench, Measured, Result, Results, size
from harness.data import KINDS, REAL, STAND_INS, Reads
from harness.mappers import QMAP, STROBEALIGN, Mapper, qmap
from harness.process import run, warm
from harness.section import Section
from harness.table import grouped, rounded, table

SMALL = qmap("--memory 8G")
# Pairs of each set: the slowest peer then needs about a minute for all.
PAIRS = dict.fromkeys(REAL) | dict.fromkeys([*STAND_INS, "mix"], 50_000) | dict.fromkeys(KINDS, 10_000)
SMALL_SETS = [*REAL, *STAND_INS, "mix"]


def runs(bench: Bench, mapper: Mapper, sets: dict[str, Reads]) -> Iterator[tuple[str, Reads, clock.Run]]:
    """Every set as pairs and as single ends, in as few runs as the mapper's way with pairs allows."""
    singles = [(name, reads.single()) for name, reads in sets.items()]
    if mapper == STROBEALIGN:
        everything = [*sets.items(), *singles]
        lengths = sorted({reads.length for reads in sets.values()})
        groups = [[each for each in everything if each[1].length == length] for length in lengths]
    else:
        # A mapped index that has just pushed another out of the cache loses pages while it is used.
        # So one pair goes first, and only its time to load is kept.
        from_disk = clock.alone(bench, mapper, next(iter(sets.values())).part(1)).loading_wall
        # qmap carries the insert size from one batch to the next, and counts its slowest read by run.
        for number, (name, reads) in enumerate(sets.items()):
            if mapper == QMAP or name in SMALL_SETS:
                own = clock.alone(bench, mapper, reads)
                yield name, reads, own if number else own._replace(loading_wall=from_disk)
        groups = [singles] if mapper == QMAP else []
    for group in groups:
        options = "--interleaved" if mapper == STROBEALIGN else ""
        timed = clock.together(bench, mapper, [reads for _, reads in group], options)
        yield from ((name, reads, each) for (name, reads), each in zip(group, timed, strict=True))


def measure(bench: Bench) -> Measured:
    sets = {name: reads.on("large") for name, reads in bench.each(PAIRS)}
    turns: dict[tuple[str, str, str], list[Result]] = defaultdict(list)
    for _ in range((bench.repeats or 1) if sets else 0):
        for mapper in bench.present(QMAP, SMALL, STROBEALIGN):
            for name, reads, timed in runs(bench, mapper, sets):
                result = figures.figures(timed, reads) | {"index_bytes": size(mapper.index_files(reads))}
                turns[name, "pairs" if reads.paired else "single", mapper.name].append(result)
    results: Results = {name: {"pairs": {}, "single": {}} for name in sets}
    for (name, ends, mapper_name), each in turns.items():
        results[name][ends][mapper_name] = clock.medians(each)
    yield from results.items()


def in_order(results: Results) -> list[tuple[str, Result]]:
    return [(name, results[name]) for name in PAIRS if name in results]


def race(mappers: Results, ours: Mapper) -> list[str]:
    """The times of `ours` and the peer, and how many times as fast `ours` is."""
    times = [mappers.get(mapper.name, {}).get("us") for mapper in (ours, STROBEALIGN)]
    ratio = f"{times[1] / times[0]:.2f}x" if times[0] and times[1] else ""
    return [*(rounded(time) if time else "" for time in times), ratio]


def speed_table(results: Results) -> str:
    header = ["Pairs, CPU µs a read", "qmap", "strobealign", "qmap's speed", "`--memory 8G`", "Its speed"]
    header += ["Proved", "Slowest in 10,000, µs"]
    rows = []
    for name, result in in_order(results):
        pairs, ours = result["pairs"], result["pairs"][QMAP.name]
        rows.append([f"`{name}`", *race(pairs, QMAP), *race(pairs, SMALL)[::2]])
        rows[-1] += [figures.proved(ours), figures.slowest(ours)]
    return table(header, rows)


def speed_plot(results: Results) -> str:
    labels = {
        "na12878": "Real, NA12878, 2 x 101",
        "hg002": "Real, HG002, 2 x 148",
        "standin101": "Whole-genome stand-in, 2 x 101",
        "standin": "Whole-genome stand-in, 2 x 148",
        "mix": "Lifelike mix, 2 x 150",
    }
    names = [QMAP.name, STROBEALIGN.name]
    pairs = ((label, results[name]["pairs"]) for name, label in labels.items() if name in results)
    rows = [(label, {name: each[name]["us"] for name in names if name in each}) for label, each in pairs]
    return plots.bars(rows, "CPU µs a read, on a synthetic genome of 3.1 Gb") if rows else ""


def single_table(results: Results) -> str:
    rows = (
        [f"`{name}`", *race(result["single"], QMAP), figures.proved(result["single"][QMAP.name])]
        for name, result in in_order(results)
    )
    return table(["First mates alone, CPU µs a read", "qmap", "strobealign", "qmap's speed", "Proved"], rows)


def loading_table(results: Results) -> str:
    by_mapper = defaultdict(list)
    for result in results.values():
        for name, each in result["pairs"].items():
            by_mapper[name].append(each)
    rows = []
    for name, all_runs in by_mapper.items():
        index, peak = (max(each[figure] for each in all_runs) for figure in ("index_bytes", "peak_mb"))
        least, most = (pick(each["loading"] for each in all_runs) for pick in (min, max))
        rows.append([name, f"{index / 1e9:.1f}", f"{least:.1f} to {most:.1f}", f"{peak / 1e3:.1f}"])
    return table(["Mapper", "Index, GB", "Loading, wall s", "Peak memory, GB"], rows)


def by_mapper(results: Results, names: list[str], cells: Callable[[Result], list[str]]) -> list[list[str]]:
    rows = []
    for name in filter(results.__contains__, names):
        mappers = (each for each in results[name]["pairs"].items() if each[0] != SMALL.name)
        rows += grouped(f"`{name}`", ([mapper, *cells(result)] for mapper, result in mappers))
    return rows


def accuracy_table(results: Results) -> str:
    def cells(result: Result) -> list[str]:
        return [f"{result['reads']:,}", f"{result['mapped']:,}", *figures.accuracy(result)]

    header = ["Pairs", "Mapper", "Reads", "Mapped", "Right", "MAPQ >= 30 (wrong)"]
    return table(header, by_mapper(results, [*STAND_INS, "mix", *KINDS], cells))


def likeness_table(results: Results) -> str:
    def cells(result: Result) -> list[str]:
        counts = [result["reads"] - result["mapped"], result["clipped"], result["noisy"], result["unsure"]]
        return [f"{count / result['reads']:.2%}" for count in counts]

    header = [
        "Pairs",
        "Mapper",
        "Unmapped",
        "Clipped",
        f"{figures.NOISY} or more differences",
        "MAPQ under 10",
    ]
    names = [name for stand_in, real in STAND_INS.items() for name in (real, stand_in)]
    return table(header, by_mapper(results, names, cells))


def children_cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def sort_once(bench: Bench, mapper: Mapper, reads: Reads) -> Result:
    bam, stats = bench.scratch / "sorted.bam", bench.scratch / "stats.json"
    if mapper.is_qmap:
        command = bench.mapping(mapper, reads, f"--sort -o {bam} --stats {stats}")
    else:
        # Level 1 is qmap's default too.
        sort = f"samtools sort -@ 2 -l 1 --write-index -o {bam}##idx##{bam}.bai"
        command = f"{bench.mapping(mapper, reads)} | {sort}"
    warm(reads.files)
    before = children_cpu()
    trace = clock.watch(command)
    result = {"wall": trace.moments[-1].wall, "cpu": children_cpu() - before}
    if mapper.is_qmap:
        result["loading"] = json.loads(stats.read_text())["seconds"]["load"]
    else:
        result["loading"] = trace.at_message(mapper.loaded).wall
    return result | {"reads": int(run(f"samtools view -c -F 0x900 {bam}"))}


def sort(bench: Bench) -> Measured:
    reads = bench.reads("standin").gzipped()
    mappers = bench.present(QMAP, STROBEALIGN)
    turns = [[sort_once(bench, mapper, reads) for mapper in mappers] for _ in range(bench.repeats or 1)]
    results = map(clock.medians, zip(*turns, strict=True))
    yield "standin", {mapper.name: result for mapper, result in zip(mappers, results, strict=True)}


def sort_table(results: Results) -> str:
    rows, ours = [], results["standin"][QMAP.name]
    for name, result in results["standin"].items():
        rest = result["wall"] - result["loading"]
        times = result["cpu"], result["wall"], result["loading"], rest
        label = "`qmap align --sort`" if result is ours else f"{name} into `samtools sort`"
        rows.append([label, f"{result['reads']:,}", *(f"{seconds:.1f}" for seconds in times)])
        rows[-1] += [] if result is ours else [f"{rest / (ours['wall'] - ours['loading']):.2f}x"]
    header = ["Command", "Reads", "CPU s", "Wall s", "Loading", "After loading", "qmap's speed after loading"]
    return table(header, rows)


def word_growth(_: Bench) -> Measured:
    yield "large", json.loads(data.need("large.words.json").read_text())


def word_growth_table(results: Results) -> str:
    check = results["large"]
    rows = [[each["class"], f"{each['words']:,}", f"{each['growth']:.1f}x"] for each in check["classes"]]
    rows.append(["Bases other than N", "", f"{check['size_ratio']:.1f}x"])
    return table(["Occurrences in `human.fa`", "Distinct 16-mers", "Growth at 3.1 Gb"], rows)


TABLES = {
    "large-single": single_table,
    "large-loading": loading_table,
    "large-accuracy": accuracy_table,
    "large-likeness": likeness_table,
}
SECTIONS = [
    Section(
        "large",
        "real and lifelike reads at 3.1 Gb; needs 24 GB, and 60 GB of disk",
        measure,
        speed_table,
        by_default=False,
        more_tables=TABLES,
        figures={"speed.svg": speed_plot},
    ),
    Section("sorted", "gzip in, sorted BAM out, at 3.1 Gb", sort, sort_table, by_default=False),
    Section(
        "repeats", "frequent words of the 3.1 Gb genome", word_growth, word_growth_table, by_default=False
    ),
]
