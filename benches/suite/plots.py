"""The two plots of `docs/benchmarks.md`, as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from suite.accuracy import MAPQ_BINS, in_bin
from suite.bench import Results

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = {
    "qmap": "#d55e00",
    "strobealign": "#0072b2",
    "minibwa": "#009e73",
    "minimap2": "#cc79a7",
    "bwa mem": "#444444",
}


def text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{words}</text>'


def dot(x: float, y: float, mapper: str, hollow: bool = False) -> str:
    colour = COLOURS[mapper]
    paint = f'fill="{"white" if hollow else colour}" stroke="{colour}" stroke-width="1.5"'
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{5 if mapper == "qmap" else 3.5}" {paint}/>'


def line(points: Sequence[tuple[float, float]], colour: str, more: str = "") -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" {more}/>'


@dataclass
class Panel:
    left: float
    width: float
    height: float
    x_ticks: dict[float, str]
    y_ticks: dict[float, str]
    top: float = 52

    def at(self, x: float, y: float) -> tuple[float, float]:
        across = (x - min(self.x_ticks)) / (max(self.x_ticks) - min(self.x_ticks))
        up = (y - min(self.y_ticks)) / (max(self.y_ticks) - min(self.y_ticks))
        return self.left + across * self.width, self.top + (1 - up) * self.height

    def grid(self, title: str) -> list[str]:
        bottom, right = self.top + self.height, self.left + self.width
        parts = [text(self.left + self.width / 2, self.top - 10, title, 'font-weight="bold"')]
        for tick, label in self.x_ticks.items():
            x, _ = self.at(tick, 0)
            parts += [line([(x, self.top), (x, bottom)], "#ddd"), text(x, bottom + 16, label)]
        for tick, label in self.y_ticks.items():
            _, y = self.at(0, tick)
            parts += [
                line([(self.left, y), (right, y)], "#ddd"),
                text(self.left - 6, y + 4, label, 'text-anchor="end"'),
            ]
        return parts


def figure(
    width: int, height: int, x_label: str, y_label: str, mappers: Sequence[str], parts: list[str]
) -> str:
    for place, mapper in enumerate(mappers):
        parts += [
            dot(70 + 105 * place, 14, mapper),
            text(80 + 105 * place, 18, mapper, 'text-anchor="start"'),
        ]
    parts.append(text(width / 2, height - 8, x_label))
    parts.append(text(-height / 2, 14, y_label, 'transform="rotate(-90)"'))
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
    head += f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" text-anchor="middle">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])


def round_ticks(values: Sequence[float]) -> dict[float, str]:
    spread = max(values) - min(values) or 1
    step = next(
        step * 10.0**power for power in range(-3, 3) for step in (1, 2, 5) if step * 10.0**power * 4 > spread
    )
    steps = range(math.floor(min(values) / step), math.floor(max(values) / step) + 2)
    return {count * step: f"{count * step:g}" for count in steps}


def speed_against_accuracy(speed: Results, accuracy: Results) -> str:
    parts: list[str] = []
    names = [name for name in accuracy if f"`{name}`" in speed]
    for place, name in enumerate(names):
        scores = accuracy[name]
        points = {
            mapper: (
                math.log10(scores[mapper]["reads"] / timing["wall"] / 1000),
                100 * sum(scores[mapper]["right"]) / scores[mapper]["reads"],
            )
            for mapper, timing in speed[f"`{name}`"]["times"].items()
            if mapper in scores
        }
        speeds, shares = zip(*points.values(), strict=True)
        powers = range(math.floor(min(speeds)), math.floor(max(speeds)) + 2)
        panel = Panel(
            64 + 180 * place, 128, 190, {power: f"{10**power:g}" for power in powers}, round_ticks(shares)
        )
        parts += panel.grid(name) + [dot(*panel.at(*points[mapper]), mapper) for mapper in reversed(points)]
    x_label = "Thousand reads a second, on two threads (log scale)"
    shown = [each for each in COLOURS if any(each in speed[f"`{name}`"]["times"] for name in names)]
    return figure(36 + 180 * len(names), 290, x_label, "Reads placed right, %", shown, parts)


def calibration(results: Results) -> str:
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
