"""For work on qmap: time, work and accuracy for every kind of read, and what changed since a commit."""

import os
import shlex
import sys
from collections import defaultdict
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from harness import clock, figures
from harness.bench import Bench, Measured, Results
from harness.data import BENCHES, KINDS, REAL, Reads
from harness.mappers import QMAP
from harness.process import run
from harness.section import Section
from harness.table import rounded, table
from score import SECOND

PAIRS = dict.fromkeys(REAL) | {"mix": 25_000} | dict.fromkeys(KINDS, 5000)
WORK = ["seeds", "hits", "candidates"]

Records = dict[tuple[str, int], list[str]]


def earlier_build(since: str) -> Path:
    """The binary named, or else one built from the commit named."""
    if Path(since).is_file():
        return Path(since)
    git = f"git -C {shlex.quote(str(BENCHES.parent))}"
    commit = run(f"{git} rev-parse --verify --end-of-options {shlex.quote(since + '^{commit}')}").strip()
    binary = Path(f"builds/qmap-{commit[:12]}")
    if not binary.exists():
        # Commits share a target folder, so `tar -m` dates their files now, which tells cargo to look.
        run(
            f"rm -rf builds/source; mkdir -p builds/source; {git} archive {commit} | tar -xm -C builds/source"
        )
        run("cd builds/source; cargo build --release --locked --target-dir ../target")
        os.replace("builds/target/release/qmap", binary)
    return binary


def earlier_records(bench: Bench, binary: Path, reads: Reads) -> list[str]:
    arguments = bench.mapping(QMAP, reads).removeprefix("qmap")
    key = sha256(binary.read_bytes() + arguments.encode()).hexdigest()[:16]
    sam = Path(f"cache/{key}.sam")
    if not sam.exists():
        run(f"mkdir -p cache; {shlex.quote(str(binary))}{arguments} -o {sam}")
    return sam.read_text().splitlines()


def by_read(sam: Iterable[str]) -> Records:
    records = defaultdict(list)
    for line in sam:
        if line[0] != "@":
            name, flag, _ = line.split("\t", 2)
            records[name, int(flag) & SECOND].append(line)
    return records


def changes(old: Records, new: Records, listing: Path) -> dict[str, int]:
    """Counts each read under the first field that differs. Lists new places, MAPQs and CIGARs."""
    # Each is the number of columns up to and with that field.
    widths = {"place": 4, "MAPQ": 5, "CIGAR": 6, "other": None}
    counts = dict.fromkeys(widths, 0)
    listing.parent.mkdir(exist_ok=True)
    with listing.open("w") as file:
        for read in sorted(old.keys() | new.keys()):
            versions = [[line.split("\t") for line in records.get(read, [])] for records in (old, new)]
            for name, width in widths.items():
                before, after = ([fields[:width] for fields in version] for version in versions)
                if before != after:
                    counts[name] += 1
                    for sign, version in zip("-+", versions, strict=True) if width else ():
                        file.writelines(sign + "\t".join(each[:9] + each[11:]) + "\n" for each in version)
                    break
    return counts


def measure(bench: Bench) -> Measured:
    earlier = earlier_build(bench.since) if bench.since else None
    for name, reads in bench.each(PAIRS):
        timed = clock.alone(bench, QMAP, reads)
        result = figures.figures(timed, reads) | {"work": timed.stats["filter"]}
        if earlier:
            old = by_read(earlier_records(bench, earlier, reads))
            result["changed"] = changes(old, by_read(timed.sam), Path(f"changed/{name}.diff"))
        yield name, result
    if earlier:
        print(f"The records that changed are in {Path('changed').resolve()}", file=sys.stderr)


def results_table(results: Results) -> str:
    rows, changed = [], {}
    for name, result in results.items():
        changed = result.get("changed", {})
        rows.append([f"`{name}`", f"{result['reads']:,}", rounded(result["us"]), figures.slowest(result)])
        rows[-1] += [rounded(result["work"][count] / result["reads"]) for count in WORK]
        rows[-1] += [f"{result['mapped']:,}", figures.proved(result), *figures.accuracy(result)]
        rows[-1] += [f"{count:,}" for count in changed.values()]
    header = ["Pairs", "Reads", "CPU µs", "Slowest", *map(str.title, WORK), "Mapped", "Proved", "Right"]
    return table([*header, "MAPQ >= 30 (wrong)", *(f"New {field}" for field in changed)], rows)


SECTIONS = [
    Section("quick", "qmap alone on every kind of read, at 141 Mb", measure, results_table, by_default=False)
]
