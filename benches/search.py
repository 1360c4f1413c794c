#!/usr/bin/env python3
"""Measures `qmap search` on human.fa, on two threads, and prints the tables of docs/search.md.

The qmap on PATH is used, and so are sassy and seqkit if they are there.
"""

import argparse
from pathlib import Path

from search_suite import counts, speed
from search_suite.inputs import Inputs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    option = parser.add_argument
    option("section", choices=["inputs", "sassy", "seqkit", "filters", "map", "inspected", "misses"])
    option("--data", type=Path, default=Path("target/bench-data"), help="the folder with human.fa")
    option("--work", type=Path, default=Path("target/bench-search"), help="for inputs and results")
    option("--patterns", type=int, nargs="+", choices=speed.COUNTS, help="only these numbers of patterns")
    option("--lengths", type=int, nargs="+", choices=speed.BUDGETS, help="only these pattern lengths")
    option("--svg", type=Path, default=Path("docs/img/search-filters.svg"), help="where `map` draws")
    arguments = parser.parse_args()
    inputs = Inputs(arguments.data / "human.fa", arguments.work)
    lengths = arguments.lengths or list(speed.BUDGETS)
    match arguments.section:
        case "sassy":
            print(speed.beside_sassy(inputs, arguments.patterns or [1, 1000], lengths))
        case "seqkit":
            print(speed.beside_seqkit(inputs))
        case "filters":
            print(speed.race_filters(inputs, arguments.patterns or speed.COUNTS, lengths))
        case "map":
            arguments.svg.write_text(speed.draw_map(inputs))
        case "inspected":
            print(counts.inspected(inputs))
        case "misses":
            print(counts.misses(inputs))


if __name__ == "__main__":
    main()
