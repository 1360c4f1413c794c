//! Input past a limit is refused within a cap on memory and processor time; input below one fits.

use super::Sample;
use crate::support::{fastq, records};

/// Address space and processor seconds, for each process.
const CAPS: &str = "ulimit -v 500000 -t 30";

#[test]
fn endless_lines_are_refused() {
    let sample = Sample::new();
    let endless = |start: &str, letter: &str| format!("<(printf '{start}'; tr '\\0' '{letter}' < /dev/zero)");
    for (file, cause) in [
        (endless("@", "n"), "a line is longer than the limit"),
        (endless(r"@a\n", "A"), "the read is longer than the limit"),
        (endless(r">a\n", "A"), "the read is longer than the limit"),
        (endless(r"@a\nA\n+", " "), "a line is longer than the limit"),
        (endless(r"@a\nA\n+\n", "I"), "differ in length"),
        (endless(r"@a\nA", " "), "blank space"),
        (endless("", r"\n"), "blank space"),
        ("<(echo '>a'; yes ACGT)".to_owned(), "the read is longer than the limit"),
        ("/dev/zero".to_owned(), "neither FASTA nor FASTQ"),
    ] {
        sample.assert_refused(&format!("{CAPS}; qmap align -t 1 {file}"), &[cause]);
    }
    for file in [endless(">", "n"), endless(r">a\nA", " "), endless(";", "x"), "<(yes ';')".to_owned()] {
        sample
            .assert_refused(&format!("{CAPS}; qmap index -t 1 {file} -o index"), &["longer than the limit"]);
    }
}

/// `start`, then 64 GB of `letter`, in about 2 MB.
fn bomb(start: &[u8], letter: u8) -> Vec<u8> {
    let compress = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    [compress(start), compress(&vec![letter; 16 << 20]).repeat(4096)].concat()
}

#[test]
fn a_small_file_that_inflates_hugely_is_refused() {
    let sample = Sample::new();
    // A BAM header without text or contigs, then a record of 268 MB with a name of two bytes.
    let bam = [&b"BAM\x01"[..], &[0; 8], &[0, 0, 0, 0x10], &[0xff; 8], &[2]].concat();
    for (start, letter) in [(&bam[..], 0), (b"@a\n", b'A'), (b"@", b'a'), (b"@a\nA\n+\nI\n", b'\n')] {
        sample.folder.write("bomb", bomb(start, letter));
        sample.assert_refused(&format!("{CAPS}; qmap align -t 2 bomb"), &["bomb: record ", "limit"]);
    }
}

#[test]
#[ignore = "streams 2 GB, which takes a minute unless built with --release"]
fn a_contig_past_the_limit_is_refused() {
    let sample = Sample::new();
    sample.folder.write("bomb", bomb(b">a\n", b'A'));
    sample.assert_refused(
        "ulimit -v 1500000; qmap index -t 1 bomb",
        &["record 1 (a)", "limit of 2147483647 bases"],
    );
}

#[test]
fn a_read_and_a_name_may_be_as_long_as_their_limits() {
    let sample = Sample::new();
    let name = "n".repeat(254);
    sample.folder.write("most.fq", fastq([(&name, "N".repeat(4_194_304))]));
    let sam = sample.sam("qmap align most.fq -O bam | samtools view -");
    assert_eq!((records(&sam)[0][0], records(&sam)[0][9].len()), (&*name, 4_194_304));
    sample.folder.write("over.fq", fastq([("a", "A".repeat(4_194_305))]));
    sample.assert_refused("qmap align over.fq", &["over.fq: record 1 (a)", "limit of 4194304 bases"]);
}

#[test]
fn reads_far_larger_than_memory_stream_through() {
    let sample = Sample::new();
    let record = format!("@a {}\nACGT\n+\nIIII\n", "x".repeat(1 << 20));
    sample.folder.write("many", zstd::encode_all(record.as_bytes(), 1).unwrap().repeat(1000));
    assert_eq!(records(&sample.sam(&format!("{CAPS}; qmap align -t 1 many"))).len(), 1000);
}

#[test]
fn low_complexity_reads_neither_stall_a_run_nor_exhaust_memory() {
    let sample = Sample::new();
    let units = ["A", "G", "CA", "GGAAT"];
    let array = |unit: &str, len: usize| unit.repeat(len / unit.len());
    sample.folder.write(
        "arrays.fa",
        format!(">a\n{}\n", units.map(|unit| array(unit, 50_000)).join(&sample.genome[..100])),
    );
    sample.folder.write("a.fq", fastq(units.map(|unit| (unit, array(unit, 150)))));
    for options in ["", "<(cat a.fq)", "--report all-best", "--report all", "--report all --metric hamming"] {
        let script =
            format!("{CAPS}; qmap align -t 1 -x arrays.fa a.fq {options} | samtools view -F 0x984 -c -");
        assert_eq!(sample.folder.run(&script), "4\n", "{options}");
    }
}

#[test]
fn a_slurm_jobs_share_sets_the_threads_and_bounds_the_sort() {
    let sample = Sample::new();
    let threads = |job: &str, options: &str| {
        let stats = sample.folder.run(&format!("{job} qmap align r1.fq {options} -o out.sam --stats -"));
        let after = stats.split_once("\"threads\":").unwrap().1;
        after.trim_start().chars().take_while(char::is_ascii_digit).collect::<String>()
    };
    assert_eq!(threads("SLURM_CPUS_PER_TASK=1 SLURM_CPUS_ON_NODE=64", ""), "1");
    assert_eq!(threads("SLURM_CPUS_PER_TASK= SLURM_CPUS_ON_NODE=1", ""), "1");
    assert_eq!(threads("SLURM_CPUS_PER_TASK=1", "-t 3"), "3");
    for job in ["SLURM_MEM_PER_NODE=300", "SLURM_MEM_PER_NODE=0 SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=3"] {
        let messages = sample.messages(&format!("{job} qmap align r1.fq --sort -o out.bam"));
        assert!(
            messages.contains("sorting within 179") && messages.contains("Slurm job allows 300"),
            "{messages}"
        );
    }
}
