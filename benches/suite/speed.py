"""Time on dwgsim's reads beside the peers: the default report, every locus, and threads."""

from harness.bench import Bench, Measured, Result, Results
from harness.mappers import BWA_MEM3_FAST, MINIBWA, QMAP, STROBEALIGN, YARA
from harness.section import Section
from harness.table import grouped, rounded, table

from suite.hard import in_turns

# Reads or pairs of each set.
COUNTS = {"pe150": 25_000, "se100": 50_000, "se50": 50_000, "at100": 25_000, "far150": 10_000, "real": 25_000}
PEERS = [STROBEALIGN, BWA_MEM3_FAST, MINIBWA]


def default_report(bench: Bench) -> Measured:
    mappers = bench.present(QMAP, *PEERS)
    for name, reads in bench.each(COUNTS):
        yield name, in_turns(bench, mappers, reads.on_hard())


def default_table(results: Results) -> str:
    def cell(mappers: Results, name: str) -> str:
        if name not in mappers:
            return ""
        time = mappers[name]["us"]
        return rounded(time) + ("" if name == QMAP.name else f" ({time / mappers[QMAP.name]['us']:.1f}x)")

    names = list(dict.fromkeys(name for mappers in results.values() for name in mappers))
    rows = ([f"`{work}`", *(cell(mappers, name) for name in names)] for work, mappers in results.items())
    return table(["CPU µs a read (qmap's speed)", *names], rows)


def lossless(bench: Bench) -> Measured:
    works = {
        "se100": {QMAP: "--report all-best -k 5", YARA: "-e 5 -y full"},
        "pe150": {QMAP: "--report all -k 7", YARA: "-e 5 -s 5 -y full"},
    }
    for name, reads in bench.each({"se100": None, "pe150": 100_000}):
        options = {mapper: works[name][mapper] for mapper in bench.present(QMAP, YARA)}
        yield f"`{options[QMAP]}`", bench.race(options, reads.single())


def race_row(name: str, times: Result) -> list[str]:
    """A mapper's times and memory, and for a peer how many times as fast qmap is."""
    timing = times[name]
    ratio = "" if name == QMAP.name else f"{timing['wall'] / times[QMAP.name]['wall']:.2f}x"
    return [name, f"{timing['wall']:.2f}", f"{timing['cpu']:.1f}", f"{timing['peak_mb']:,.0f}", ratio]


def race_table(results: Results) -> str:
    rows = []
    for work, times in results.items():
        rows += grouped(work, [race_row(name, times) for name in times])
    return table(["Work", "Mapper", "Wall s", "CPU s", "Peak MB", "qmap's speed"], rows)


def threads(bench: Bench) -> Measured:
    reads = bench.reads("pe150", 250_000).on_hard()
    options = dict.fromkeys(bench.present(QMAP, STROBEALIGN), "")
    one, two = (bench.race(options, reads, count) for count in (1, 2))
    yield "pe150", {name: [one[name]["wall"], two[name]["wall"]] for name in one}


def threads_table(results: Results) -> str:
    rows = (
        [name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}x"]
        for name, (one, two) in results["pe150"].items()
    )
    return table(["Mapper", "One thread, s", "Two threads, s", "Gain"], rows)


SECTIONS = [
    Section("speed", "dwgsim's reads beside the faster peers", default_report, default_table),
    Section("lossless", "all and all-best beside Yara", lossless, race_table),
    Section("threads", "two threads against one", threads, threads_table),
]
