"""Wall times: beside the peers, and of the filters against each other."""

import json
import math
import shutil
import statistics
import subprocess
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from harness.plots import text
from harness.table import table

from suite.search.inputs import Inputs

Command = Sequence[str | int | Path]

COUNTS = [1, 30, 1000]
# For each length, k from low to high. The peers are timed at the second, at most 5%, and the last.
BUDGETS = {23: [0, 1, 2, 4], 50: [1, 2, 5, 8], 100: [2, 5, 10, 15], 500: [10, 25, 50, 75]}
LOSSLESS = ["myers", "samples", "leq", "pex", "exp", "ukkonen", "chang-marr", "laq"]
# Sassy searches in batches of 64 patterns, one after another, so two batches stand for a thousand.
SASSY_PATTERNS = 128
# A filter that takes this much longer than `auto` is stopped: it cannot be the best.
HOPELESS = 1.25
# Okabe and Ito's colours, lightened.
COLOURS = {"myers": "#bfe0f5", "samples": "#f7d99c", "leq": "#a8e0cf", "pex": "#ecc9dc", "exp": "#f5efa8"}


def wall_once(command: Command, limit: float) -> float:
    start = time.perf_counter()
    arguments = list(map(str, command))
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        # A wait with a timeout polls, which would round short times up.
        timer = threading.Timer(limit, process.kill)
        timer.start()
        process.wait()
        seconds = time.perf_counter() - start
        timer.cancel()
    if seconds < limit and process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return seconds if seconds < limit else math.inf


def wall(command: Command, limit: float = 600) -> float:
    """The median of as many runs, up to seven, as fit half a second; infinite beyond `limit`."""
    runs = [wall_once(command, limit)]
    while len(runs) < 7 and sum(runs) + runs[0] < 0.5:
        runs.append(min(wall_once(command, limit), limit))
    return statistics.median(runs)


def qmap(patterns: Path, searched: Path, k: int, *flags: str) -> Command:
    return ["qmap", "search", "-t", 2, "-f", patterns, searched, "-k", k, *flags]


def beside_sassy(inputs: Inputs) -> str:
    if not shutil.which("sassy"):
        return "sassy is not on PATH"
    rows = []
    for count, length in ((count, length) for count in (1, 1000) for length in BUDGETS):
        for k in BUDGETS[length][1::2]:
            ours = wall(qmap(inputs.patterns(length, count), inputs.text(count), k))
            timed = min(count, SASSY_PATTERNS)
            sassy: Command = ["sassy", "search", "-j", 2, "-k", k, "-f", inputs.patterns(length, timed)]
            # Its fastest mode counts: the plain alphabet, or its search for many short patterns.
            modes = [["-a", "dna"]] + ([["--v2"]] if count > 1 and length <= 64 else [])
            theirs = min(wall([*sassy, *mode, inputs.text(count)]) for mode in modes) * count / timed
            rows.append(
                [*map(str, [count, length, k]), f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"]
            )
    return table(["Patterns", "m", "k", "qmap, s", "Sassy, s", "Ratio"], rows)


def beside_seqkit(inputs: Inputs) -> str:
    if not shutil.which("seqkit"):
        return "seqkit is not on PATH"
    rows, limit = [], 6
    for count, length, k in [(1, 23, 1), (1, 23, 4), (1, 50, 2), (1, 100, 5), (1, 500, 25), (1000, 23, 1)]:
        patterns = inputs.patterns(length, count)
        ours = wall(qmap(patterns, inputs.part, k, "--metric", "hamming"))
        theirs = wall(["seqkit", "locate", "-j", 2, "-m", k, "-f", patterns, inputs.part], limit)
        shown = f"{theirs:.2f}" if theirs < limit else f"over {limit}"
        rows.append([*map(str, [count, length, k]), f"{ours:.3f}", shown])
    return table(["Patterns", "m", "k", "qmap, s", "seqkit, s"], rows)


def filters_at_work(patterns: Path, k: int, name: str) -> str:
    command = list(map(str, qmap(patterns, Path("/dev/null"), k, "--filter", name, "--stats")))
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return next(line.split("\t")[1] for line in lines if line.startswith("filter\t"))


def race_filters(inputs: Inputs) -> str:
    rows = []
    for count, length in ((count, length) for count in COUNTS for length in BUDGETS):
        for k in BUDGETS[length]:
            patterns = inputs.patterns(length, count)
            command = qmap(patterns, inputs.text(count), k)
            chosen, auto = filters_at_work(patterns, k, "auto"), wall(command)
            # Outside its range a filter is `myers`, and one pattern tells the range.
            one = inputs.patterns(length, 1)
            rivals = [name for name in LOSSLESS if name != chosen and filters_at_work(one, k, name) == name]
            times = {name: wall([*command, "--filter", name], HOPELESS * auto) for name in rivals}
            times = {name: seconds for name, seconds in times.items() if seconds < math.inf} | {chosen: auto}
            (inputs.folder / f"race-{count}-{length}-{k}.json").write_text(json.dumps(times))
            best = min(times, key=times.__getitem__)
            rows.append(
                [*map(str, [count, length, k]), chosen, f"{auto:.3f}", best, f"{auto / times[best]:.2f}"]
            )
    return table(["Patterns", "m", "k", "auto", "s", "Fastest", "Ratio"], rows)


def draw_map(inputs: Inputs) -> str:
    """The fastest filter of each race, and its time."""
    left, top, width, height, gap = 62, 28, 64, 52, 14
    panel = 4 * width + gap
    parts = []
    for row, length in enumerate(BUDGETS):
        y = top + row * height
        parts.append(text(left - 8, y + height / 2 + 4, f"m = {length}", 'text-anchor="end"'))
        for place, count in enumerate(COUNTS):
            for column, k in enumerate(BUDGETS[length]):
                times = json.loads((inputs.folder / f"race-{count}-{length}-{k}.json").read_text())
                best, x = min(times, key=times.__getitem__), left + place * panel + column * width
                fill = COLOURS.get(best, "#ddd")
                parts += [
                    f'<rect x="{x}" y="{y}" width="{width - 2}" height="{height - 2}" fill="{fill}"/>',
                    text(x + width / 2 - 1, y + 14, f"k = {k}"),
                    text(x + width / 2 - 1, y + 29, best, 'font-weight="bold"'),
                    text(x + width / 2 - 1, y + 44, f"{times[best]:.2f} s"),
                ]
    for place, count in enumerate(COUNTS):
        title = f"{count:,} pattern{'s' * (count > 1)}, {8 if inputs.text(count) == inputs.part else 133} Mb"
        parts.append(text(left + place * panel + 2 * width, top - 10, title, 'font-weight="bold"'))
    size = left + 3 * panel, top + 4 * height + 6
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}"'
    head += ' font-family="sans-serif" font-size="12" text-anchor="middle">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])
