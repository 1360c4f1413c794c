"""Genotypes that bcftools calls from each mapper's output, against the true ones."""

import sys
from collections import Counter
from functools import partial
from pathlib import Path

from harness.bench import Bench, Measured, Result, Results
from harness.data import SETS, Reads
from harness.mappers import BWA_MEM, QMAP
from harness.process import run
from harness.section import Section
from harness.table import grouped, table

LEAST_QUALITY = 20
ERRORS = ["false", "missed", "genotype"]

Allele = tuple[str, int, str, str]


def copies(vcf: str, reads: Reads) -> Counter[Allele]:
    """How many copies there are of each allele, left-aligned and alone, so that equal ones look alike."""
    bed = Path(f"{reads.name}.bed")
    # Where the truth holds for some stretches only, the rest is left out.
    within = f"-T {bed}" if bed.exists() else ""
    lines = run(
        f"{vcf} | bcftools norm -Ou -m- -f {reads.fasta}"
        f" | bcftools query {within} -f '%CHROM %POS %REF %ALT [%GT]\\n'"
    )
    counts: Counter[Allele] = Counter()
    for contig, position, old, new, genotype in map(str.split, lines.splitlines()):
        old, new = old.upper(), new.upper()
        if len(old) == len(new):
            pairs = enumerate(zip(old, new, strict=True), int(position))
            alleles = [(contig, place, was, now) for place, (was, now) in pairs if was != now]
        else:
            alleles = [(contig, int(position), old, new)]
        counts.update(alleles * genotype.count("1"))
    return counts


def compared(command: str, whole: Reads, scratch: Path) -> Result:
    run(f"{command} | samtools sort -u -o {scratch}/calls.bam")
    pileup = f"bcftools mpileup -Ou -f {whole.fasta} {scratch}/calls.bam"
    calls = copies(f"{pileup} | bcftools call -mv -Ou | bcftools view -Ou -i 'QUAL>={LEAST_QUALITY}'", whole)
    truth = copies(f"bcftools view {whole.name}.vcf.gz", whole)
    result: Result = {"SNPs": Counter(), "Indels": Counter(), "errors": []}
    for allele in sorted(calls.keys() | truth.keys()):
        called, true = calls[allele], truth[allele]
        outcome = "right" if called == true else "false" if not true else "genotype" if called else "missed"
        result["SNPs" if len(allele[2]) == len(allele[3]) else "Indels"][outcome] += 1
        if outcome != "right":
            result["errors"].append("\t".join(map(str, [*allele, outcome, true, called])))
    return result


def list_errors(path: Path, mappers: Results) -> None:
    errors = {name: set(result["errors"]) for name, result in mappers.items()}
    lines = ["contig\tposition\treference\tallele\terror\ttrue_copies\tcalled_copies\tmappers"]
    for error in sorted(set().union(*errors.values())):
        lines.append(f"{error}\t{','.join(name for name, own in errors.items() if error in own)}")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    print(f"The errors are listed in {path.resolve()}", file=sys.stderr)


def measure(names: list[str], bench: Bench) -> Measured:
    for name, reads in bench.each(dict.fromkeys(names)):
        judge = partial(compared, whole=SETS[name], scratch=bench.scratch)
        mappers = {
            each.name: bench.judge(each, reads, "genotypes", judge) for each in bench.present(QMAP, BWA_MEM)
        }
        list_errors(Path(f"errors/{name}.tsv"), mappers)
        yield name, mappers


def cells(counts: dict[str, int]) -> list[str]:
    right, false, missed, genotype = (counts.get(outcome, 0) for outcome in ["right", *ERRORS])
    # A wrong genotype is both a false call and a missed one.
    f1 = 2 * right / max(2 * right + false + missed + 2 * genotype, 1)
    return [*(f"{count:,}" for count in (right, false, missed, genotype)), f"{f1:.4f}"]


def results_table(results: Results) -> str:
    rows = []
    for name, mappers in results.items():
        for kind in ("SNPs", "Indels"):
            rows += grouped(f"`{name}`, {kind}", ([each, *cells(own[kind])] for each, own in mappers.items()))
    return table(["Variants", "Mapper", "Right", "False", "Missed", "Wrong genotype", "F1"], rows)


SECTIONS = [
    Section(
        "calls", "genotypes of real people's variants", partial(measure, ["hg002", "person"]), results_table
    ),
    Section(
        "planted",
        "genotypes of random variants and long indels",
        partial(measure, ["diploid"]),
        results_table,
    ),
]
