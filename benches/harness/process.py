"""Runs and times shell commands."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypedDict

BASH = ["bash", "-e", "-o", "pipefail", "-c"]


class Timing(TypedDict):
    wall: float
    cpu: float
    peak_mb: float


class CommandFailed(Exception):
    pass


@contextmanager
def stream(command: str, wrapper: Iterable[str] = ()) -> Iterator[IO[str]]:
    """The command's output. Its messages are shown only if it fails."""
    print(f"+ {command}", file=sys.stderr, flush=True)
    with tempfile.TemporaryFile("w+", errors="replace") as messages:
        arguments = [*wrapper, *BASH, command]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=messages, text=True) as process:
            assert process.stdout
            yield process.stdout
        if process.returncode:
            messages.seek(0)
            raise CommandFailed(f"{command}: exit {process.returncode}\n{''.join(messages.readlines()[-5:])}")


def run(command: str, wrapper: Iterable[str] = ()) -> str:
    with stream(command, wrapper) as output:
        return output.read()


def time_once(command: str) -> Timing:
    # A child of this process would report our memory as its own peak; a child of GNU time does not.
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        run(f"{command} >/dev/null", ["time", "-o", usage.name, "-f", "%U %S %M"])
        wall = time.perf_counter() - start
        user, system, kibibytes = map(float, usage.read().split())
    return Timing(wall=wall, cpu=user + system, peak_mb=kibibytes * 1024 / 1e6)


def warm(files: Iterable[Path]) -> None:
    buffer = bytearray(1 << 20)
    for path in files:
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass


def median_timing(runs: list[Timing]) -> Timing:
    return Timing(
        wall=statistics.median(each["wall"] for each in runs),
        cpu=statistics.median(each["cpu"] for each in runs),
        peak_mb=max(each["peak_mb"] for each in runs),
    )


def time_median(command: str, inputs: Iterable[Path], repeats: int) -> Timing:
    """The median of several runs with `inputs` in the page cache and the output discarded."""
    warm(inputs)
    return median_timing([time_once(command) for _ in range(repeats)])
