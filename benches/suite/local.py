"""Times `qmap local` beside blastn, megablast and Stellar, and counts the planted windows that each finds.

Every tool gets one thread and writes to a file. Peers that are not on PATH are left out.
"""

import random
import re
import shlex
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import data
from harness.bench import Bench
from harness.mappers import QMAP
from harness.process import run, time_median
from harness.section import whole_table
from harness.table import grouped, rounded, table

from suite.search.inputs import read_fasta

QUERIES = 1000
QUERY_BASES = 400
WINDOW = 50
DIFFERENCES = 3
FLANK_DIVERGENCE = 0.1
LONG_QUERY_START, LONG_QUERY_BASES = 40_000_000, [10_000, 100_000, 1_000_000]
COMPLEMENT = str.maketrans("ACGT", "TGCA")


@dataclass(frozen=True)
class Place:
    """Half-open intervals on the forward strands of a query and a contig."""

    query: str
    query_start: int
    query_end: int
    contig: str
    start: int
    end: int
    reverse: bool

    def finds(self, planted: "Place") -> bool:
        """Whether this alignment holds at least half of a planted window, in both sequences."""
        in_query = min(self.query_end, planted.query_end) - max(self.query_start, planted.query_start)
        in_contig = min(self.end, planted.end) - max(self.start, planted.start)
        is_alike = (self.contig, self.reverse) == (planted.contig, planted.reverse)
        return is_alike and min(in_query, in_contig) >= WINDOW // 2


def edit(generator: random.Random, bases: str, places: set[int]) -> str:
    """One difference at each place: a fifth are insertions and a fifth deletions."""
    changed = list(bases)
    for place in places:
        other = generator.choice("ACGT".replace(bases[place], ""))
        changed[place] = generator.choice([other, other, other, other + bases[place], ""])
    return "".join(changed)


def make_queries(genome: dict[str, str], flanks: str) -> Iterator[tuple[str, Place]]:
    """Each query has one window with three differences from a uniformly chosen place."""
    generator = random.Random(flanks)

    def flank(bases: str) -> str:
        if flanks == "random":
            return "".join(generator.choices("ACGT", k=len(bases)))
        places = {place for place in range(len(bases)) if generator.random() < FLANK_DIVERGENCE}
        return edit(generator, bases, places)

    made = 0
    while made < QUERIES:
        [contig] = generator.choices(list(genome), [len(bases) for bases in genome.values()])
        origin = generator.randrange(len(genome[contig]))
        source = genome[contig][origin : origin + QUERY_BASES]
        start = generator.randrange(QUERY_BASES - WINDOW - DIFFERENCES)
        if len(source) < QUERY_BASES or set(source) - set("ACGT"):
            continue
        window = ""
        while len(window) != WINDOW:
            end = start + WINDOW + generator.randint(-DIFFERENCES, DIFFERENCES)
            window = edit(
                generator, source[start:end], set(generator.sample(range(end - start), DIFFERENCES))
            )
        left, right = flank(source[:start]), flank(source[end:])
        query, reverse = left + window + right, generator.random() < 0.5
        if reverse:
            query = query.translate(COMPLEMENT)[::-1]
        offset = len(right if reverse else left)
        made += 1
        yield query, Place(f"q{made}", offset, offset + WINDOW, contig, origin + start, origin + end, reverse)


def from_paf(fields: list[str]) -> Place:
    query, _, query_start, query_end, strand, contig, _, start, end = fields[:9]
    return Place(query, int(query_start), int(query_end), contig, int(start), int(end), strand == "-")


def from_blast(fields: list[str]) -> Place:
    query_start, query_end, first, last = map(int, fields[6:10])
    start, end = sorted([first, last])
    return Place(fields[0], query_start - 1, query_end, fields[1], start - 1, end, first > last)


def from_stellar(fields: list[str]) -> Place:
    query, offsets = fields[8].split(";")[:2]
    first, last = map(int, offsets.partition("=")[2].split(","))
    return Place(query, first - 1, last, fields[0], int(fields[3]) - 1, int(fields[4]), fields[6] == "-")


@dataclass(frozen=True)
class Tool:
    command: str
    parse: Callable[[list[str]], Place]


