"""Each way of writing one run's alignments, and sorting beside samtools, on two threads."""

import json

from harness.bench import Bench, size
from harness.mappers import QMAP
from harness.process import CommandFailed, run, time_median
from harness.section import whole_table
from harness.table import table

WAYS = {
    "SAM": "-o {out}.sam",
    "BAM": "-o {out}.bam",
    "BAM, level 6": "-o {out}.bam --level 6",
    "CRAM": "-o {out}.cram",
    "Sorted CRAM": "--sort -o {out}.cram",
    "Sorted BAM": "--sort -o {out}.bam",
    "Sorted BAM, spilling every 32 MB": "--sort --sort-memory 32M -o {out}.bam",
}
# Options of `samtools sort`.
PIPES = {
    "Piped into `samtools sort -l 1`, then `index`": "-l 1",
    "The same, spilling every 32 MB": "-l 1 -m 16M",
    "Piped into `samtools sort`, then `index`": "",
}


def every_way(bench: Bench) -> str:
    reads, out, stats = bench.reads("pe150"), bench.scratch / "out", bench.scratch / "stats.json"
    commands = {
        title: bench.mapping(QMAP, reads, f"--stats {stats} {way.format(out=out)}")
        for title, way in WAYS.items()
    }
    for title, options in PIPES.items():
        sort = f"samtools sort -@ 2 {options} -o {out}.bam; samtools index -@ 2 {out}.bam"
        commands[title] = f"{bench.mapping(QMAP, reads, '-O bam --level 0')} | {sort}"
    rows, sorted_records = [], set()
    for title, command in commands.items():
        run(f"rm -f {out}.*")
        timing = time_median(command, QMAP.index_files(reads) + reads.files, bench.turns)
        figures = json.loads(stats.read_text())
        stages = [
            1e6 * figures["seconds"][stage] / figures["reads"]["total"] for stage in ("format", "write")
        ]
        rows.append(
            [title, f"{timing['wall']:.2f}", *(f"{each:.2f}" if title in WAYS else "" for each in stages)]
        )
        rows[-1].append(f"{size(bench.scratch.glob('out.*')) / 1e6:.0f}")
        if title.startswith("Sorted BAM") or title in PIPES:
            sorted_records.add(run(f"samtools view {out}.bam | cksum"))
    if len(sorted_records) > 1:
        raise CommandFailed("the sorted records differ")
    return table(["Output", "Wall, s", "Format, µs a read", "Write, µs a read", "MB"], rows)


SECTIONS = [whole_table("outputs", "each output format, and sorting beside samtools", every_way, "output.md")]
