"""Every section by name: how it is measured and how its results are laid out."""

from collections.abc import Callable
from typing import NamedTuple

from suite import accuracy, indexing, rabema, real_reads, scale, speed, stages, variants
from suite.bench import Bench, Measured, Results


class Section(NamedTuple):
    measure: Callable[[Bench], Measured]
    table: Callable[[Results], str]
    about: str
    by_default: bool = True


SECTIONS = {
    "speed": Section(speed.default_mode, speed.race_table, "the default mode beside the heuristics"),
    "lossless": Section(speed.lossless, speed.race_table, "all and all-best beside Yara"),
    "bam": Section(speed.gzip_to_bam, speed.race_table, "gzip in, BAM out"),
    "threads": Section(speed.threads, speed.threads_table, "two threads against one"),
    "stages": Section(stages.shares, stages.shares_table, "each stage's share of qmap's time"),
    "io": Section(stages.ceilings, stages.ceilings_table, "what reading and writing can carry"),
    "index": Section(indexing.build, indexing.build_table, "time to index, and size"),
    "accuracy": Section(accuracy.simulated, accuracy.simulated_table, "right reads in the simulated sets"),
    "mapq": Section(accuracy.calibration, accuracy.calibration_table, "MAPQ against the true error rate"),
    "rabema": Section(rabema.measure, rabema.results_table, "loci found, as Rabema counts them"),
    "na12878": Section(real_reads.agreement, real_reads.agreement_table, "real pairs beside bwa mem"),
    "valid": Section(real_reads.validity, real_reads.validity_table, "complaints of Picard and samtools"),
    "variants": Section(variants.measure, variants.results_table, "F1 of bcftools' calls"),
    "scale": Section(
        scale.measure, scale.results_table, "up to 3.1 Gb; needs 24 GB and 50 GB of disk", False
    ),
    "repeats": Section(scale.repeats, scale.repeats_table, "frequent Q-grams of the synthetic genome", False),
}
