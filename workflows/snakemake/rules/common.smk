import re
import shlex
import sys
from hashlib import sha256
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version, validate

min_version("9.0")
validate(config, "../schemas/config.schema.yaml")

SHARED = Path(workflow.basedir).parent
sys.path.insert(0, str(SHARED))
import samplesheet

try:
    LANES = {lane.id: lane for lane in samplesheet.read(Path(config["samples"]), str(config["sheet_encoding"]))}
except samplesheet.SheetError as error:
    raise WorkflowError(str(error)) from None
SAMPLES = sorted({lane.sample for lane in LANES.values()})

SHARDS = config["shards"]
METHYLATION = config["methylation"]
MARKS = config["mark_duplicates"] in (True, "true")
# qmap marks duplicates if one job sees the whole sample. Shards are left to samtools.
QMAP_MARKS = MARKS and SHARDS == 1
SAMTOOLS_MARKS = MARKS and SHARDS > 1
if METHYLATION and SAMTOOLS_MARKS:
    raise WorkflowError("methylation with mark_duplicates needs shards=1, or the counts would include duplicates")
if METHYLATION and config["host"]:
    raise WorkflowError("host cannot go with methylation: the host's converted reads would be left")


def unit_of(lane):
    """The name of the lanes that are mapped together."""
    return f"{lane.sample}.all" if QMAP_MARKS else lane.id


UNITS = {}
for lane in LANES.values():
    UNITS.setdefault(unit_of(lane), []).append(lane)

FORMAT = config["format"]
# CSI, unlike BAI, holds contigs of any length.
INDEX_SUFFIX = {"cram": "crai", "bam": "csi"}[FORMAT]
# For buffers, whatever the genome's size.
BASE_MB = 1000
# The default index takes up to 6.5 bytes a base to build at 3.1 Gb; gzip packs DNA about 3.5-fold.
INDEX_BYTES_A_BASE = 6.5
GZIP_RATIO = 3.5


wildcard_constraints:
    sample=r"[\w-]+",
    lane=r"[\w-]+\.[\w-]+",
    unit=r"[\w-]+\.[\w-]+",
    library=r"[\w-]+\.library\d+",
    shard=r"\d+",
    shards=r"\d+",


def plain_file(name):
    """A link for a path that needs quoting: Snakemake takes its braces for wildcards, and pastes it into Slurm's commands."""
    path = Path(name).absolute()
    if shlex.quote(str(path)) == str(path):
        return str(path)
    link = Path("results/inputs", sha256(bytes(path)).hexdigest())
    if not link.is_symlink():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path)
    return str(link)


# The links are made now, as Snakemake lists each folder only once.
REFERENCE = plain_file(config["reference"])
HOST = config["host"] and plain_file(config["host"])
HOST_INDEX = HOST if config["host"].endswith(".qmi") else "results/reference/host.qmi"
READS = {lane.id: [plain_file(name) for name in lane.reads] for lane in LANES.values()}


def raw_reads(wildcards):
    return READS[wildcards.lane]


def lanes_with(files):
    """A pattern that matches the lanes with so many files of reads."""
    return "|".join(re.escape(lane) for lane, reads in READS.items() if len(reads) == files) or "-"


def mates_option(wildcards, output):
    return ["--mates-out", output.mates] if len(READS[wildcards.lane]) == 2 else []


def reads_to_map(lane):
    if not HOST:
        return READS[lane.id]
    mates = ["1", "2"] if len(lane.reads) == 2 else ["single"]
    return [f"results/depleted/{lane.id}.{mate}.fq.gz" for mate in mates]


def reads_of_unit(wildcards):
    return [name for lane in UNITS[wildcards.unit] for name in reads_to_map(lane)]


def lane_words(wildcards):
    return [word for lane in UNITS[wildcards.unit] for word in ["--lane", lane.read_group, *reads_to_map(lane)]]


def shard_files(pattern, **wanted):
    """A name for each shard of the units whose lanes have these values."""
    units = [
        unit for unit, lanes in UNITS.items() if all(getattr(lanes[0], key) == value for key, value in wanted.items())
    ]
    return [pattern.format(f"{unit}.{shard + 1}of{SHARDS}") for unit in units for shard in range(SHARDS)]


def libraries(lanes):
    return sorted({lane.library for lane in lanes})


def shards_of_library(wildcards):
    return shard_files("results/shards/{}.bam", library=wildcards.library)


def parts_of_sample(wildcards):
    if not SAMTOOLS_MARKS:
        return shard_files("results/shards/{}.bam", sample=wildcards.sample)
    lanes = [lane for lane in LANES.values() if lane.sample == wildcards.sample]
    return expand("results/libraries/{library}.bam", library=libraries(lanes))


def counts_of_sample(wildcards):
    return shard_files("results/shards/{}.cov", sample=wildcards.sample)


def optional_outputs():
    """The further files of a mapping job."""
    outputs = {}
    if QMAP_MARKS:
        outputs["duplicate_metrics"] = "results/qc/{unit}.{shard}of{shards}.duplicates.txt"
    if METHYLATION:
        outputs["methylation_report"] = temp("results/shards/{unit}.{shard}of{shards}.cov")
        outputs["bias"] = "results/qc/{unit}.{shard}of{shards}.mbias_mqc.json"
    return outputs


def align_options(wildcards, output):
    words = shlex.split(config["align_options"])
    if SHARDS > 1:
        words += ["--shard", f"{wildcards.shard}/{wildcards.shards}"]
    if QMAP_MARKS:
        words += ["--mark-duplicates", "--duplicate-metrics", output.duplicate_metrics]
    if SAMTOOLS_MARKS:
        words += ["--mate-score"]
    if METHYLATION:
        words += ["--library", METHYLATION, "--methylation-report", output.methylation_report]
    return words


def figures():
    """The files that MultiQC reads."""
    files = expand("results/qc/{sample}.stats", sample=SAMPLES) + shard_files("results/qc/{}_mqc.json")
    if METHYLATION:
        files += shard_files("results/qc/{}.mbias_mqc.json")
    if HOST:
        files += expand("results/qc/{lane}.host_mqc.json", lane=LANES)
    if QMAP_MARKS:
        files += shard_files("results/qc/{}.duplicates.txt")
    if SAMTOOLS_MARKS:
        files += expand("results/qc/{library}.markdup.txt", library=libraries(LANES.values()))
    return files


def index_memory(setting):
    def megabytes(wildcards, input, attempt):
        megabases = input.size_mb * (GZIP_RATIO if config[setting].endswith("gz") else 1)
        return int(INDEX_BYTES_A_BASE * megabases) + attempt * 2 * BASE_MB

    return megabytes


def deplete_memory(wildcards, input, attempt):
    return int(input.size_files_mb[0]) + attempt * BASE_MB


def align_memory(wildcards, input, attempt):
    return int(input.size_files_mb[0]) + config["sort_memory_mb"] + attempt * BASE_MB


def merge_memory(wildcards, attempt):
    return attempt * 2 * BASE_MB
