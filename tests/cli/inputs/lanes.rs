//! Several sets of reads in one run.

use super::Sample;
use crate::support::{fastq, records, reverse_complement, tag};

const TWO_LANES: &str = r"--lane '@RG\tID:a\tSM:s' r1.fq r2.fq --lane '@RG\tID:b\tSM:s' long1.fq long2.fq";

/// Adds a library with inserts of 1,500 bases to that of 190, and a pair of each length to the other.
fn two_libraries() -> Sample {
    let sample = Sample::new();
    let pairs = || (0..60).map(|pair| (format!("q{pair}"), 20 * pair, if pair == 7 { 190 } else { 1_500 }));
    let piece = |start: usize| sample.genome[start..start + 70].to_owned();
    sample.folder.write("long1.fq", fastq(pairs().map(|(name, at, _)| (name, piece(at)))));
    let mates = pairs().map(|(name, at, insert)| (name, reverse_complement(&piece(at + insert - 70))));
    sample.folder.write("long2.fq", fastq(mates));
    sample
}

#[test]
fn lanes_give_the_records_of_their_own_runs_in_order() {
    let sample = two_libraries();
    let sam = sample.sam(&format!(r"qmap align -t 3 {TWO_LANES} --lane '@RG\tID:a\tSM:s' <(gzip < r2.fq)"));
    let apart = sample.sam(
        r"qmap align -R '@RG\tID:a\tSM:s' r1.fq r2.fq; qmap align -R '@RG\tID:b\tSM:s' long1.fq long2.fq
          qmap align -R '@RG\tID:a\tSM:s' r2.fq",
    );
    assert_eq!(records(&sam), records(&apart));
    let groups: Vec<_> = sam.lines().filter(|line| line.starts_with("@RG")).collect();
    assert_eq!(groups, ["@RG\tID:a\tSM:s", "@RG\tID:b\tSM:s"]);
    let proper = |group| {
        let is_proper = |record: &&Vec<&str>| record[1] == "99" && tag(record, "RG") == Some(group);
        records(&sam).iter().filter(is_proper).count()
    };
    assert_eq!([proper("a"), proper("b")], [30, 60]);
    assert!(
        sample.messages(&format!("qmap align {TWO_LANES}")).contains("insert size in lane 2: FR, mean 1500")
    );
}

#[test]
fn shards_of_lanes_add_up() {
    let sample = two_libraries();
    let sorted = |shards: &str| {
        sample.sam(&format!(
            "for shard in {shards}; do qmap align {TWO_LANES} --shard $shard; done | grep -v ^@ | sort"
        ))
    };
    assert_eq!(sorted("1/3 2/3 3/3"), sorted("1/1"));
}

#[test]
fn one_writer_may_fill_the_lanes_pipes_one_after_the_other() {
    let sample = Sample::new();
    sample.folder.run("for copy in {1..100}; do cat r1.fq; done > big.fq; mkfifo a b");
    for lanes in [r"--lane '@RG\tID:a' a --lane '@RG\tID:b' b", "--lane a --lane b"] {
        let sam = sample.sam(&format!(
            "timeout 60 bash -c 'cat big.fq > a; cat big.fq > b' & timeout 60 qmap align -t 1 -k 0 {lanes}"
        ));
        assert_eq!(records(&sam).len(), 2 * 100 * 30);
    }
}

#[test]
fn lanes_of_bam_keep_their_read_groups_unless_those_clash() {
    let sample = two_libraries();
    sample.folder.run(
        r"samtools import -r ID:a -r SM:s r1.fq r2.fq -o a.bam; samtools import -r ID:b -r SM:s long1.fq long2.fq -o b.bam
          samtools import -r ID:a -r SM:other long1.fq long2.fq -o clash.bam",
    );
    let named = sample.sam(&format!("qmap align {TWO_LANES}"));
    for lanes in ["--lane a.bam --lane b.bam", "--lane a.bam --lane <(cat b.bam)"] {
        assert_eq!(sample.sam(&format!("qmap align {lanes} | grep -v ^@CO")), named, "{lanes}");
    }
    sample.assert_refused("qmap align --lane a.bam --lane clash.bam", &["clash.bam", "the ID a"]);
    let piped = "rm -f pipe; mkfifo pipe; timeout 60 bash -c 'cat b.bam > pipe' & qmap align";
    assert_eq!(sample.sam(&format!("{piped} --lane a.bam --lane pipe | grep -v ^@CO")), named);
    sample.assert_refused(&format!("{piped} --lane r1.fq --lane pipe"), &["pipe: ", "put this lane first"]);
}

#[test]
fn a_wrong_lane_is_refused_before_any_output() {
    let sample = Sample::new();
    for (lanes, code, words) in [
        (r"--lane '@RG\tID:a' r1.fq --lane r2.fq", 2, "lane 2: give every lane a read group"),
        (r"--lane '@RG\tID:a' r1.fq --lane '@RG\tID:a\tSM:x' r2.fq", 2, "the ID a"),
        (r"--lane r1.fq '@RG\tID:a'", 2, "before its files"),
        (r"--lane '@RG\tSM:a' r1.fq", 2, "no ID"),
        (r"--lane 'RG\tID:a' r1.fq r2.fq", 2, "must start with @RG"),
        (r"--lane '@RG\tID:a'", 2, "not 0"),
        ("--lane r1.fq r2.fq r1.fq", 2, "not 3"),
        ("r1.fq --lane r2.fq", 2, "cannot be used with"),
        (r"-R '@RG\tID:a' --lane r2.fq", 2, "cannot be used with"),
        ("--lane r1.fq --lane ref.qmi", 2, "is an index"),
        ("--lane - --lane - < r1.fq", 2, "only once"),
        ("--lane r1.fq --lane absent.fq", 1, "absent.fq"),
        ("echo junk > junk; --lane r1.fq --lane junk", 1, "neither FASTA nor FASTQ"),
    ] {
        let (setup, lanes) = lanes.split_once("; ").unwrap_or((":", lanes));
        let error = sample.folder.refusal(&format!("{setup}; qmap align {lanes} > out.sam"), code);
        assert!(error.contains(words) && sample.folder.read("out.sam").is_empty(), "{lanes}: {error}");
    }
    let error = sample.folder.output("qmap align --lane r1.fq --lane r2.fq -o r2.fq");
    assert!(!error.status.success() && sample.folder.read("r2.fq").starts_with(b"@p0\n"));
    assert!(sample.messages("qmap align --lane r1.fq --lane ./r1.fq").contains("in both lane 1 and lane 2"));
}

#[test]
fn a_small_read_group_late_in_a_file_gets_its_own_insert_size() {
    let sample = two_libraries();
    sample.folder.run(
        r#"for mate in 1 2; do
             { cat $(printf "r$mate.fq %.0s" {1..150}) | sed 's/^@p.*/& RG:Z:a/'
               sed 's/^@q.*/& RG:Z:b/' long$mate.fq; } > both$mate.fq
           done"#,
    );
    let messages = sample.messages("qmap align --shard 99/99 both1.fq both2.fq");
    assert!(messages.contains("FR, mean 1500, deviation 10,"), "{messages}");
}
