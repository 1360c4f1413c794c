"""What reading costs, and how much of it is serial and so would limit many threads.

A shard that owns no chunk reads and cuts the whole input and maps nothing. Each thread's CPU time
is taken from /proc while it runs, so the serial parts show even on a machine with few cores.
"""

import json
import os
import statistics
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harness.bench import Bench
from harness.mappers import qmap
from harness.process import CommandFailed, run, time_median, warm
from harness.section import whole_table
from harness.table import table

# From six threads a file on, qmap reads as it does on any large machine.
MANY_THREADS = 12
# What a thread is taken to spend on mapping a read.
MAPPING_NANOSECONDS = 5_000
POLL_SECONDS = 0.005
# rapidgzip seldom finds its parallel way worth while on two cores, so the run is told of four.
FOUR_CORES = """
#include <string.h>
int sched_getaffinity(int pid, size_t bytes, char *mask) { memset(mask, 0, bytes); *mask = 15; return 0; }
"""
GZIP_TRIES = 5


class Input(NamedTuple):
    title: str
    files: list[str]
    # Of the set, one after the other. gzip goes parallel only in a file that takes a second.
    copies: int = 3
    # Whether one thread at a time does most of the work of those that read ahead.
    is_read_in_order: bool = True
    is_parallel_gzip: bool = False


INPUTS = [
    Input("FASTQ, two files", ["1.fq", "2.fq"]),
    Input("FASTQ, one file", ["1.fq"]),
    Input("gzip, one file", ["long.gz"], copies=12, is_parallel_gzip=True),
    Input("gzip, two files, serially", ["1.gz", "2.gz"]),
    Input("BGZF, two files", ["1.bgz", "2.bgz"], is_read_in_order=False),
    Input("BAM", ["both.bam"], is_read_in_order=False),
    Input("CRAM", ["both.cram"]),
]


class Costs(NamedTuple):
    """CPU seconds. The last three are serial."""

    total: float
    cutting: float
    reading: float
    joining: float


def prepare(first: Path, second: Path, folder: Path) -> None:
    run(f"printf '>c\\n%s\\n' $(sed -n 2p {first}) > {folder}/ref.fa")
    (folder / "cores.c").write_text(FOUR_CORES)
    run(f"cc -shared -fPIC -o {folder}/cores.so {folder}/cores.c")
    for mate, file in enumerate([first, second], 1):
        for end, tool in {"fq": "cat", "gz": "gzip", "bgz": "bgzip"}.items():
            run(f"{tool} < {file} > {folder}/one; cat {f'{folder}/one ' * 3} > {folder}/{mate}.{end}")
    run(f"cat {f'{folder}/1.gz ' * 4} > {folder}/long.gz")
    for end in ("bam", "cram"):
        run(f"samtools import -1 {first} -2 {second} -o {folder}/one.{end}")
        run(f"REF_PATH={folder} samtools cat {f'{folder}/one.{end} ' * 3} -o {folder}/both.{end}")


