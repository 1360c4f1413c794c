"""What the sections share: the user's choices, indexes, timing and the peers' cached results."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

from harness import data
from harness.data import Reads
from harness.mappers import Mapper
from harness.process import Timing, median_timing, time_once, warm

# A section's result for one piece of work, as it is stored in JSON.
Result = dict[str, Any]
Results = dict[str, Result]
Measured = Iterator[tuple[str, Result]]
Value = TypeVar("Value")

TURNS = 3


@dataclass(frozen=True)
class Bench:
    scratch: Path
    # Each is None when the user did not give it.
    peers: list[str] | None = None
    sets: list[str] | None = None
    sample: int | None = None
    repeats: int | None = None
    since: str | None = None
    # With --rebuild-indexes, those of qmap's that this run has built.
    rebuilt: set[Path] | None = None
    # The version of each program that the section has asked for.
    programs: dict[str, str] = field(default_factory=dict)

    @property
    def turns(self) -> int:
        return self.repeats or TURNS

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.sets is None or name in self.sets]

    def reads(self, name: str, count: int | None = None) -> Reads:
        """A set, or `count` reads or pairs from all over it."""
        reads, count = data.make(name), self.sample or count
        return reads.part(count) if count else reads

    def each(self, counts: Mapping[str, int | None]) -> Iterator[tuple[str, Reads]]:
        """Those of the sets that are wanted and can be had."""
        for name in self.chosen(counts):
            try:
                reads = self.reads(name, counts[name])
            except data.Skipped as reason:
                print(f"skipped: {reason}", file=sys.stderr)
            else:
                yield name, reads

    def present(self, *mappers: Mapper) -> list[Mapper]:
        """Those of `mappers` that are wanted and installed."""
        wanted = [each for each in mappers if each.is_qmap or self.peers is None or each.family in self.peers]
        for mapper in wanted:
            if mapper.found():
                self.programs[mapper.family] = mapper.version()
            else:
                print(f"skipped: {mapper.program} is not on PATH", file=sys.stderr)
        return [mapper for mapper in wanted if mapper.found()]

    def index(self, mapper: Mapper, reads: Reads) -> Result:
        """Builds the index unless it is whole. Returns its cost."""
        files = mapper.index_files(reads)
        # Peers write their indexes in place, so only this record shows that one is whole.
        record = Path("indexed") / f"{files[-1].name}.json"
        current = record.exists() and all(file.exists() for file in files)
        if mapper.is_qmap and self.rebuilt is not None:
            current = record in self.rebuilt
            self.rebuilt.add(record)
        if not current:
            record.parent.mkdir(exist_ok=True)
            record.unlink(missing_ok=True)
            files[-1].unlink(missing_ok=True)
            record.write_text(json.dumps(time_once(mapper.indexing(reads))))
        return {**json.loads(record.read_text()), "bytes": size(files)}

    def mapping(self, mapper: Mapper, reads: Reads, options: str = "", threads: int = 2) -> str:
        """A command that writes SAM, with its index ready."""
        self.programs[mapper.family] = mapper.version()
        self.index(mapper, reads)
        return mapper.mapping(reads, options, threads)

    def race(self, options: Mapping[Mapper, str], reads: Reads, threads: int = 2) -> dict[str, Timing]:
        """Each mapper's median time, loading counted. They take turns, so that a slow spell hits all."""
        runs: dict[str, list[Timing]] = {mapper.name: [] for mapper in options}
        for _ in range(self.turns):
            for mapper, own in options.items():
                command = self.mapping(mapper, reads, own, threads)
                warm(mapper.index_files(reads) + reads.files)
                runs[mapper.name].append(time_once(command))
        return {name: median_timing(timings) for name, timings in runs.items()}

    def time(self, mapper: Mapper, reads: Reads, options: str = "", threads: int = 2) -> Timing:
        return self.race({mapper: options}, reads, threads)[mapper.name]

    def judge(
        self, mapper: Mapper, reads: Reads, label: str, judge: Callable[[str], Value], options: str = ""
    ) -> Value:
        """What `judge` makes of the mapping command. A peer's result is cached under `label`."""
        if mapper.is_qmap:
            return judge(self.mapping(mapper, reads, options))
        key = f"{label} {mapper.version()} {mapper.mapping(reads, options)}"
        file = Path("cache") / f"{sha256(key.encode()).hexdigest()[:16]}.json"
        if not file.exists():
            value = judge(self.mapping(mapper, reads, options))
            file.parent.mkdir(exist_ok=True)
            file.write_text(json.dumps({"key": key, "value": value}))
        cached: Value = json.loads(file.read_text())["value"]
        return cached


def size(files: Iterable[Path]) -> int:
    return sum(file.stat().st_size for file in files)
