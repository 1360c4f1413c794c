//! Which index a run uses, and whether it still belongs to its FASTA file.

use super::{Genome, assert_holds};
use crate::support::fastq;

fn with_read() -> Genome {
    let genome = Genome::new();
    genome.folder.write("read.fq", fastq([("read", genome.piece(1000, 100))]));
    genome
}

fn contig(genome: &Genome, script: &str) -> String {
    genome.records(script)[0].0[2].clone()
}

#[test]
fn option_beats_variable_which_beats_the_one_index_in_the_folder() {
    let genome = with_read();
    genome.folder.run(
        "mkdir store; touch ._ref.fa.qmi
         for name in variable option; do sed s/chr/$name/ ref.fa | qmap index - -o store/$name; done",
    );
    assert_eq!(contig(&genome, "qmap align read.fq"), "chr");
    assert_eq!(contig(&genome, "QMAP_INDEX= qmap align read.fq"), "chr");
    assert_eq!(contig(&genome, "QMAP_INDEX=store/variable qmap align read.fq"), "variable");
    assert_eq!(contig(&genome, "QMAP_INDEX=store/variable qmap align -x store/option read.fq"), "option");
    genome.refuses("QMAP_INDEX=gone.qmi qmap align read.fq", 1, "QMAP_INDEX: gone.qmi");
}

#[test]
fn none_or_several_indexes_are_said_and_listed() {
    let genome = with_read();
    genome.refuses(
        "cp ref.fa.qmi b.qmi; qmap align read.fq",
        2,
        "2 indexes in this folder (b.qmi, ref.fa.qmi)",
    );
    genome.refuses("rm *.qmi; qmap align read.fq", 2, "no .qmi index");
}

#[test]
fn fasta_with_no_index_gets_one_in_memory_and_the_same_records() {
    let genome = with_read();
    let stored = genome.records("qmap align -x ref.fa read.fq");
    assert!(!genome.messages("qmap align -x ref.fa read.fq").contains("in memory"));
    genome.folder.run("rm ref.fa.qmi");
    assert_holds(&genome.messages("qmap align -x ref.fa read.fq"), "in memory");
    for script in
        ["qmap align -x ref.fa read.fq", "qmap mem <(gzip < ref.fa) read.fq", "qmap mem - read.fq < ref.fa"]
    {
        assert_eq!(genome.records(script), stored, "{script}");
    }
    assert_eq!(genome.folder.run("ls -A"), "read.fq\nref.fa\n");
    genome.refuses("qmap mem - - < ref.fa", 2, "standard input");
}

#[test]
fn fasta_with_the_same_sequences_keeps_its_index() {
    let genome = with_read();
    for change in [
        "touch ref.fa",
        "fold -w 70 ref.fa | tr ACGT acgt > new; mv new ref.fa",
        "gzip ref.fa; mv ref.fa.gz ref.fa",
        "rm ref.fa",
    ] {
        assert_eq!(contig(&genome, &format!("{change}; qmap align -x ref.fa read.fq")), "chr", "{change}");
    }
}

#[test]
fn fasta_changed_at_the_same_size_and_time_is_refused_however_the_index_is_found() {
    let genome = with_read();
    genome.folder.run(
        "mkdir copy far; cp ref.fa ref.fa.qmi copy; qmap index ref.fa -o far/other.qmi
         sed -i '2s/A/C/' ref.fa; touch -r copy/ref.fa ref.fa",
    );
    for command in
        ["align read.fq", "align -x far/other.qmi read.fq", "mem ref.fa read.fq", "info ref.fa.qmi --check"]
    {
        genome.refuses(&format!("qmap {command}"), 1, "ref.fa has changed since it was indexed");
    }
    assert_eq!(contig(&genome, "qmap align -x copy/ref.fa.qmi read.fq"), "chr");
    genome.refuses("mv ref.fa new.fa; mv ref.fa.qmi new.fa.qmi; qmap align read.fq", 1, "new.fa has changed");
}

#[test]
fn swapped_arguments_are_called_so() {
    let genome = with_read();
    for (command, code) in [
        ("align ref.fa read.fq", 2),
        ("align ref.fa.qmi read.fq", 2),
        ("align -x read.fq ref.fa.qmi", 2),
        ("align -x read.fq ref.fa", 1),
        ("mem read.fq ref.fa", 1),
        ("mem read.fq read.fq ref.fa", 2),
    ] {
        genome.refuses(&format!("qmap {command}"), code, "swapped");
    }
}

#[test]
fn no_output_may_replace_the_index_or_its_fasta() {
    let genome = with_read();
    genome.folder.run("qmap index ref.fa -o far.qmi");
    for options in [
        "-x ref.fa -o ref.fa.qmi",
        "-x ref.fa.qmi --stats ref.fa",
        "-x far.qmi -o ref.fa",
        "-x ref.fa --html read.fq",
    ] {
        genome.refuses(&format!("qmap align read.fq {options}"), 1, "also the input");
    }
}
