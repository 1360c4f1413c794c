//! Every option of `qmap align` has its effect, or is refused.

use super::{Genome, REPEATS, Record, assert_holds};
use crate::support::{fastq, reverse_complement};

#[test]
fn budget_and_metric_decide_what_is_a_locus() {
    let genome = Genome::new();
    let six_changes = genome.changed(1000, 100, (10..100).step_by(15));
    let deletion = genome.piece(1000, 50) + &genome.piece(1051, 50);
    for (options, read, distance) in [
        ("", &six_changes, None),
        ("-k 6", &six_changes, Some("6")),
        ("--error-rate 0.06", &six_changes, Some("6")),
        ("--error-rate 0.059", &six_changes, None),
        ("--metric edit --strategy partition", &deletion, Some("1")),
        ("--metric hamming", &deletion, None),
    ] {
        let found = genome.map(&format!("align --report all {options}"), read);
        assert_eq!(found[0].tag("NM"), distance, "{options}");
    }
}

#[test]
fn report_and_max_hits_decide_how_many_loci_are_written() {
    let genome = Genome::new();
    let read = genome.piece(REPEATS[0], 100);
    for (options, count) in [("best", 1), ("all-best", 3), ("all", 3), ("all --max-hits 2", 2)] {
        assert_eq!(genome.map(&format!("align --report {options}"), &read).len(), count, "{options}");
    }
    assert_holds(&genome.messages("qmap align read.fq --report all --max-hits 2"), "warning: --max-hits");
}

#[test]
fn reads_below_min_length_are_unmapped_and_counted() {
    let genome = Genome::new();
    let read = genome.piece(1000, 30);
    assert_eq!(genome.map("align --min-length 30", &read)[0].start(), 1000);
    assert_eq!(genome.map("align --min-length 31", &read)[0].tag("XK"), Some("-1"));
    assert_holds(&genome.messages("qmap align read.fq --min-length 31"), "1 too short");
}

#[test]
fn insert_size_is_learnt_unless_it_is_given() {
    let genome = Genome::new();
    genome.write_pairs(300, |pair| 290 + pair % 20);
    let proper = |options: &str| {
        let records = genome.records(&format!("qmap align {options}"));
        records.iter().filter(|record| record.has(Record::PROPER)).count()
    };
    assert_holds(&genome.messages("qmap align 1.fq 2.fq"), "insert size");
    assert_eq!(proper("1.fq 2.fq"), 600);
    assert_eq!(proper("--interleaved both.fq"), 600);
    assert_eq!(proper("both.fq"), 0);
    assert_eq!(proper("1.fq 2.fq --insert-size 300"), 600);
    assert_eq!(proper("1.fq 2.fq --insert-size 700,10"), 0);
    assert_eq!(proper("1.fq 2.fq --insert-size 300 --orientation rf"), 0);
    assert_eq!(proper("1.fq 2.fq --orientation rf"), 0);
    let outward = genome.mates(1000, 300).map(|mate| ("pair", reverse_complement(&mate)));
    genome.folder.write("outward.fq", fastq(outward));
    assert_eq!(proper("--interleaved outward.fq --insert-size 300,50 --orientation rf"), 2);
}

#[test]
fn tags_and_qualities_follow_their_options() {
    let genome = Genome::new();
    genome
        .folder
        .write("old.fq", format!("@read BC:Z:ACGT\n{}\n+\n{}\n", genome.piece(0, 50), "h".repeat(50)));
    let plain = &genome.records("qmap align old.fq")[0];
    assert_eq!((plain.tag("BC"), plain.tag("RG"), &plain.0[10][..1]), (None, None, "h"));
    assert_holds(&genome.messages("qmap align old.fq"), "--phred64");
    let full = &genome.records(r"qmap align old.fq -C --phred64 -R '@RG\tID:lane\tSM:x'")[0];
    assert_eq!((full.tag("BC"), full.tag("RG"), &full.0[10][..1]), (Some("ACGT"), Some("lane"), "I"));
}

#[test]
fn format_level_sorting_and_reports_follow_their_options() {
    let genome = Genome::new();
    genome.write_pairs(300, |_| 300);
    let sam = genome.records("qmap align 1.fq");
    assert_eq!(genome.records("qmap align 1.fq -O BAM | samtools view"), sam);
    assert_eq!(genome.records("qmap align 1.fq -O sam -o named.bam; cat named.bam"), sam);
    genome.folder.run("qmap align 1.fq --level 0 -o 0.bam; qmap align 1.fq --level 9 -o 9.bam");
    assert!(genome.folder.read("0.bam").len() > 2 * genome.folder.read("9.bam").len());
    let sorted = genome.records(
        "mkdir spills; qmap align 1.fq --sort --sort-memory 16K --tmp-dir spills -o s.bam --stats s.json \
         --html s.html --multiqc s_mqc.json; rmdir spills; samtools view s.bam chr",
    );
    assert!(sorted.len() == sam.len() && sorted.is_sorted_by_key(Record::start));
    for report in ["s.json", "s.html", "s_mqc.json"] {
        assert_holds(&String::from_utf8(genome.folder.read(report)).unwrap(), "300");
    }
}

#[test]
fn summary_goes_to_standard_error_with_no_progress_in_it() {
    let genome = Genome::new();
    genome.write_pairs(600, |_| 300);
    let messages = genome.messages("qmap align 1.fq 2.fq");
    for words in ["1,200 reads, 1,200 (100.00%) mapped", "candidates verified", "search"] {
        assert_holds(&messages, words);
    }
    assert!(messages.lines().all(|line| line.starts_with("qmap: ") && !line.contains(['\r', '\x1b'])));
    assert_eq!(genome.records("qmap align 1.fq 2>/dev/full").len(), 600);
}

#[test]
fn wrong_options_get_one_line_and_no_output() {
    let genome = Genome::new();
    genome.write_pairs(1, |_| 300);
    for (options, words) in [
        ("-k 2 --error-rate 0.1", "cannot be used with"),
        ("-k two", "'two'"),
        ("--error-rate 5", "0.05 for 5%"),
        ("--report every", "all-best"),
        ("--max-hits 3", "--report all"),
        ("--max-hits 0 --report all", "--max-hits"),
        ("--strategy hierarchical", "hierarchical does not fit"),
        ("2.fq --interleaved", "--interleaved"),
        ("--shard 0/2", "I from 1"),
        ("--shard 3/2", "I from 1"),
        ("--insert-size 300,x", "--insert-size"),
        ("--sort-memory 1G", "--sort"),
        ("--match 0", "match score"),
        ("--match 500", "mismatch"),
        ("--gap-extend 1,0", "extending"),
        ("--level 10", "--level"),
        ("-R lane1", "@RG"),
        ("--stats -", "standard output"),
        ("2.fq both.fq", "unexpected argument"),
    ] {
        let script = format!("qmap align 1.fq {options}");
        genome.refuses(&script, 2, words);
        let output = genome.folder.output(&script);
        assert_eq!(
            (output.stdout.len(), output.stderr.iter().filter(|&&byte| byte == b'\n').count()),
            (0, 1)
        );
    }
}
