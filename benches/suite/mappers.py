"""How each mapper is run: the only place that holds their command lines."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from shutil import which

from suite.data import Reads
from suite.process import run


@dataclass(frozen=True)
class Mapper:
    """Templates in which `{index}` is the stem that `files` and the commands share."""

    name: str
    program: str
    version_command: str
    index: str
    # The index's files after the stem. The last is written last.
    files: tuple[str, ...]
    index_command: str
    map_command: str

    def found(self) -> bool:
        return which(self.program) is not None

    def version(self) -> str:
        return version_from(self.version_command)

    def stem(self, reads: Reads, folder: str = "index") -> str:
        return self.index.format(folder=folder, genome=reads.genome, length=reads.length)

    def index_files(self, reads: Reads, folder: str = "index") -> list[Path]:
        return [Path(self.stem(reads, folder) + end.format(length=reads.length)) for end in self.files]

    def indexing(self, reads: Reads, folder: str = "index") -> str:
        index = self.stem(reads, folder)
        return self.index_command.format(index=index, fasta=reads.fasta, length=reads.length)

    def mapping(self, reads: Reads, options: str = "", threads: int = 2) -> str:
        if reads.phred64 and self.program == "qmap":
            options += " --phred64"
        command = self.map_command.format(
            index=self.stem(reads),
            reads=reads.arguments,
            length=reads.length,
            threads=threads,
            options=options,
        )
        return " ".join(command.split())


@cache
def version_from(command: str) -> str:
    found = re.search(r"\d+\.\d+[\w.-]*", run(f"{command} 2>&1 || true"))
    return found[0] if found else "unknown"


def qmap(index_options: str = "") -> Mapper:
    """qmap with an index for the reads' length and the options given."""
    label = "".join(f"-{word}" for word in re.findall(r"\w+", index_options))
    return Mapper(
        f"qmap {index_options}".strip(),
        "qmap",
        "qmap --version",
        "{folder}/{genome}.qmap-r{length}" + label + ".qmi",
        ("",),
        f"qmap index -t 2 --read-length {{length}} {{fasta}} -o {{index}} {index_options}".strip(),
        "qmap align -t {threads} {options} -x {index} {reads}",
    )


def bwa(name: str, map_command: str) -> Mapper:
    files = (".amb", ".ann", ".pac", ".bwt", ".sa")
    return Mapper(
        name, "bwa", "bwa", "{folder}/{genome}.bwa", files, "bwa index -p {index} {fasta}", map_command
    )


QMAP = qmap()
BWA_MEM = bwa("bwa mem", "bwa mem -t {threads} {options} {index} {reads}")
BWA_ALN = bwa("bwa aln", "bwa aln -t {threads} {index} {reads} | bwa samse {index} - {reads}")
MINIBWA = Mapper(
    "minibwa",
    "minibwa",
    "minibwa version",
    "{folder}/{genome}.minibwa",
    (".l2b", ".mbw"),
    "minibwa index -t 2 {fasta} {index}",
    "minibwa map -t {threads} {index} {reads}",
)
MINIMAP2 = Mapper(
    "minimap2",
    "minimap2",
    "minimap2 --version",
    "{folder}/{genome}.mmi",
    ("",),
    "minimap2 -t 2 -x sr -d {index} {fasta}",
    "minimap2 -t {threads} -ax sr {index} {reads}",
)
# strobealign keeps its index beside the FASTA file, so it gets a link to that.
STROBEALIGN = Mapper(
    "strobealign",
    "strobealign",
    "strobealign --version",
    "{folder}/{genome}.fa",
    ("", ".r{length}.sti"),
    "ln -sfr {fasta} {index}; strobealign -t 2 --create-index -r {length} {index}",
    "strobealign -t {threads} --use-index -r {length} {index} {reads}",
)
YARA = Mapper(
    "Yara",
    "yara_mapper",
    "yara_mapper --version",
    "{folder}/{genome}.yara",
    (".txt.concat", ".sa.ind", ".sa.val", ".lf.drv", ".lf.pst"),
    "yara_indexer {fasta} -o {index}",
    "yara_mapper -t {threads} {options} {index} {reads}",
)
HEURISTICS = [STROBEALIGN, MINIBWA, MINIMAP2, BWA_MEM]
PEERS = [*HEURISTICS, BWA_ALN, YARA]
