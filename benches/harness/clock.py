"""CPU time a read on one thread, with loading apart.

Loading a large index varies by more than the mapping takes, so two runs cannot be subtracted. The
mapper's own CPU clock is read instead, while it runs: when loading ends, and as its records arrive.
"""

import fcntl
import json
import os
import re
import select
import statistics
import subprocess
import sys
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from harness import data
from harness.bench import Bench, Result
from harness.data import Reads, Record
from harness.mappers import Mapper
from harness.process import BASH, CommandFailed

POLL_SECONDS = 0.002
PIPE_BYTES = 1 << 20
# Sets that share a run are parted by reads of N. Two million bases are more than a mapper takes at once.
SPACER_READS, SPACER_BASES = 8000, 250


class Moment(NamedTuple):
    wall: float
    cpu: float
    # The bytes that had come by then.
    output: int
    messages: int


@dataclass
class Trace:
    output: bytearray = field(default_factory=bytearray)
    messages: bytearray = field(default_factory=bytearray)
    moments: list[Moment] = field(default_factory=list)
    peak_mb: float = 0

    def at_wall(self, seconds: float) -> Moment:
        return self.moments[bisect_left(self.moments, seconds, key=lambda moment: moment.wall)]

    def at_output(self, size: int) -> Moment:
        return self.moments[bisect_left(self.moments, size, key=lambda moment: moment.output)]

    def at_message(self, pattern: str) -> Moment:
        found = re.search(pattern.encode(), self.messages)
        if not found:
            raise CommandFailed(f"no message said '{pattern}', so the end of loading is unknown")
        return self.moments[bisect_left(self.moments, found.end(), key=lambda moment: moment.messages)]


def watch(command: str) -> Trace:
    """Runs it. CPU time and memory are those of the shell, so they count for a lone `exec` only."""
    print(f"+ {command}", file=sys.stderr, flush=True)
    trace, start = Trace(), time.monotonic()
    with subprocess.Popen([*BASH, command], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout and process.stderr
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        # Linux's number for a process's clock, as clock_getcpuclockid(3) gives it. It has all threads.
        clock, status = ~process.pid << 3 | 2, Path(f"/proc/{process.pid}/status")
        pipes = {process.stdout.fileno(): trace.output, process.stderr.fileno(): trace.messages}
        while pipes:
            for pipe in select.select(list(pipes), [], [], POLL_SECONDS)[0]:
                if arrived := os.read(pipe, PIPE_BYTES):
                    pipes[pipe] += arrived
                else:
                    del pipes[pipe]
            times = time.monotonic() - start, time.clock_gettime(clock)
            trace.moments.append(Moment(*times, len(trace.output), len(trace.messages)))
            if peak := re.search(r"VmHWM:\s*(\d+)", status.read_text()):
                trace.peak_mb = int(peak[1]) * 1024 / 1e6
    if process.returncode:
        last = trace.messages.decode(errors="replace").splitlines()[-5:]
        raise CommandFailed("\n".join([f"{command}: exit {process.returncode}", *last]))
    return trace


class Run(NamedTuple):
    """One mapper on one set."""

    mapping_cpu: float
    loading_wall: float
    peak_mb: float
    sam: list[str]
    # qmap's `--stats`, if the set had a run of its own.
    stats: Result


def alone(bench: Bench, mapper: Mapper, reads: Reads) -> Run:
    file = bench.scratch / "stats.json"
    trace = watch("exec " + bench.mapping(mapper, reads, f"--stats {file}" if mapper.is_qmap else "", 1))
    end, stats = trace.at_output(len(trace.output)), {}
    if mapper.is_qmap:
        stats = json.loads(file.read_text())
        loaded = trace.at_wall(end.wall - stats["seconds"]["wall"] + stats["seconds"]["load"])
    else:
        loaded = trace.at_message(mapper.loaded)
    return Run(end.cpu - loaded.cpu, loaded.wall, trace.peak_mb, trace.output.decode().splitlines(), stats)


def spacer(number: int) -> Iterator[Record]:
    for read in range(SPACER_READS):
        yield (
            b"@spacer%d.%d\n" % (number, read),
            b"N" * SPACER_BASES + b"\n",
            b"+\n",
            b"#" * SPACER_BASES + b"\n",
        )


def together(bench: Bench, mapper: Mapper, sets: Sequence[Reads], options: str = "") -> Iterator[Run]:
    """The sets in one interleaved file, so that the index is loaded once.

    It is fair to pairs only if the mapper learns the insert size anew for each batch.
    """
    joined = replace(sets[0], name=f"{bench.scratch}/joined", paired=False)
    parts = [spacer(0), spacer(1)]
    for number, reads in enumerate(sets, 2):
        parts += [chain.from_iterable(zip(*map(data.records, reads.files), strict=True)), spacer(number)]
    data.write(joined.files[0], chain.from_iterable(parts))
    trace = watch("exec " + bench.mapping(mapper, joined, options, 1))
    starts = [0]
    for number in range(len(sets) + 2):
        starts.append(trace.output.index(b"\nspacer%d.0\t" % number, starts[-1]))
    # Each stretch has a spacer and then a set, but the first has a spacer only.
    (_, spacer_cpu), *stretches = (
        (slice(start, end), trace.at_output(end + 2).cpu - trace.at_output(start + 2).cpu)
        for start, end in pairwise(starts[1:])
    )
    loading_wall = trace.at_output(starts[1] + 2).wall
    for stretch, cpu in stretches:
        sam = trace.output[stretch].decode().splitlines()[1 + SPACER_READS :]
        yield Run(cpu - spacer_cpu, loading_wall, trace.peak_mb, sam, {})


def medians(turns: Sequence[Result]) -> Result:
    """Each figure's median over the turns."""
    return {name: statistics.median_low(turn[name] for turn in turns) for name in turns[0]}
