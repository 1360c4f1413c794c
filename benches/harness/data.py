"""The sets of reads. Paths are relative to the data folder, which is the working directory."""

import gzip
import shlex
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

BENCHES = Path(__file__).resolve().parent.parent
# How make-data says that the real reads are not there.
NOT_SHARED = 3

Record = tuple[bytes, bytes, bytes, bytes]


class Skipped(Exception):
    """Something that a section needs is not on this machine."""


@dataclass(frozen=True)
class Reads:
    name: str
    genome: str
    # The read length that indexes are made for. The MAPQ sets borrow those of the others.
    length: int
    paired: bool = True
    suffix: str = ".fq"
    phred64: bool = False
    # Whether the names carry the true places.
    simulated: bool = True

    @property
    def fasta(self) -> Path:
        return Path(f"{self.genome}.fa")

    @property
    def files(self) -> list[Path]:
        return [Path(f"{self.name}_{mate}{self.suffix}") for mate in ([1, 2] if self.paired else [1])]

    @property
    def arguments(self) -> str:
        return shlex.join(map(str, self.files))

    def count(self) -> int:
        return sum(1 for _ in records(self.files[0])) * len(self.files)

    def on(self, genome: str) -> "Reads":
        """The same reads, for a genome that holds theirs."""
        need(f"{genome}.fa")
        return replace(self, genome=genome)

    def on_hard(self) -> "Reads":
        """hard.fa in place of the human.fa that it holds, so that the peers index one genome less."""
        return self.on("hard") if self.genome == "human" else self

    def single(self) -> "Reads":
        return replace(self, paired=False)

    def part(self, count: int) -> "Reads":
        """At most `count` reads or pairs, evenly spaced: simulated sets come contig by contig."""
        part = replace(self, name=f"parts/{Path(self.name).name}-{count}")
        for whole, file in zip(self.files, part.files, strict=True):
            if not file.exists():
                total = sum(1 for _ in records(whole))
                numbered = enumerate(records(whole))
                write(file, (record for number, record in numbered if number * count % total < count))
        return part

    def gzipped(self) -> "Reads":
        packed = replace(self, suffix=".fq.gz")
        for plain, file in zip(self.files, packed.files, strict=True):
            if not file.exists():
                write(file, records(plain))
        return packed


def records(fastq: Path) -> Iterator[Record]:
    with gzip.open(fastq) if fastq.suffix == ".gz" else fastq.open("rb") as lines:
        yield from zip(lines, lines, lines, lines, strict=True)


def write(fastq: Path, chosen: Iterable[Record]) -> None:
    """The file appears only when whole."""
    text = b"".join(map(b"".join, chosen))
    fastq.parent.mkdir(exist_ok=True)
    draft = Path(f"{fastq}.part")
    draft.write_bytes(gzip.compress(text, 6) if fastq.suffix == ".gz" else text)
    draft.rename(fastq)


REAL = ["na12878", "hg002"]
STAND_INS = {"standin101": "na12878", "standin": "hg002"}
KINDS = ["clean", "tail", "adapter", "polyg", "chimera", "satellite", "foreign"]

SETS = {
    reads.name: reads
    for reads in [
        Reads("na12878", "hard", 100, simulated=False),
        Reads("hg002", "hard", 150, simulated=False),
        Reads("mitochondrion", "mitochondrion", 150, simulated=False),
        Reads("hic", "hic", 100, simulated=False),
        Reads("bisulfite", "bisulfite", 100, simulated=False),
        Reads("nanopore", "hard", 150, paired=False, simulated=False),
        Reads("standin101", "large", 100),
        Reads("standin", "large", 150),
        *(Reads(kind, "hard", 150) for kind in ["mix", *KINDS]),
        Reads("person", "hard", 150),
        Reads("events", "hard", 150),
        Reads("pe150", "human", 150),
        Reads("se100", "human", 100, paired=False),
        Reads("se50", "human", 50, paired=False),
        Reads("at100", "plasmodium", 100),
        Reads("far150", "human", 150),
        Reads("real", "human", 100, suffix=".fq.gz", phred64=True, simulated=False),
        Reads("diploid", "human", 150),
        Reads("rabema", "human", 100, paired=False),
        Reads("mapq-se36", "human", 50, paired=False),
        Reads("mapq-se75", "human", 100, paired=False),
        Reads("mapq-pe60", "human", 50),
        Reads("mapq-pe125", "human", 150),
        Reads("mapq-se250", "human", 150, paired=False),
        Reads("mapq-at60", "plasmodium", 100, paired=False),
    ]
}


def need(name: str) -> Path:
    """Has make-data build a genome or a set of reads, unless it is there."""
    done = subprocess.run([BENCHES / "make-data", ".", name], check=False)
    if done.returncode == NOT_SHARED:
        raise Skipped(f"{name} needs the real reads, which are not beside the checkout")
    done.check_returncode()
    return Path(name)


def make(name: str) -> Reads:
    need(name)
    return SETS[name].on(SETS[name].genome)
