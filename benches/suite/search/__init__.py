"""`qmap search` on human.fa, on two threads, beside sassy and seqkit if they are on PATH."""

from collections.abc import Callable
from pathlib import Path

from harness import data
from harness.pages import DOCS
from harness.section import Section, whole_table

from suite.search import counts, speed
from suite.search.inputs import Inputs


def section(name: str, about: str, make: Callable[[Inputs], str]) -> Section:
    return whole_table(
        f"search-{name}", about, lambda _: make(Inputs(data.need("human.fa"), Path("search"))), "search.md"
    )


def filters(inputs: Inputs) -> str:
    races = speed.race_filters(inputs)
    (DOCS / "img/search-filters.svg").write_text(speed.draw_map(inputs))
    return races


SECTIONS = [
    section("sassy", "`qmap search` beside Sassy", speed.beside_sassy),
    section("seqkit", "`qmap search` beside seqkit", speed.beside_seqkit),
    section("filters", "the filters against each other; redraws search-filters.svg", filters),
    section("inspected", "characters that each filter inspects", counts.inspected),
    section("misses", "matches that the lossy filters miss", counts.misses),
]