LOCAL = f"qmap local -x {{index}} {{queries}} -w {WINDOW} -k {DIFFERENCES} -t 1 -o {{out}}"
BLAST = "blastn -db {database} -query {queries} -outfmt 6 -out {out}"
MASKED = "qmap --mask-frequent 1000"
TOOLS = {
    "qmap": Tool(LOCAL, from_paf),
    MASKED: Tool(f"{LOCAL} --mask-frequent 1000", from_paf),
    "blastn": Tool(f"{BLAST} -task blastn -word_size 11", from_blast),
    "megablast": Tool(f"{BLAST} -task megablast", from_blast),
    # Without -n and -s it keeps only 50 matches of a query.
    "Stellar": Tool(
        f"stellar -a dna5 -l {WINDOW} -e {DIFFERENCES / WINDOW} -n 1000000 -s 2000000"
        " -o {out} {fasta} {queries}",
        from_stellar,
    ),
}


def measure(name: str, paths: dict[str, Path], planted: dict[str, Place], repeats: int) -> list[str]:
    tool, log = TOOLS[name], paths["out"].with_suffix(".log")
    command = tool.command.format(**{key: shlex.quote(str(path)) for key, path in paths.items()})
    inputs = [paths["index" if name.startswith("qmap") else "fasta"]]
    timing = time_median(f"{command} 2>{shlex.quote(str(log))}", inputs, repeats)
    records, found = 0, set()
    with paths["out"].open() as lines:
        for line in lines:
            place = tool.parse(line.split("\t"))
            records += 1
            if place.query not in found and place.finds(planted[place.query]):
                found.add(place.query)
    paths["out"].unlink()
    shares = re.findall(r"[\d.]+%", log.read_text()) if name.startswith("qmap") else []
    figures = [rounded(timing["wall"]), f"{timing['peak_mb']:,.0f}", f"{len(found):,}", f"{records:,}"]
    return [name, *figures, *(f"{float(share[:-1]):.2g}%" for share in shares)]


def race(flanks: str, count: int, tools: list[str], bench: Bench) -> list[list[str]]:
    reads, fasta = data.SETS["pe150"], data.need("human.fa")
    bench.index(QMAP, reads)
    paths = {
        "fasta": fasta,
        "index": QMAP.index_files(reads)[0],
        "database": Path(f"{fasta}.blast"),
        "queries": bench.scratch / "queries.fa",
        # Stellar insists on this extension, and the others ignore it.
        "out": bench.scratch / "out.gff",
    }
    peers = [name for name in tools if not name.startswith("qmap")] if bench.peers != ["none"] else []
    installed = [name for name in peers if shutil.which(TOOLS[name].command.split()[0])]
    if "megablast" in installed and not list(Path().glob(f"{paths['database']}*.nsq")):
        run(f"makeblastdb -dbtype nucl -in {fasta} -out {paths['database']}")
    queries = list(make_queries(read_fasta(fasta), flanks))[: bench.sample or count]
    paths["queries"].write_text("".join(f">{place.query}\n{bases}\n" for bases, place in queries))
    planted = {place.query: place for _, place in queries}
    names = [name for name in tools if name.startswith("qmap")] + installed
    rows = [measure(name, paths, planted, bench.turns) for name in names]
    return grouped(f"{len(planted):,}, {flanks}", rows)


def every_race(bench: Bench) -> str:
    """The slow tools get fewer queries."""
    races = [
        ("random", QUERIES, ["qmap", MASKED, "megablast", "Stellar"]),
        ("random", 100, ["qmap", "blastn"]),
        ("genomic", QUERIES, ["qmap", MASKED]),
        ("genomic", 20, ["qmap", "megablast", "Stellar", "blastn"]),
    ]
    header = ["Queries, flanks", "Tool", "Seconds", "Peak MB", "Found", "Alignments", "Filtered", "Verified"]
    return table(header, [row for each in races for row in race(*each, bench)])


def long_queries(bench: Bench) -> str:
    reads, query, rows = data.SETS["pe150"], bench.scratch / "query.fa", []
    bases = read_fasta(data.need("human.fa"))["chr20"][LONG_QUERY_START:]
    bench.index(QMAP, reads)
    [index], count = QMAP.index_files(reads), bench.scratch / "count"
    for length in [bench.sample] if bench.sample else LONG_QUERY_BASES:
        query.write_text(f">query\n{bases[:length]}\n")
        timing = time_median(f"(qmap local -x {index} {query} -t 2 | wc -l >{count})", [index], 1)
        cpu, found = timing["cpu"], int(count.read_text())
        figures = [cpu, timing["wall"], 1e6 * cpu / found, timing["peak_mb"]]
        rows.append([f"{length:,}", f"{found:,}", *map(rounded, figures)])
    return table(["Query bases", "Alignments", "CPU s", "Wall s", "CPU µs an alignment", "Peak MB"], rows)


SECTIONS = [
    whole_table("local", "`qmap local` beside BLAST and Stellar", every_race, "local.md"),
    whole_table("local-long", "`qmap local` on long unmasked queries", long_queries, "local.md"),
]
