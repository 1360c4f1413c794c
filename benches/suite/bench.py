"""What the sections share: the user's choices, indexes, timing and the peers' cached results."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from shutil import which
from typing import Any, TypeVar

from suite import data
from suite.data import Reads
from suite.mappers import Mapper
from suite.process import Timing, time_median, time_once

# A section's result for one piece of work, as it is stored in JSON.
Result = dict[str, Any]
Results = dict[str, Result]
Measured = Iterator[tuple[str, Result]]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Bench:
    scratch: Path
    # Each is None when the user did not narrow it.
    peers: list[str] | None
    sets: list[str] | None
    sample: int | None
    repeats: int
    keep_indexes: bool
    peers_only: bool

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.sets is None or name in self.sets]

    def reads(self, name: str) -> Reads:
        reads = data.make(name)
        return reads.first(self.sample) if self.sample else reads

    def present(self, *mappers: Mapper) -> list[Mapper]:
        """Those of `mappers` that are wanted and installed."""

        def wanted(mapper: Mapper) -> bool:
            if mapper.program == "qmap":
                return not self.peers_only
            return self.peers is None or mapper.name.split()[0].lower() in self.peers

        for mapper in mappers:
            if wanted(mapper) and not mapper.found():
                print(f"skipped: {mapper.program} is not on PATH", file=sys.stderr)
        return [mapper for mapper in mappers if wanted(mapper) and mapper.found()]

    def index(self, mapper: Mapper, reads: Reads) -> Result:
        """Builds the index unless it is whole and, if qmap's, newer than the program. Returns its cost."""
        files = mapper.index_files(reads)
        # Peers write their indexes in place, so only this record shows that one is whole.
        record = Path(f"{files[-1]}.json")
        current = record.exists() and all(file.exists() for file in files)
        if current and mapper.program == "qmap" and not self.keep_indexes:
            current = record.stat().st_mtime > Path(which("qmap") or "qmap").stat().st_mtime
        if not current:
            record.parent.mkdir(exist_ok=True)
            record.unlink(missing_ok=True)
            files[-1].unlink(missing_ok=True)
            record.write_text(json.dumps(time_once(mapper.indexing(reads))))
        return {**json.loads(record.read_text()), "bytes": size(files)}

    def mapping(self, mapper: Mapper, reads: Reads, options: str = "", threads: int = 2) -> str:
        """A command that writes SAM, with its index ready."""
        self.index(mapper, reads)
        return mapper.mapping(reads, options, threads)

    def time(
        self, mapper: Mapper, reads: Reads, options: str = "", threads: int = 2, then: str = ""
    ) -> Timing:
        command = self.mapping(mapper, reads, options, threads) + then
        return time_median(command, mapper.index_files(reads) + reads.files, self.repeats)

    def judge(
        self, mapper: Mapper, reads: Reads, label: str, judge: Callable[[str], Value], options: str = ""
    ) -> Value:
        """What `judge` makes of the mapping command. A peer's result is cached under `label`."""
        if mapper.program == "qmap":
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
