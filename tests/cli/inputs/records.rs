//! Unusual reads, letters and contigs, and what is written for them.

use super::Sample;
use crate::support::{fastq, records, shared, tag};

#[test]
fn ambiguous_letters_match_nothing_and_keep_their_letter() {
    let sample = Sample::new();
    let bases = &sample.genome[..100];
    let with = |first: &str, second: &str| {
        format!("{}{first}{}{second}{}", &bases[..30], &bases[31..60], &bases[61..])
    };
    sample.folder.write("odd.fa", format!(">c\n{}\n", with("r", &bases[60..61])));
    sample.folder.write("reads.fq", fastq([("a", with("K", ".")), ("b", with(&bases[30..31], "y"))]));
    let sam = sample.sam("qmap align -x odd.fa reads.fq");
    let description = format!("30R29{}39", &bases[60..61]);
    for (record, sequence) in records(&sam).iter().zip([with("K", "N"), with(&bases[30..31], "Y")]) {
        assert_eq!(
            (record[9], tag(record, "NM"), tag(record, "MD")),
            (&*sequence, Some("2"), Some(&*description))
        );
    }
    assert_eq!(records(&sam).len(), 2);
}

#[test]
fn empty_tiny_and_all_n_reads_are_unmapped_with_their_mates_in_step() {
    let sample = Sample::new();
    let firsts = [String::new(), "A".to_owned(), "N".repeat(70), sample.genome[..150].to_owned()];
    sample.folder.write("a.fq", fastq((0..).zip(firsts)));
    sample
        .folder
        .write("b.fq", fastq((0..4).map(|pair| (pair, sample.genome[500 * pair..][..40 + pair].to_owned()))));
    let sam = sample.sam("qmap align a.fq b.fq");
    let found: Vec<_> = records(&sam).iter().map(|record| format!("{}:{}", record[0], record[5])).collect();
    assert_eq!(found.join(" "), "0:* 0:40M 1:* 1:41M 2:* 2:42M 3:150M 3:43M");
    assert_eq!(records(&sam)[0][9..11], ["*", "*"]);
}

#[test]
fn fasta_reads_have_no_qualities() {
    let sample = Sample::new();
    let sam = sample.sam("awk 'NR % 4 == 1 || NR % 4 == 2' r1.fq | tr @ '>' | fold -w 50 | qmap align -");
    assert_eq!(sam, sample.sam("qmap align r1.fq").replace(&"I".repeat(70), "*"));
}

#[test]
fn a_file_without_reads_gives_a_header() {
    let sample = Sample::new();
    for reads in ["empty", "empty empty", "<(gzip < empty)", "<(echo)", "- < /dev/null"] {
        let sam = sample.sam(&format!(": > empty; qmap align {reads} | samtools view -h -"));
        assert_eq!((sam.matches("@SQ").count(), records(&sam).len()), (2, 0), "{reads}");
    }
}

#[test]
fn a_name_that_sam_forbids_is_mended_with_a_warning() {
    let sample = Sample::new();
    sample.folder.write("odd.fq", fastq([("@lane@é", "ACGT".to_owned())]));
    assert_eq!(records(&sample.sam("qmap align odd.fq"))[0][0], "_lane___");
    assert!(sample.messages("qmap align odd.fq").contains("odd.fq: record 1"));
}

#[test]
fn odd_contigs_keep_their_place_and_empty_ones_are_skipped() {
    let sample = Sample::new();
    sample.folder.write("odd.fa", format!(">z\nNNNNN\n>none\n>tiny\nAC\n>a\n{}\n>last\n", sample.genome));
    let messages = sample.messages("qmap index odd.fa -o index");
    assert!(
        messages.contains("record 2 (none): the contig is empty and is skipped (and 1 more"),
        "{messages}"
    );
    let sam = sample.sam("qmap align -x index r1.fq");
    let contigs: Vec<_> = sam.lines().filter(|line| line.starts_with("@SQ")).collect();
    assert_eq!(contigs, ["@SQ\tSN:z\tLN:5", "@SQ\tSN:tiny\tLN:2", "@SQ\tSN:a\tLN:6000"]);
    assert_eq!(records(&sam)[1][2..4], ["a", "201"]);
}

#[test]
fn a_reference_may_have_millions_of_contigs() {
    let sample = Sample::new();
    let tiny: String = (0..2_000_000).map(|contig| format!(">c{contig}\nAC\n")).collect();
    sample.folder.write("many.fa", format!("{tiny}>last\n{}\n", sample.genome));
    let summary = "awk '/^@SQ/ { contigs++ } $3 == \"last\" { mapped++ } END { print contigs, mapped }'";
    assert_eq!(sample.folder.run(&format!("qmap align -x many.fa r1.fq | {summary}")), "2000001 30\n");
}

#[test]
fn phred64_is_noticed_and_converted_on_request() {
    let sample = Sample::new();
    sample.folder.run("tr I h < r1.fq > old.fq");
    assert!(sample.messages("qmap align old.fq").contains("--phred64"));
    assert!(!sample.messages("qmap align r1.fq; qmap align --phred64 old.fq").contains("--phred64"));
    assert_eq!(sample.sam("qmap align --phred64 old.fq"), sample.sam("qmap align r1.fq"));
    sample.assert_refused("tr I 5 < r1.fq | qmap align --phred64 -", &["record 1 (p0)", "--phred64"]);
}

#[test]
fn the_valid_files_of_the_fastq_suite_are_read_whole() {
    let Some(suite) = shared("fastq-suite") else { return };
    let (sample, mut files) = (Sample::new(), 0);
    for entry in suite.read_dir().unwrap().map(Result::unwrap) {
        if entry.file_name().to_string_lossy().starts_with("error_") {
            continue;
        }
        let path = entry.path().display().to_string();
        let sam = sample.sam(&format!("qmap align '{path}'"));
        let ours: Vec<_> = records(&sam).iter().map(|record| [0, 9, 10].map(|field| record[field])).collect();
        assert_eq!(ours, unmapped_fields(&std::fs::read_to_string(&path).unwrap()), "{path}");
        files += 1;
    }
    assert_eq!(files, 16);
}

/// QNAME, SEQ and QUAL for each record of a valid FASTQ file.
fn unmapped_fields(text: &str) -> Vec<[String; 3]> {
    let (mut lines, mut clean) = (text.lines(), Vec::new());
    while let Some(title) = lines.find(|line| !line.is_empty()) {
        let bases: String = lines.by_ref().take_while(|line| !line.starts_with('+')).collect();
        let mut qualities = String::new();
        while qualities.len() < bases.len() {
            qualities += lines.next().unwrap();
        }
        let (name, bases) = (title.split(' ').next().unwrap(), bases.to_uppercase().replace('U', "T"));
        clean.push(
            [&name[1..], &bases, &qualities]
                .map(|field| if field.is_empty() { "*" } else { field }.to_owned()),
        );
    }
    clean
}
