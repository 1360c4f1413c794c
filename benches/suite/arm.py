"""The ARM build of `make arm` under qemu-user: its records, and the instructions that NEON saves."""

import shlex
from itertools import zip_longest
from pathlib import Path

from harness.bench import Bench, Measured, Result, Results
from harness.data import BENCHES, Reads, Skipped
from harness.mappers import QMAP, version_from
from harness.process import run
from harness.section import Section
from harness.table import table

BINARY = BENCHES.parent / "target/arm/aarch64-unknown-linux-gnu/release/qmap"
EMULATOR = "qemu-aarch64 -L /usr/aarch64-linux-gnu"
PLUGIN = Path(__file__).with_name("count_instructions.c")
# Sets, the reads or pairs taken from each, and options.
WORKS = [
    ("hg002", 5000, ""),
    ("mix", 5000, ""),
    ("hg002", 2000, "--report all -k 7"),
    ("hic", 5000, "--hic"),
    ("nanopore", 20, "--preset ont"),
]


def emulated(command: str, options: str = "") -> str:
    return f"{EMULATOR} {options} {shlex.quote(str(BINARY))}{command.removeprefix('qmap')}"


def build_plugin(folder: Path, qemu_version: str) -> Path:
    # qemu 9 dropped the first version of its interface.
    library, api = folder.resolve() / "count.so", 1 if int(qemu_version.split(".")[0]) < 9 else 2
    run(shlex.join(["cc", "-O2", "-shared", "-fPIC", f"-DAPI={api}", str(PLUGIN), "-o", str(library)]))
    return library


def instructions(command: str, simd: str, plugin: Path) -> int:
    counted = emulated(command, f"-plugin {shlex.quote(str(plugin))}")
    return int(run(f"QMAP_SIMD={simd} {counted} 2>&1 >/dev/null").rpartition("instructions: ")[2])


def records(command: str) -> list[str]:
    return [line for line in run(command).splitlines() if not line.startswith("@")]


def compared(bench: Bench, reads: Reads, options: str, plugin: Path) -> Result:
    command = bench.mapping(QMAP, reads, options)
    pairs = list(zip_longest(records(command), records(emulated(command))))
    result = {"records": len(pairs), "differ": sum(host != arm for host, arm in pairs)}
    parts = [reads.part(1), reads]
    for simd in ("portable", "neon"):
        start, whole = (instructions(bench.mapping(QMAP, part, options, 1), simd, plugin) for part in parts)
        result[simd] = (whole - start) // max(parts[1].count() - parts[0].count(), 1)
    return result


def measure(bench: Bench) -> Measured:
    if not BINARY.exists():
        raise Skipped("`make arm` has not built qmap for ARM")
    bench.programs["qemu"] = version_from("qemu-aarch64 --version")
    plugin = build_plugin(bench.scratch, bench.programs["qemu"])
    for name, count, options in WORKS:
        for _, reads in bench.each({name: count}):
            work = f"`{name}`" + (f", `{options}`" if options else "")
            yield work, compared(bench, reads, options, plugin)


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
