#!/usr/bin/env python3
"""Fills the tables of docs/benchmarks.md and draws its plots from the results that run.py saved."""

import argparse
import json
import re
from pathlib import Path

from suite import plots
from suite.sections import SECTIONS

DOCS = Path(__file__).resolve().parent.parent / "docs"
# A table stands between `<!-- NAME -->` and `<!-- end -->`.
SLOT = re.compile(r"(<!-- (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="results.json of the data folder")
    results = json.loads(parser.parse_args().results.read_text())
    tables = {name: section.table(results[name]) for name, section in SECTIONS.items() if name in results}
    tables["versions"] = (
        ", ".join(f"{name} {version}" for name, version in results["versions"].items()) + ".\n"
    )

    def filled(slot: re.Match[str]) -> str:
        if slot[2] not in tables:
            print(f"{slot[2]}: no results, left as it was")
            return slot[0]
        return f"{slot[1]}\n{tables[slot[2]]}\n{slot[3]}"

    page = DOCS / "benchmarks.md"
    page.write_text(SLOT.sub(filled, page.read_text()))
    (DOCS / "img").mkdir(exist_ok=True)
    if "speed" in results and "accuracy" in results:
        (DOCS / "img/speed-accuracy.svg").write_text(
            plots.speed_against_accuracy(results["speed"], results["accuracy"])
        )
    if "mapq" in results:
        (DOCS / "img/mapq.svg").write_text(plots.calibration(results["mapq"]))


if __name__ == "__main__":
    main()
