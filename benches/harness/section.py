"""A section of the benchmark, and how sections are found."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from typing import NamedTuple

from harness.bench import Bench, Measured, Results


class Section(NamedTuple):
    name: str
    about: str
    # Yields each piece of work with its result, which is saved as JSON.
    measure: Callable[[Bench], Measured]
    # The Markdown that goes between `<!-- NAME -->` and `<!-- end -->` in `page`, if it has that slot.
    table: Callable[[Results], str]
    page: str = "benchmarks.md"
    by_default: bool = True
    # Further tables of the same results, by their slots.
    more_tables: Mapping[str, Callable[[Results], str]] = {}
    # SVG files of `docs/img`, each drawn from the results.
    figures: Mapping[str, Callable[[Results], str]] = {}


def whole_table(name: str, about: str, make: Callable[[Bench], str], page: str) -> Section:
    """A section that is measured and laid out in one piece, and runs only when named."""
    return Section(
        name,
        about,
        lambda bench: iter([(name, {"table": make(bench)})]),
        lambda results: results[name]["table"],
        page,
        by_default=False,
    )


def discover() -> dict[str, Section]:
    modules = pkgutil.iter_modules(importlib.import_module("suite").__path__, "suite.")
    found: dict[str, Section] = {}
    for module in modules:
        for section in getattr(importlib.import_module(module.name), "SECTIONS", []):
            if found.setdefault(section.name, section) is not section:
                raise ValueError(f"{module.name}: another section is named {section.name}")
    return found
