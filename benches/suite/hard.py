"""Real and lifelike reads at 141 Mb, where every peer's index fits."""

from harness import clock, figures
from harness.bench import Bench, Measured, Result, Results
from harness.data import REAL, Reads
from harness.mappers import HEURISTICS, MINIMAP2, QMAP, Mapper
from harness.section import Section
from harness.table import grouped, rounded, table

PAIRS = dict.fromkeys(REAL) | {"mix": 25_000}


def turn(bench: Bench, mapper: Mapper, reads: Reads) -> Result:
    # Some mappers set up large buffers after loading. A whole run would not notice, but a small set does.
    start = clock.alone(bench, mapper, reads.part(1))
    whole = clock.alone(bench, mapper, reads)
    return figures.figures(whole._replace(mapping_cpu=whole.mapping_cpu - start.mapping_cpu), reads)


def in_turns(bench: Bench, mappers: list[Mapper], reads: Reads) -> Results:
    turns = [[turn(bench, mapper, reads) for mapper in mappers] for _ in range(bench.turns)]
    results = map(clock.medians, zip(*turns, strict=True))
    return {mapper.name: result for mapper, result in zip(mappers, results, strict=True)}


def measure(bench: Bench) -> Measured:
    mappers = bench.present(QMAP, *(peer for peer in HEURISTICS if peer != MINIMAP2))
    for name, reads in bench.each(PAIRS):
        yield name, in_turns(bench, mappers, reads)


def results_table(results: Results) -> str:
    def row(name: str, mappers: Results) -> list[str]:
        result = mappers[name]
        ratio = "" if name == QMAP.name else f"{result['us'] / mappers[QMAP.name]['us']:.2f}x"
        costs = f"{result['loading']:.1f}", f"{result['peak_mb']:,.0f}"
        return [name, rounded(result["us"]), ratio, *costs, *figures.accuracy(result)]

    rows = []
    for name, mappers in results.items():
        rows += grouped(f"`{name}`", [row(mapper, mappers) for mapper in mappers])
    header = ["Pairs", "Mapper", "CPU µs a read", "qmap's speed", "Loading, s", "Peak MB"]
    return table([*header, "Right", "MAPQ >= 30 (wrong)"], rows)


SECTIONS = [Section("hard", "real and lifelike reads at 141 Mb, beside every peer", measure, results_table)]
