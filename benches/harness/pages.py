"""Saves the results, and fills the tables and figures of `docs/` from them."""

import fcntl
import json
import re
from collections.abc import Iterable
from pathlib import Path

from harness.bench import Result
from harness.data import BENCHES
from harness.section import Section

DOCS = BENCHES.parent / "docs"
# A table stands between `<!-- NAME -->` and `<!-- end -->`.
SLOT = re.compile(r"(<!-- ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def processor() -> str:
    text = Path("/proc/cpuinfo").read_text()
    fields = dict(re.findall(r"^(model name|cpu family|flags)\s*: (.*)", text, re.MULTILINE))
    if "model name" not in fields:
        return "an unknown processor"
    vectors = (
        "AVX-512" if "avx512bw" in fields["flags"] else "AVX2" if "avx2" in fields["flags"] else "no AVX2"
    )
    return f"{fields['model name']} (family {fields['cpu family']}, {vectors})"


def save(path: Path, section: str, work: str, result: Result, programs: dict[str, str]) -> None:
    """Replaces one piece of work, whole: the figures that a ratio compares come from one run."""
    with path.open("a+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        saved = json.loads(file.read() or "{}")
        saved.setdefault(section, {})[work] = {"result": result, "programs": programs, "on": processor()}
        file.truncate(0)
        file.write(json.dumps(saved) + "\n")


def caption(entries: Iterable[Result]) -> str:
    """Every build and processor that a table's figures come from."""
    programs: dict[str, None] = {}
    processors: dict[str, None] = {}
    for entry in entries:
        programs |= dict.fromkeys(f"{name} {version}" for name, version in entry["programs"].items())
        processors[entry["on"]] = None
    return f"Measured with {', '.join(programs) or 'qmap'} on {' and '.join(processors)}.\n"


def fill(path: Path, section: Section) -> bool:
    """Returns whether there were results, and a slot for them."""
    entries = json.loads(path.read_text()).get(section.name) if path.exists() else None
    if not entries:
        return False
    results = {work: entry["result"] for work, entry in entries.items()}
    for name, draw in section.figures.items():
        (DOCS / "img" / name).write_text(draw(results))
    tables = {name: lay_out(results) for name, lay_out in section.more_tables.items()}
    tables[section.name] = f"{section.table(results)}\n{caption(entries.values())}"

    def filled(slot: re.Match[str]) -> str:
        return f"{slot[1]}\n{tables[slot[2]]}\n{slot[3]}" if tables.get(slot[2]) else slot[0]

    page = DOCS / section.page
    text = page.read_text()
    page.write_text(SLOT.sub(filled, text))
    return f"<!-- {section.name} -->" in text
