"""The figures of docs/shapes.md, and those of --step in docs/choosing-an-index.md."""

import itertools
import json
import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import data
from harness.plots import Panel, figure, text
from harness.process import run
from harness.section import Section, whole_table
from harness.table import rounded, table

PLOT = data.BENCHES.parent / "docs/img/coverage.svg"
KINDS = {"best": "#d55e00", "median": "#0072b2", "one-gapped": "#009e73", "contiguous": "#444444"}
# Finding a median rates every shape in full, so its spans stop at half the window.
MEDIAN_SPAN = 25

Rating = dict[str, Any]


def rate(arguments: str) -> Rating:
    rating: Rating = json.loads(run(f"qmap shape {arguments} --json"))
    return rating


def best(weight: int, more: str = "") -> Rating:
    return rate(f"--best --weight {weight} --time-limit 0 {more}")


def kinds_of(weight: int) -> dict[str, Rating]:
    """The shapes of each kind that have a positive threshold at w=50, k=5."""
    ranked = best(weight, f"--max-span {MEDIAN_SPAN} --top 10000000")["top"]
    ratings = [best(weight), ranked[len(ranked) // 2], best(weight, "--one-gap"), rate(f"'{'#' * weight}'")]
    return {kind: rating for kind, rating in zip(KINDS, ratings, strict=True) if rating["threshold"]}


@dataclass
class Cost:
    """Of one read, on average."""

    hits: float
    candidates: float
    loci: float
    microseconds: float

    @property
    def false(self) -> float:
        return self.candidates - self.loci


def index(scratch: Path, options: str, name: str = "human") -> Path:
    path = scratch / f"{name}.qmi"
    path.unlink(missing_ok=True)
    run(f"qmap index {data.make('se50').fasta} -o {path} {options}")
    return path


def reads(scratch: Path, name: str, count: int, length: int, reverse: bool = False) -> Path:
    """The first bases of some reads. Reversed but not complemented, they belong nowhere."""
    path = scratch / f"{name}-{count}-{length}-{reverse}.fa"
    with data.make(name).part(count).files[0].open() as source, path.open("w") as target:
        for number in range(count):
            bases = [source.readline() for _ in range(4)][1][:length]
            target.write(f">{number}\n{bases[::-1] if reverse else bases}\n")
    return path


def align(index: Path, reads: Path, options: str) -> Cost:
    path = index.with_suffix(".json")
    run(f"qmap align -x {index} {reads} -t 1 --stats {path} {options} >/dev/null")
    stats = json.loads(path.read_text())
    totals = [stats["filter"][name] for name in ("hits", "candidates", "loci")]
    totals.append(1e6 * (stats["seconds"]["wall"] - stats["seconds"]["load"]))
    return Cost(*(total / stats["reads"]["total"] for total in totals))


def search(_: Path) -> str:
    start = time.perf_counter()
    cells = [(span, weight) for span in range(5, 13) for weight in range(4, min(span, 10) + 1)]
    for span, weight in cells:
        best(weight, f"--span {span} --by threshold")
    middle = time.perf_counter()
    shapes = [rating["shape"] for rating in best(12, "--top 10")["top"]]
    return (
        f"{len(cells)} cells of the table of best thresholds: {middle - start:.2f} s\n"
        f"weight 12: {' and '.join(shapes)}: {time.perf_counter() - middle:.1f} s\n"
    )


def coverage(scratch: Path) -> str:
    """Prints the table of shapes and draws their candidates."""
    ticks = {float(power): f"{10**power:,}" for power in range(0, 7)}
    panel = Panel(80, 420, 260, {float(tick): str(tick) for tick in range(6, 25, 2)}, ticks)
    parts = panel.grid("Shapes for 50 bases and 5 mismatches; the number is the weight")
    foreign = reads(scratch, "se50", 300, 50, reverse=True)
    rows, points = [], []
    for weight in range(6, 13):
        ratings = kinds_of(weight)
        cells = {
            kind: "`{shape}` {threshold}, {coverage}".format(**rating) for kind, rating in ratings.items()
        }
        rows.append([str(weight), *(cells.get(kind, "none") for kind in list(KINDS)[:3])])
        # Lighter shapes have millions of hits a read, which would take long to count.
        for kind, rating in ratings.items() if weight >= 8 else ():
            if kind != "best" and rating["shape"] == ratings["best"]["shape"]:
                continue
            built = index(scratch, f"--shape '{rating['shape']}'")
            cost = align(built, foreign, "--metric hamming -k 5 --report all --strategy dense")
            points.append((rating["coverage"], math.log10(cost.candidates)))
            x, y = panel.at(*points[-1])
            parts += [circle(x, y, kind), text(x + 13, y + 4, str(weight))]
    for place, kind in enumerate(KINDS):
        parts += [
            circle(90 + 105 * place, 14, kind),
            text(100 + 105 * place, 18, kind, 'text-anchor="start"'),
        ]
    PLOT.write_text(figure(530, 360, "Minimum coverage", "Candidates a read (log scale)", [], parts))
    correlation = statistics.correlation(*zip(*points, strict=True))
    remark = f"In the plot, coverage and the logarithm of the count have a correlation of {correlation:.2f}."
    return f"{table(['Weight', 'Best', 'Median', 'Best one-gapped'], rows)}\n{remark}\n"


def circle(x: float, y: float, kind: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{KINDS[kind]}"/>'


def heaviest(length: int, errors: int, metric: str) -> str:
    """The best of the heaviest shapes that miss nothing."""
    options = f"-w {length} -k {errors} --metric {metric} --max-span 24"
    weight = length // (errors + 1)
    while best(weight + 1, options)["threshold"]:
        weight += 1
    return str(best(weight, options)["shape"])


def filters(scratch: Path) -> str:
    """The heaviest gapped shape against the heaviest contiguous one, and the default index."""
    # Each strategy takes the heaviest prefix that misses nothing, so one contiguous index serves all.
    contiguous = index(scratch, f"--shape '{'#' * 12}'", "contiguous")
    default = index(scratch, "", "default")
    rows: dict[str, list[list[str]]] = {
        "Candidates verified in vain, for each read": [],
        "Microseconds a read": [],
    }
    for metric, length, errors in itertools.product(("hamming", "edit"), (36, 50), (3, 4, 5)):
        shape, weight = heaviest(length, errors, metric), length // (errors + 1)
        sample = reads(scratch, "se50", {6: 30, 7: 100, 8: 200}.get(weight, 500), length)
        gapped = index(scratch, f"--shape '{shape}'")
        costs = [
            align(built, sample, f"--metric {metric} -k {errors} --report all --strategy {strategy}")
            for built, strategy in [
                (contiguous, "dense"),
                (gapped, "dense"),
                (contiguous, "partition"),
                (default, "auto"),
            ]
        ]
        case = [f"{metric}, {length}, {errors}", f"`{shape}`", f"{shape.count('#')}, {weight}"]
        measured = [cost.false for cost in costs], [cost.microseconds for cost in costs]
        for lines, values in zip(rows.values(), measured, strict=True):
            lines.append([*case, *map(rounded, values), f"{values[0] / values[1]:.1f}x"])
    header = [
        "Metric, bases, K",
        "Gapped shape",
        "Weights",
        "Contiguous",
        "Gapped",
        "Disjoint",
        "Default",
        "Gain",
    ]
    return "\n".join(f"{title}:\n\n{table(header, lines)}" for title, lines in rows.items())


def steps(scratch: Path) -> str:
    """Size against speed."""
    work = {
        "150 bases": (reads(scratch, "pe150", 50_000, 150), ""),
        "100 bases": (reads(scratch, "se100", 20_000, 100), ""),
        "50 bases": (reads(scratch, "se50", 10_000, 50), ""),
        "150, all within 7": (reads(scratch, "pe150", 5_000, 150), "--report all -k 7"),
        "100, all within 8": (reads(scratch, "se100", 500, 100), "--report all -k 8"),
    }
    rows, full = [], 0
    for step in (1, 2, 4, 8, 16):
        built = index(scratch, f"--step {step}")
        size = built.stat().st_size
        full = full or size
        times = [rounded(align(built, *each).microseconds) for each in work.values()]
        rows.append([str(step), f"{size / 1e6:.0f}", f"{size / full:.0%}", *times])
    return table(["Step", "MB", "Of step 1", *work], rows)


def section(make: Callable[[Path], str], about: str, page: str = "shapes.md") -> Section:
    return whole_table(f"shapes-{make.__name__}", about, lambda bench: make(bench.scratch), page)


SECTIONS = [
    section(search, "time to find the best shapes"),
    section(coverage, "candidates against minimum coverage; redraws coverage.svg"),
    section(filters, "gapped shapes against contiguous ones"),
    section(steps, "size against speed for --step", "choosing-an-index.md"),
]
