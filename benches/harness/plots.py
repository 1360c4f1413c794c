"""Parts of plots, as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = {
    "qmap": "#d55e00",
    "bwa mem": "#444444",
    "strobealign": "#0072b2",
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


def bars(rows: Sequence[tuple[str, dict[str, float]]], x_label: str) -> str:
    """A group of bars for each row, one for each mapper, with its value at its end."""
    left, width, thickness, y = 190, 390, 13, 34
    longest = max(value for _, values in rows for value in values.values())
    parts = []
    for label, values in rows:
        parts.append(text(left - 8, y + thickness * len(values) / 2 - 2, label, 'text-anchor="end"'))
        for mapper, value in values.items():
            end = left + width * value / longest
            parts.append(line([(left, y), (end, y)], COLOURS[mapper], f'stroke-width="{thickness - 2}"'))
            parts.append(text(end + 5, y + 4, f"{value:.1f}", 'text-anchor="start"'))
            y += thickness
        y += thickness
    return figure(left + width + 50, y + 16, x_label, "", list(rows[0][1]), parts)
