"""The same reads' cost as the genome grows from 133 Mb to a synthetic 3.1 Gb."""

import json
import shlex
import time
from pathlib import Path

from score import summary

from suite import data
from suite.accuracy import scored
from suite.bench import Bench, Measured, Result, Results
from suite.mappers import MINIMAP2, QMAP, STROBEALIGN, qmap
from suite.process import run, stream
from suite.table import table, verdict

GENOMES = {"pe150": "133 Mb", "synthetic1g": "1 Gb, synthetic", "synthetic3g": "3.1 Gb, synthetic"}
PAIRS = 250_000
PAST_HEADER_BYTES = 1 << 14
SMALL = qmap("--memory 8G")
# The most gigabytes for building and for mapping, at 3.1 Gb.
MEMORY_TARGETS = {QMAP.name: (20, 16), SMALL.name: (8, 8)}


def measure(bench: Bench) -> Measured:
    for name in bench.chosen(GENOMES):
        reads = data.make(name).first(bench.sample or PAIRS)
        peer = (bench.present(STROBEALIGN) or bench.present(MINIMAP2))[:1]
        result = {}
        for mapper in bench.present(QMAP, *([SMALL] if name == "synthetic3g" else [])) + peer:
            result[mapper.name] = {
                "index": bench.index(mapper, reads),
                "time": bench.time(mapper, reads),
                "steady": steady_seconds(bench.mapping(mapper, reads)),
                "score": summary(bench.judge(mapper, reads, "score", scored)),
            }
        yield name, result


def steady_seconds(command: str) -> float:
    """Wall time from the first records to the last.

    Loading a large index varies by more than the mapping takes, so two runs cannot be subtracted.
    """
    with stream(command) as sam, open(sam.fileno(), "rb", closefd=False) as raw:
        raw.read(PAST_HEADER_BYTES)
        first = last = time.monotonic()
        while raw.read(1 << 20):
            last = time.monotonic()
    return last - first


def microseconds(result: Result) -> float:
    """Wall time a read, without the time to start."""
    return float(1e6 * result["steady"] / result["score"]["reads"])


def verdicts(mappers: Results) -> list[list[str]]:
    rows = []
    for name, limits in MEMORY_TARGETS.items():
        if name in mappers:
            for (verb, part), limit in zip([("builds", "index"), ("maps", "time")], limits, strict=True):
                rows.append(
                    [
                        verdict(
                            f"`{name}` {verb} within {limit} GB",
                            mappers[name][part]["peak_mb"] <= 1000 * limit,
                        )
                    ]
                )
    ours = mappers.get(QMAP.name)
    for name, peer in mappers.items():
        if ours and name not in MEMORY_TARGETS:
            whole, each = peer["time"]["wall"] / ours["time"]["wall"], microseconds(peer) / microseconds(ours)
            rows.append([verdict(f"No slower than {name}, loading counted ({whole:.2f}x)", whole >= 1)])
            rows.append([verdict(f"No slower than {name} for each further read ({each:.2f}x)", each >= 1)])
            rows.append(
                [verdict(f"As many right reads as {name}", ours["score"]["right"] >= peer["score"]["right"])]
            )
    return rows


def results_table(results: Results) -> str:
    header = ["Genome", "Mapper", "Index GB", "Build CPU s", "Build peak GB", "Wall s"]
    header += ["µs a read", "Peak GB", "Right", "MAPQ >= 30 (wrong)"]
    rows = []
    for name in filter(results.__contains__, GENOMES):
        for number, (mapper, result) in enumerate(results[name].items()):
            index, timing, score = result["index"], result["time"], result["score"]
            figures = [
                index["bytes"] / 1e9,
                index["cpu"],
                index["peak_mb"] / 1e3,
                timing["wall"],
            ]
            figures += [microseconds(result), timing["peak_mb"] / 1e3]
            rows.append(["" if number else GENOMES[name], mapper, *(f"{figure:.1f}" for figure in figures)])
            rows[-1] += [f"{score['right']:,}", f"{score['q30']:,} ({score['q30_wrong']:,})"]
    return table(header, rows) + "\n" + table(["Target at 3.1 Gb"], verdicts(results.get("synthetic3g", {})))


def repeats(bench: Bench) -> Measured:
    fasta = data.make("synthetic3g").fasta
    check = Path(f"{fasta}.check.json")
    if not check.exists():
        check.write_text(run(f"{shlex.quote(str(data.BENCHES / 'synthetic.py'))} human.fa {fasta} --check"))
    yield "synthetic3g", json.loads(check.read_text())


def repeats_table(results: Results) -> str:
    check = results["synthetic3g"]
    rows = [[each["class"], f"{each['words']:,}", f"{each['growth']:.1f}x"] for each in check["classes"]]
    rows.append(["Bases other than N", "", f"{check['size_ratio']:.1f}x"])
    return table(["Occurrences in `human.fa`", "Distinct 16-mers", "Growth at 3.1 Gb"], rows)
