"""Variant calls from each mapper's output against the variants that were planted."""

from functools import partial
from pathlib import Path

from suite.bench import Bench, Measured, Results
from suite.mappers import BWA_MEM, QMAP
from suite.process import run
from suite.table import table, verdict

LEAST_QUALITY = 20


def alleles(vcf: str) -> set[tuple[str, ...]]:
    """Left-aligned and one allele a record, so that equal variants are written alike."""
    text = run(f"{vcf} | bcftools norm -m- -f human.fa | bcftools query -f '%CHROM %POS %REF %ALT\\n'")
    return {tuple(line.upper().split()) for line in text.splitlines()}


def called(command: str, scratch: Path) -> dict[str, dict[str, int]]:
    run(f"{command} | samtools sort -l 1 -o {scratch}/calls.bam")
    calls = alleles(
        f"bcftools mpileup -Ou -f human.fa {scratch}/calls.bam | bcftools call -mv -Ou"
        f" | bcftools view -i 'QUAL>={LEAST_QUALITY}'"
    )
    truth = alleles("bcftools view diploid.vcf.gz")
    groups = {"true": calls & truth, "false": calls - truth, "missed": truth - calls}
    return {
        kind: {
            name: sum((len(old) == len(new)) == snp for *_, old, new in group)
            for name, group in groups.items()
        }
        for kind, snp in [("SNPs", True), ("Indels", False)]
    }


def measure(bench: Bench) -> Measured:
    reads = bench.reads("diploid")
    judge = partial(called, scratch=bench.scratch)
    yield (
        "diploid",
        {each.name: bench.judge(each, reads, "calls", judge) for each in bench.present(QMAP, BWA_MEM)},
    )


def f1(counts: dict[str, int]) -> float:
    return 2 * counts["true"] / (2 * counts["true"] + counts["false"] + counts["missed"])


def results_table(results: Results) -> str:
    mappers = results["diploid"]
    rows = []
    for kind in ("SNPs", "Indels"):
        for name, kinds in mappers.items():
            rows.append(
                [kind, name, *(f"{count:,}" for count in kinds[kind].values()), f"{f1(kinds[kind]):.4f}"]
            )
            if name == QMAP.name and BWA_MEM.name in mappers:
                rows[-1].append(verdict("bwa mem's F1", f1(kinds[kind]) >= f1(mappers[BWA_MEM.name][kind])))
    return table(["Variants", "Mapper", "True", "False", "Missed", "F1", "Target"], rows)