def thread_seconds(process: int) -> dict[tuple[str, int], float]:
    """By each thread's name and number."""
    seconds = {}
    for task in Path(f"/proc/{process}/task").iterdir():
        with suppress(FileNotFoundError, ProcessLookupError):
            name = (task / "comm").read_text().strip()
            seconds[name, int(task.name)] = int((task / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def watch(folder: Path, source: Input, threads: int) -> Costs:
    command = f"qmap align -x ref.fa --shard 999999/999999 --insert-size 400 -t {threads}".split()
    settings = {**os.environ, "REF_PATH": str(folder.resolve())}
    if source.is_parallel_gzip:
        settings["LD_PRELOAD"] = str(folder.resolve() / "cores.so")
    seen: dict[tuple[str, int], float] = {}
    before, serial_start, joining = os.times(), 0.0, 0.0

    def reading() -> float:
        return sum(seconds for (name, _), seconds in seen.items() if name == "read-ahead")

    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command + source.files, cwd=folder, env=settings, stdout=quiet, stderr=quiet
    ) as job:
        while job.poll() is None:
            seen |= (alive := thread_seconds(job.pid))
            # rapidgzip's threads take the name of the first, which puts their work in order.
            if inflating := [thread for thread in alive if thread[0].startswith("rapidgzip")]:
                # It starts from the top of the file, so the serial start is no cost for each read.
                serial_start, joining = serial_start or reading(), alive[min(inflating)]
            time.sleep(POLL_SECONDS)
    if job.returncode:
        raise CommandFailed(f"{' '.join(command + source.files)}: exit {job.returncode}")
    after = os.times()
    total = after.children_user + after.children_system - before.children_user - before.children_system
    # One worker holds the input throughout. The others, which only wait, are left out of the total.
    born = [seen[thread] for thread in sorted(seen) if thread[0] == "qmap"]
    *waiting, cutting = sorted(born[: threads + 1])
    return Costs(total - sum(waiting), cutting, (reading() - serial_start) / len(source.files), joining)


def on_many_threads(folder: Path, source: Input) -> Costs:
    for _ in range(GZIP_TRIES):
        costs = watch(folder, source, MANY_THREADS)
        # After trials that failed, the threads that read ahead have done all of the inflating.
        if not source.is_parallel_gzip or costs.reading < costs.total / 4:
            return costs if source.is_parallel_gzip else costs._replace(joining=0)
    raise CommandFailed("gzip was never inflated in parallel; is the machine busy?")


def reading_row(folder: Path, source: Input, pairs: int, turns: int) -> list[str]:
    warm(folder / file for file in source.files)
    reads = source.copies * pairs * (1 if "one file" in source.title else 2)
    runs = [(watch(folder, source, 1).total, *on_many_threads(folder, source)) for _ in range(turns)]
    alone, total, cutting, reading, joining = (
        1e9 * statistics.median(each) / reads for each in zip(*runs, strict=True)
    )
    serial = [cutting, reading * source.is_read_in_order, joining]
    cells = [alone, total, *serial, MAPPING_NANOSECONDS / max(serial)]
    return [source.title, *(f"{cell:,.0f}" if cell else "" for cell in cells)]


def reading_table(rows: list[list[str]]) -> str:
    heads = ["All, `-t 1`", f"All, `-t {MANY_THREADS}`", "Cutting", "Reading", "Joining", "Threads fed"]
    return table(["Input", *heads], rows)


def reading(bench: Bench) -> str:
    reads = bench.reads("mix")
    first, second = reads.files
    prepare(first, second, bench.scratch)
    return reading_table(
        [reading_row(bench.scratch, each, reads.count() // 2, bench.turns) for each in INPUTS]
    )


def around_reading(bench: Bench) -> str:
    reads = bench.reads("mix")
    bench.index(qmap(), reads)
    [index] = qmap().index_files(reads)
    warm([index, *reads.files])

    def untimed() -> float:
        seconds = json.loads(run(f"qmap align -x {index} -t 1 {reads.arguments} -o /dev/null --stats -"))[
            "seconds"
        ]
        return float(2 * seconds["wall"] - sum(seconds.values()))

    rest = statistics.median(untimed() for _ in range(bench.turns))
    one, two = (
        time_median(f"qmap align -x {index} -t {threads} /dev/null", [index], 5 * bench.turns)["wall"]
        for threads in (1, 2)
    )
    loading = f"Loading an index of {index.stat().st_size / 1e6:,.0f} MB"
    rows = [
        [
            "Ordering, fitting insert sizes and all else that `--stats` does not time",
            f"{1e9 * rest / reads.count():.0f} ns a read",
        ],
        [f"{loading}, starting and ending, on one thread", f"{1e3 * one:.0f} ms"],
        [
            "Of that, serial: twice the time on two threads, less that on one",
            f"{1e3 * (2 * two - one):.0f} ms",
        ],
    ]
    return table(["Part", "Time"], rows)


SECTIONS = [
    whole_table("reading", "the reader alone, and its serial parts", reading, "inputs.md"),
    whole_table("around-reading", "ordering and loading", around_reading, "inputs.md"),
]
