"""How each mapper is run: the only place that holds their command lines."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from shutil import which

from harness.data import Reads
from harness.process import run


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
    # The message that says that loading is over. qmap says when in `--stats`.
    loaded: str = ""

    @property
    def family(self) -> str:
        """Its name in `--peers`."""
        return self.name.split()[0].lower()

    @property
    def is_qmap(self) -> bool:
        return self.program == "qmap"

    def found(self) -> bool:
        return which(self.program) is not None

    def version(self) -> str:
        return version_from(self.version_command)

    def filled(self, template: str, reads: Reads, **more: object) -> str:
        # qmap's default index serves from 100 bases up.
        short = reads.length < 100
        fields = {"fasta": reads.fasta, "length": reads.length, "reads": reads.arguments}
        fields["short_name"] = f".r{reads.length}" if short else ""
        fields["short_option"] = f"--read-length {reads.length}" if short else ""
        return " ".join(template.format(index=self.index.format(**fields), **fields, **more).split())

    def index_files(self, reads: Reads) -> list[Path]:
        return [Path(self.filled("{index}" + end, reads)) for end in self.files]

    def indexing(self, reads: Reads) -> str:
        return self.filled(self.index_command, reads)

    def mapping(self, reads: Reads, options: str = "", threads: int = 2) -> str:
        if reads.phred64 and self.is_qmap:
            options += " --phred64"
        return self.filled(self.map_command, reads, threads=threads, options=options)


@cache
def version_from(command: str) -> str:
    found = re.search(r"\d+\.\d+[\w.-]*", run(f"{command} 2>&1 || true"))
    return found[0] if found else "unknown"


def qmap(index_options: str = "") -> Mapper:
    """qmap with an index that is built with these options."""
    label = "".join(f".{word}" for word in re.findall(r"\w+", index_options))
    return Mapper(
        f"qmap {index_options}".strip(),
        "qmap",
        "qmap --version",
        "{fasta}{short_name}" + label + ".qmi",
        ("",),
        "qmap index -t 2 {short_option} {fasta} -o {index} " + index_options,
        "qmap align -t {threads} {options} -x {index} {reads}",
    )


QMAP = qmap()
QMAP_MEM = replace(QMAP, name="qmap mem", map_command="qmap mem -t {threads} {options} {index} {reads}")
BWA_MEM = Mapper(
    "bwa mem",
    "bwa",
    "bwa",
    "{fasta}",
    (".amb", ".ann", ".pac", ".bwt", ".sa"),
    "bwa index {fasta}",
    "bwa mem -t {threads} {options} {index} {reads}",
    r"bwa_idx_load_from_disk",
)
BWA_ALN = replace(
    BWA_MEM, name="bwa aln", map_command="bwa aln -t {threads} {index} {reads} | bwa samse {index} - {reads}"
)
BWA_MEM3 = Mapper(
    "bwa-mem3",
    "bwa-mem3",
    "bwa-mem3 version",
    "{fasta}.mem3",
    (".amb", ".ann", ".pac", ".bwt.2bit.64"),
    "bwa-mem3 index -t 2 -p {index} {fasta}",
    "bwa-mem3 mem -t {threads} {options} {index} {reads}",
    r"No. of pipeline threads",
)
BWA_MEM3_FAST = replace(
    BWA_MEM3, name="bwa-mem3 --fast", map_command=BWA_MEM3.map_command.replace(" mem ", " mem --fast ")
)
MINIBWA = Mapper(
    "minibwa",
    "minibwa",
    "minibwa version",
    "{fasta}",
    (".l2b", ".mbw"),
    "minibwa index -t 2 {fasta}",
    "minibwa map -t {threads} {options} {index} {reads}",
    r"index loaded",
)
MINIMAP2 = Mapper(
    "minimap2",
    "minimap2",
    "minimap2 --version",
    "{fasta}.mmi",
    ("",),
    "minimap2 -t 2 -x sr -d {index} {fasta}",
    "minimap2 -t {threads} -ax sr {options} {index} {reads}",
    r"distinct minimizers",
)
STROBEALIGN = Mapper(
    "strobealign",
    "strobealign",
    "strobealign --version",
    "{fasta}",
    ("", ".r{length}.sti"),
    "strobealign -t 2 --create-index -r {length} {fasta}",
    "strobealign -t {threads} --use-index -r {length} {options} {index} {reads}",
    r"Processing reads",
)
YARA = Mapper(
    "Yara",
    "yara_mapper",
    "yara_mapper --version",
    "{fasta}.yara",
    (".txt.concat", ".sa.ind", ".sa.val", ".lf.drv", ".lf.pst"),
    "yara_indexer {fasta} -o {index}",
    "yara_mapper -t {threads} {options} {index} {reads}",
)
HEURISTICS = [STROBEALIGN, BWA_MEM3_FAST, BWA_MEM3, MINIBWA, MINIMAP2, BWA_MEM]
PEERS = [*HEURISTICS, BWA_ALN, YARA]
