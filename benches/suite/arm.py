"""The ARM build of `make arm` under qemu-user: its records, and the instructions that NEON saves."""

import re
import shlex
from itertools import zip_longest

from harness.bench import Bench, Measured, Result, Results
from harness.data import BENCHES, Reads, Skipped
from harness.mappers import QMAP, version_from
from harness.process import run, stream
from harness.section import Section
from harness.table import table

BINARY = BENCHES.parent / "target/arm/aarch64-unknown-linux-gnu/release/qmap"
EMULATOR = "qemu-aarch64 -L /usr/aarch64-linux-gnu"
# Real reads with small references, as the checksums of an index are traced too.
WORKS = [("mitochondrion", ""), ("mitochondrion", "--report all -k 7"), ("hic", "--hic")]
TRACED_PAIRS, COMPARED_PAIRS = 10, 5000
ADDRESS = re.compile(r"0x([0-9a-f]+):")


def emulated(command: str, options: str = "") -> str:
    return f"{EMULATOR} {options} {shlex.quote(str(BINARY))}{command.removeprefix('qmap')}"


def instructions(command: str, simd: str) -> int:
    """qemu lists each block's instructions when it translates it, and its address each time it runs."""
    traced = emulated(command, "-d in_asm,exec,nochain -D /dev/fd/3")
    sizes: dict[int, int] = {}
    total, block = 0, None
    with stream(f"QMAP_SIMD={simd} {traced} 3>&1 >/dev/null") as log:
        for line in log:
            if line.startswith("Trace"):
                total += sizes[int(line.split("/", 2)[1], 16)]
            elif line.startswith("IN:"):
                block = None
            elif address := ADDRESS.match(line):
                if block is None:
                    block = int(address[1], 16)
                    sizes[block] = 0
                sizes[block] += 1
    return total


def records(command: str) -> list[str]:
    return [line for line in run(command).splitlines() if not line.startswith("@")]


def compared(bench: Bench, reads: Reads, options: str) -> Result:
    command = bench.mapping(QMAP, reads, options)
    pairs = list(zip_longest(records(command), records(emulated(command))))
    result = {"records": len(pairs), "differ": sum(host != arm for host, arm in pairs)}
    parts = [reads.part(count) for count in (1, TRACED_PAIRS)]
    for simd in ("portable", "neon"):
        start, whole = (instructions(bench.mapping(QMAP, part, options, 1), simd) for part in parts)
        result[simd] = (whole - start) // max(parts[1].count() - parts[0].count(), 1)
    return result


def measure(bench: Bench) -> Measured:
    if not BINARY.exists():
        raise Skipped("`make arm` has not built qmap for ARM")
    bench.programs["qemu"] = version_from("qemu-aarch64 --version")
    for name, options in WORKS:
        for _, reads in bench.each({name: COMPARED_PAIRS}):
            yield f"`{name}`" + (f", `{options}`" if options else ""), compared(bench, reads, options)


def results_table(results: Results) -> str:
    rows = (
        [
            work,
            *(f"{result[simd]:,}" for simd in ("portable", "neon")),
            f"{result['neon'] / result['portable']:.0%}",
            f"{result['differ']:,} of {result['records']:,}",
        ]
        for work, result in results.items()
    )
    return table(["Instructions a read", "Portable", "NEON", "NEON's share", "Records unlike x86-64's"], rows)


SECTIONS = [
    Section("arm", "NEON against the portable code, emulated", measure, results_table, "install.md", False)
]
