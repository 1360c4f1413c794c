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
READS = {lane.id: [plain_file(name) for name in lane.reads] for lane in LANES.values()}


def reads_of_lane(wildcards):
    return READS[wildcards.lane]


def read_group_of_lane(wildcards):
    return LANES[wildcards.lane].read_group


def shard_files(pattern, lanes):
    shards = config["shards"]
    return [pattern.format(f"{lane.id}.{shard + 1}of{shards}") for lane in lanes for shard in range(shards)]


def shards_of_sample(wildcards):
    lanes = [lane for lane in LANES.values() if lane.sample == wildcards.sample]
    return shard_files("results/shards/{}.bam", lanes)


def index_memory(wildcards, input, attempt):
    megabases = input.size_mb * (GZIP_RATIO if config["reference"].endswith("gz") else 1)
    return int(INDEX_BYTES_A_BASE * megabases) + attempt * 2 * BASE_MB


def align_memory(wildcards, input, attempt):
    return int(input.size_files_mb[0]) + config["sort_memory_mb"] + attempt * BASE_MB


def merge_memory(wildcards, attempt):
    return attempt * 2 * BASE_MB
