"""Simulated reads against their true positions: how many are right, and whether MAPQ is honest."""

from score import Score, score, summary

from suite import data
from suite.bench import Bench, Measured, Result, Results
from suite.mappers import BWA_ALN, BWA_MEM, HEURISTICS, QMAP
from suite.process import stream
from suite.table import table, verdict

# By how much qmap's right reads may fall short of bwa mem's; None where they must be more.
SHORTFALL = {"pe150": 0.0002, "se100": 0.0002, "se50": None, "at100": 0.0002, "far150": 0.002}
CONFIDENT_SHARE = 0.998
MAPQ_BINS = [(0, 3), (4, 9), (10, 19), (20, 29), (30, 39), (40, 49), (50, 59), (60, 60)]


def scored(command: str) -> Score:
    with stream(command) as sam:
        return score(sam)


def simulated(bench: Bench) -> Measured:
    for name in bench.chosen(SHORTFALL):
        reads = bench.reads(name)
        mappers = bench.present(QMAP, *HEURISTICS, *([BWA_ALN] if name == "se50" else []))
        yield name, {mapper.name: bench.judge(mapper, reads, "score", scored) for mapper in mappers}


def verdicts(name: str, ours: dict[str, int], bwa: dict[str, int]) -> list[str]:
    change, share, shortfall = ours["right"] / bwa["right"] - 1, ours["q30"] / bwa["q30"], SHORTFALL[name]
    if shortfall is None:
        right = verdict(f"{change:+.3%}, above 0", change > 0)
    else:
        right = verdict(f"{change:+.3%}, at least -{shortfall:.2%}", change >= -shortfall)
    return [
        f"`{name}`",
        right,
        verdict(f"{share:.2%}, at least {CONFIDENT_SHARE:.1%}", share >= CONFIDENT_SHARE),
    ]


def simulated_table(results: Results) -> str:
    rows, targets = [], []
    for name, scores in results.items():
        totals = {mapper: summary(counts) for mapper, counts in scores.items()}
        for number, (mapper, total) in enumerate(totals.items()):
            confident = [f"{total[level]:,} ({total[f'{level}_wrong']:,})" for level in ("q10", "q30")]
            rows.append(
                [
                    "" if number else f"`{name}`",
                    mapper,
                    f"{total['mapped']:,}",
                    f"{total['right']:,}",
                    *confident,
                ]
            )
        if QMAP.name in totals and BWA_MEM.name in totals:
            targets.append(verdicts(name, totals[QMAP.name], totals[BWA_MEM.name]))
    header = ["Set", "Mapper", "Mapped", "Right", "MAPQ >= 10 (wrong)", "MAPQ >= 30 (wrong)"]
    target_header = ["Set", "Right reads against bwa mem's", "Reads at MAPQ >= 30 against bwa mem's"]
    return table(header, rows) + "\n" + table(target_header, targets)


def calibration(bench: Bench) -> Measured:
    for name in bench.chosen(name for name in data.SETS if name.startswith("mapq-")):
        reads = bench.reads(name)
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
        reads, wrong = in_bin(everything, QMAP.name, low, high)
        pooled.append([f"{low}-{high}" if low < high else str(low)])
        pooled[-1] += [cell(everything, mapper.name, low, high) for mapper in (QMAP, BWA_MEM)]
        if low in (10, 30) and reads:
            allowed = 10 ** (low // 10)
            pooled[-1].append(verdict(f"at most 1 in {allowed:,}", wrong * allowed <= reads))
    by_set = [
        [
            f"`{name}`",
            *(cell([result], QMAP.name, *span) for span in [(10, 19), (20, 29), (30, 39), (40, 60)]),
        ]
        for name, result in results.items()
    ]
    return (
        table(["MAPQ", "qmap, wrong", "bwa mem, wrong", "Target"], pooled)
        + "\n"
        + table(["qmap, wrong", "MAPQ 10-19", "20-29", "30-39", "40-60"], by_set)
    )
