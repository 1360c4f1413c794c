"""The texts and patterns, made once from human.fa."""

import random
from collections.abc import Iterable
from pathlib import Path

LENGTHS = [23, 50, 100, 500]
# A thousand patterns are timed on this part of each contig, where no tool needs minutes.
PART = slice(10_000_000, 14_000_000)


def read_fasta(path: Path) -> dict[str, str]:
    records = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {title.split()[0]: lines.replace("\n", "").upper() for title, _, lines in records}


def write_fasta(path: Path, records: Iterable[tuple[str, str]]) -> Path:
    with path.open("w") as file:
        for name, bases in records:
            print(f">{name}", *(bases[at : at + 60] for at in range(0, len(bases), 60)), sep="\n", file=file)
    return path


class Inputs:
    def __init__(self, genome: Path, folder: Path) -> None:
        self.genome, self.folder, self.part = genome, folder, folder / "part.fa"
        if self.part.exists():
            return
        folder.mkdir(parents=True, exist_ok=True)
        contigs = read_fasta(genome)
        bases, chance = "N".join(contigs.values()), random.Random(1)
        for length in LENGTHS:
            # Pieces from anywhere in the genome, so repeats come as often as they do there.
            starts = (chance.randrange(len(bases) - length) for _ in range(2000))
            pieces = [piece for start in starts if "N" not in (piece := bases[start : start + length])]
            write_fasta(folder / f"{length}.fa", ((f"p{n}", piece) for n, piece in enumerate(pieces[:1000])))
        write_fasta(self.part, ((name, contig[PART]) for name, contig in contigs.items()))

    def patterns(self, length: int, count: int) -> Path:
        first = list(read_fasta(self.folder / f"{length}.fa").items())[:count]
        return write_fasta(self.folder / f"{length}-{count}.fa", first)

    def text(self, count: int) -> Path:
        return self.part if count >= 1000 else self.genome
