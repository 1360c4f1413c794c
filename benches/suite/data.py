"""The sets of reads. Paths are relative to the data folder, which is the working directory."""

import shlex
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

from suite.process import run

BENCHES = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Reads:
    name: str
    genome: str
    # The read length that indexes are made for. The MAPQ sets borrow those of the others.
    length: int
    paired: bool
    suffix: str = ".fq"
    phred64: bool = False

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
        return int(run(f"zcat -f {self.files[0]} | wc -l")) // 4 * len(self.files)

    def first(self, count: int) -> "Reads":
        """The first reads or pairs, as a set of their own."""
        part = replace(self, name=f"first{count}-{self.name}")
        compress = "gzip" if self.suffix.endswith(".gz") else "cat"
        for whole, file in zip(self.files, part.files, strict=True):
            if not file.exists():
                run(
                    f"head -n {4 * count} <(zcat -f {whole}) | {compress} >{file}.part; mv {file}.part {file}"
                )
        return part


SETS = {
    reads.name: reads
    for reads in [
        Reads("pe150", "human", 150, paired=True),
        Reads("se100", "human", 100, paired=False),
        Reads("se50", "human", 50, paired=False),
        Reads("at100", "plasmodium", 100, paired=True),
        Reads("far150", "human", 150, paired=True),
        Reads("real", "human", 100, paired=True, suffix=".fq.gz", phred64=True),
        Reads("pe150-gzip", "human", 150, paired=True, suffix=".fq.gz"),
        Reads("diploid", "human", 150, paired=True),
        Reads("rabema", "human", 100, paired=False),
        Reads("synthetic1g", "synthetic1g", 150, paired=True),
        Reads("synthetic3g", "synthetic3g", 150, paired=True),
        Reads("mapq-se36", "human", 50, paired=False),
        Reads("mapq-se75", "human", 100, paired=False),
        Reads("mapq-pe60", "human", 50, paired=True),
        Reads("mapq-pe125", "human", 150, paired=True),
        Reads("mapq-se250", "human", 150, paired=False),
        Reads("mapq-at60", "plasmodium", 100, paired=False),
    ]
}


def make(name: str) -> Reads:
    subprocess.run([BENCHES / "make-data", ".", name], check=True)
    return SETS[name]


def na12878() -> Reads | None:
    """Real pairs that are not ours to ship: linked from `shared` beside the checkout, if it is there."""
    reads = Reads("na12878", "human", 100, paired=True, suffix=".fq.gz")
    for file in reads.files:
        source = BENCHES.parent.parent / "shared" / "reads" / file
        if not file.exists() and source.exists():
            file.unlink(missing_ok=True)
            file.symlink_to(source)
    subprocess.run([BENCHES / "make-data", ".", reads.fasta], check=True)
    return reads if all(file.exists() for file in reads.files) else None
