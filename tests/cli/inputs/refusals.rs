//! Files that cannot be read rightly, each refused with its name, the record and the cause.

use super::Sample;
use crate::support::shared;

#[test]
fn malformed_reads_are_refused() {
    let sample = Sample::new();
    let long_name = format!("@{}\nA\n+\nI\n", "n".repeat(255));
    for (second_record, cause) in [
        ("@b\nACGT\n+\nIII\n@c\nA\n+\nI\n", "(b): SEQ and QUAL differ in length"),
        ("@b\nACGT\n+\nIIIII\n", "(b): SEQ and QUAL differ in length"),
        ("@b\nACGT\n+\nII\x7fI\n", "(b): quality character '\\x7f' is out of range"),
        ("@b\nACGT\n", "truncated"),
        ("@b\nT0123\n+\nIIIII\n", "colour space"),
        ("@\nACGT\n+\nIIII\n", "name is empty"),
        (">b\nACGT\n", "starts with '>', not @"),
        (&long_name, "the limit is 254"),
    ] {
        sample.folder.write("bad.fq", format!("@a\nAC\n+\nII\n{second_record}"));
        sample.assert_refused(
            "echo earlier > out.sam; qmap align bad.fq -o out.sam",
            &["bad.fq: record 2", cause],
        );
        assert_eq!(sample.folder.read("out.sam"), b"earlier\n");
    }
}

#[test]
fn mates_that_are_out_of_step_are_refused() {
    let sample = Sample::new();
    sample.folder.run("head -n 116 r2.fq > short.fq; sed s/p17/q17/ r2.fq > renamed.fq");
    for files in ["r1.fq short.fq", "short.fq r1.fq"] {
        sample.assert_refused(
            &format!("qmap align {files}"),
            &["r1.fq: record 30 (p29)", "short.fq ends after 29"],
        );
    }
    sample.assert_refused("qmap align r1.fq renamed.fq", &["renamed.fq: record 18 (q17)", "r1.fq is p17"]);
    sample.assert_refused("qmap align --interleaved r1.fq", &["record 2 (p1)", "names differ"]);
    sample.assert_refused(
        "head -n 4 r1.fq | qmap align --interleaved -",
        &["standard input: record 1", "no mate"],
    );
    assert!(sample.folder.refusal("qmap align --interleaved r1.fq r2.fq", 2).contains("--interleaved"));
    for files in ["r1.fq ./r1.fq", "- - < r1.fq"] {
        assert!(sample.folder.refusal(&format!("qmap align {files}"), 2).contains("both"));
    }
}

#[test]
fn malformed_references_are_refused() {
    let sample = Sample::new();
    let long_name = format!(">{}\nA\n", "n".repeat(255));
    for (text, cause) in [
        (">a x\nAC\n>a y\nGT\n", "record 2 (a): duplicate"),
        (">a\nAC\n> \nGT\n", "record 2: the name is empty"),
        (">a\nMKVLAAGIVGLLLAQ\n", "protein"),
        (">a\nAC--GT\n", "gaps"),
        (">a\nACGT>b\nACGT\n", "line break missing"),
        (">*\nACGT\n", "SAM forbids"),
        (&long_name, "the limit is 254"),
        ("ACGT\n", "neither FASTA nor FASTQ"),
        ("<html>404</html>\n", "neither FASTA nor FASTQ"),
        ("LOCUS       NC_001422\n", "GenBank"),
        ("@a\nACGT\n+\nIIII\n", "swapped"),
        (">a\n>b\n", "no sequence"),
        ("", "no sequence"),
    ] {
        sample.folder.write("bad.fa", text);
        sample.assert_refused("qmap index bad.fa", &["bad.fa: ", cause]);
        assert!(!sample.folder.path("bad.fa.qmi").exists());
    }
}

#[test]
fn the_wrong_kind_of_file_is_named() {
    let sample = Sample::new();
    sample.assert_refused("qmap align -x r1.fq ref.fa", &["r1.fq", "swapped"]);
    sample.assert_refused("cat ref.qmi | qmap align -", &["standard input", "swapped"]);
    sample
        .assert_refused("qmap align r1.fq > a.sam; qmap align a.sam", &["a.sam: is SAM", "samtools view -b"]);
    sample.assert_refused("mkdir reads; qmap align reads", &["reads: is a folder"]);
    sample.assert_refused("qmap align missing.fq", &["missing.fq: No such file"]);
}

#[test]
fn every_subcommand_refuses_alike() {
    let sample = Sample::new();
    sample.folder.write("bad.fa", ">a\nACGT\n>b\nMKVLE\n");
    for command in ["align bad.fa", "mem ref.fa bad.fa", "local bad.fa", "search -p ACGTACGT -k 0 bad.fa"] {
        sample.assert_refused(&format!("qmap {command}"), &["bad.fa: record 2 (b)", "protein"]);
    }
}

#[test]
fn the_malformed_files_of_the_fastq_suite_are_refused() {
    let Some(suite) = shared("fastq-suite") else { return };
    let sample = Sample::new();
    for (name, record, cause) in [
        ("diff_ids", 3, "+ line"),
        ("double_qual", 4, "title line"),
        ("double_seq", 4, "missing"),
        ("long_qual", 4, "differ in length"),
        ("no_qual", 1, "differ in length"),
        ("qual_del", 4, "out of range"),
        ("qual_escape", 5, "out of range"),
        ("qual_null", 1, "out of range"),
        ("qual_space", 4, "out of range"),
        ("qual_tab", 5, "out of range"),
        ("qual_unit_sep", 3, "out of range"),
        ("qual_vtab", 1, "out of range"),
        ("short_qual", 3, "differ in length"),
        ("spaces", 1, "space or tab"),
        ("tabs", 1, "space or tab"),
        ("trunc_at_plus", 5, "truncated"),
        ("trunc_at_qual", 5, "truncated"),
        ("trunc_at_seq", 5, "truncated"),
        ("trunc_in_plus", 5, "truncated"),
        ("trunc_in_qual", 5, "truncated"),
        ("trunc_in_seq", 5, "truncated"),
        ("trunc_in_title", 5, "truncated"),
    ] {
        let script = format!("qmap align '{}/error_{name}.fastq'", suite.display());
        sample.assert_refused(&script, &[&format!("error_{name}.fastq: record {record}"), cause]);
    }
}
