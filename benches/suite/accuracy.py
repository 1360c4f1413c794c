"""Simulated reads against their true positions: how many are right, and whether MAPQ is honest."""

import math

from harness import data
from harness.bench import Bench, Measured, Result, Results
from harness.mappers import BWA_ALN, BWA_MEM, MINIBWA, QMAP, STROBEALIGN
from harness.plots import COLOURS, Panel, dot, figure, line
from harness.process import stream
from harness.section import Section
from harness.table import grouped, table
from score import Score, score, summary

# 100,000 reads of each.
COUNTS = {"pe150": 50_000, "se100": 100_000, "se50": 100_000, "at100": 50_000, "far150": 50_000}
MAPQ_BINS = [(0, 3), (4, 9), (10, 19), (20, 29), (30, 39), (40, 49), (50, 59), (60, 60)]


def scored(command: str) -> Score:
    with stream(command) as sam:
        return score(sam)


def simulated(bench: Bench) -> Measured:
    for name, reads in bench.each(COUNTS):
        mappers = bench.present(QMAP, STROBEALIGN, MINIBWA, BWA_MEM, *([BWA_ALN] if name == "se50" else []))
        yield name, {each.name: bench.judge(each, reads.on_hard(), "score", scored) for each in mappers}


def simulated_table(results: Results) -> str:
    def row(mapper: str, counts: Score) -> list[str]:
        total = summary(counts)
        confident = [f"{total[level]:,} ({total[f'{level}_wrong']:,})" for level in ("q10", "q30")]
        return [mapper, f"{total['mapped']:,}", f"{total['right']:,}", *confident]

    rows = []
    for name, scores in results.items():
        rows += grouped(f"`{name}`", (row(*each) for each in scores.items()))
    return table(["Set", "Mapper", "Mapped", "Right", "MAPQ >= 10 (wrong)", "MAPQ >= 30 (wrong)"], rows)


def calibration(bench: Bench) -> Measured:
    for name in bench.chosen(name for name in data.SETS if name.startswith("mapq-")):
        reads = bench.reads(name).on_hard()
        yield (
            name,
            {
                mapper.name: bench.judge(mapper, reads, "score", scored)
                for mapper in bench.present(QMAP, BWA_MEM)
            },
        )


def in_bin(results: list[Result], mapper: str, low: int, high: int) -> tuple[int, int]:
    """The reads with a MAPQ from `low` to `high`, and how many of them are wrong."""
    scores = [result[mapper] for result in results if mapper in result]
    right, wrong = (sum(sum(each[kind][low : high + 1]) for each in scores) for kind in ("right", "wrong"))
    return right + wrong, wrong


def calibration_table(results: Results) -> str:
    def cell(chosen: list[Result], mapper: str, low: int, high: int) -> str:
        reads, wrong = in_bin(chosen, mapper, low, high)
        return f"{wrong:,} of {reads:,}"

    everything = list(results.values())
    pooled = []
    for low, high in MAPQ_BINS:
        pooled.append([f"{low}-{high}" if low < high else str(low)])
        pooled[-1] += [cell(everything, mapper.name, low, high) for mapper in (QMAP, BWA_MEM)]
    by_set = [
        [
            f"`{name}`",
            *(cell([result], QMAP.name, *span) for span in [(10, 19), (20, 29), (30, 39), (40, 60)]),
        ]
        for name, result in results.items()
    ]
    return (
        table(["MAPQ", "qmap, wrong", "bwa mem, wrong"], pooled)
        + "\n"
        + table(["qmap, wrong", "MAPQ 10-19", "20-29", "30-39", "40-60"], by_set)
    )


def calibration_plot(results: Results) -> str:
    panel = Panel(64, 380, 260, {q: str(q) for q in range(0, 61, 10)}, {q: str(q) for q in range(0, 61, 10)})
    parts = panel.grid("Above the dashed line, MAPQ is cautious")
    parts.append(line([panel.at(0, 0), panel.at(60, 60)], "#888", 'stroke-dasharray="4"'))
    mappers = ["qmap", "bwa mem"]
    for mapper in reversed(mappers):
        points, dots = [], []
        for low, high in MAPQ_BINS:
            counts = {
                mapq: in_bin(list(results.values()), mapper, mapq, mapq) for mapq in range(low, high + 1)
            }
            reads, wrong = map(sum, zip(*counts.values(), strict=True))
            if reads:
                claimed = sum(count * 10 ** (-mapq / 10) for mapq, (count, _) in counts.items())
                points.append(
                    panel.at(*(min(60, 10 * math.log10(reads / each)) for each in (claimed, wrong or 1)))
                )
                dots.append(dot(*points[-1], mapper, hollow=not wrong))
        parts += [line(points, COLOURS[mapper]), *dots]
    return figure(
        470,
        360,
        "MAPQ given (hollow: none wrong, drawn as if one were)",
        "Measured: -10 log10(share wrong)",
        mappers,
        parts,
    )


SECTIONS = [
    Section("accuracy", "right reads among dwgsim's", simulated, simulated_table),
    Section(
        "mapq",
        "MAPQ against the true error rate",
        calibration,
        calibration_table,
        figures={"mapq.svg": calibration_plot},
    ),
]
