"""Markdown tables that also read well in a terminal."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing if there are no rows. Short rows are padded."""
    lines = [list(header), *([*row, *[""] * (len(header) - len(row))] for row in rows)]
    if len(lines) == 1:
        return ""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def rounded(value: float) -> str:
    """Two figures at least."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 1.1 else f"{value:#.2g}"


def grouped(label: str, rows: Iterable[Sequence[str]]) -> list[list[str]]:
    """The rows after a column that has `label` in the first of them."""
    return [["" if number else label, *row] for number, row in enumerate(rows)]
