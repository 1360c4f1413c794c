//! BAM and CRAM as reads.

use super::Sample;
use crate::support::{records, tag};

const IMPORT: &str = "samtools import -r ID:lane -r SM:x -1 r1.fq -2 r2.fq";

#[test]
fn unaligned_bam_and_cram_give_what_their_fastq_gives() {
    let sample = Sample::new();
    let clean = sample.sam(r"qmap align -R '@RG\tID:lane\tSM:x' r1.fq r2.fq");
    for format in ["bam", "bam,level=0", "cram", "cram,version=3.1"] {
        sample.folder.run(&format!("{IMPORT} -O {format} -o reads"));
        for script in ["qmap align -t 1 reads", "cat reads | qmap align -t 2 -"] {
            let sam = sample.sam(script);
            assert!(sam.contains("@RG\tID:lane\tSM:x\n"));
            assert_eq!(records(&sam), records(&clean), "{format}: {script}");
        }
    }
}

#[test]
fn tags_are_carried_and_single_reads_may_stand_among_pairs() {
    let sample = Sample::new();
    let record = |name: &str, flag: u32, at: usize, tags: &str| {
        format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{}\t*\t{tags}\n", &sample.genome[at..at + 51])
    };
    let lines = [
        record("s", 4, 0, "RX:Z:AC-GT\tNM:i:9"),
        record("p", 141, 300, "zb:B:s,-1,2"),
        record("p", 77, 100, "zf:f:1.5"),
    ];
    sample.folder.write("in.sam", format!("@HD\tVN:1.6\n{}", lines.concat()));
    let sam = sample.sam("samtools view -b in.sam | qmap align -");
    let [single, first, second] = &records(&sam)[..] else { panic!("{sam}") };
    assert_eq!(
        (single[1], single[10], tag(single, "RX"), tag(single, "NM")),
        ("0", "*", Some("AC-GT"), Some("0"))
    );
    assert_eq!(
        (first[3], tag(first, "zf"), second[3], tag(second, "zb")),
        ("101", Some("1.5"), "301", Some("s,-1,2"))
    );
}

#[test]
fn aligned_reads_are_restored_as_sequenced() {
    let sample = Sample::new();
    sample.folder.run("sed 's/^III/ABC/' r2.fq > b.fq; qmap align r1.fq b.fq -o aligned.bam");
    let secondary =
        r#"samtools view -h aligned.bam | awk -v OFS='\t' '{ print } !/^@/ { $2 += 256; print }'"#;
    let sam = sample.sam(&format!("{secondary} | samtools view -b - | qmap align -"));
    assert_eq!(sam, sample.sam("qmap align r1.fq b.fq"));
}

#[test]
fn sorted_input_is_refused_with_a_command_that_fixes_it() {
    let sample = Sample::new();
    let error = sample.folder.refusal("qmap align r1.fq r2.fq | samtools sort -o s.bam; qmap align s.bam", 1);
    assert!(error.contains("s.bam: is sorted by coordinate"), "{error}");
    let sam = sample.sam(&format!("{}; qmap align collated.bam", error.split('`').nth(1).unwrap()));
    assert_eq!(records(&sam).len(), 60);
}

#[test]
fn a_lone_mate_is_single_only_where_the_header_promises_grouping() {
    let sample = Sample::new();
    sample
        .folder
        .run(&format!("{IMPORT} -O sam | grep -v -e '^p3\t141' -e '^@HD' | samtools view -b -o lone.bam -"));
    sample.assert_refused("qmap align lone.bam", &["lone.bam: record 7 (p3)", "samtools collate"]);
    sample.folder.run("samtools sort -n -o grouped.bam lone.bam");
    assert_eq!(records(&sample.sam("qmap align grouped.bam"))[6][..2], ["p3", "0"]);
    assert!(sample.messages("qmap align grouped.bam").contains("its mate is missing"));
    sample.assert_refused("qmap align grouped.bam r2.fq", &["grouped.bam: is BAM or CRAM"]);
}

#[test]
fn truncated_bam_and_cram_are_refused_without_messages_from_htslib() {
    let sample = Sample::new();
    for (format, marker_bytes) in [("bam", 28), ("cram", 38)] {
        sample.folder.run(&format!("{IMPORT} -O {format} -o whole"));
        let whole = sample.folder.read("whole");
        for (threads, lost) in [1, 8, marker_bytes, marker_bytes + 1, whole.len() / 2, whole.len() - 30]
            .into_iter()
            .flat_map(|lost| [(1, lost), (2, lost)])
        {
            sample.folder.write("cut", &whole[..whole.len() - lost]);
            sample.assert_refused(&format!("qmap align -t {threads} cut"), &["cut: ", "truncated"]);
        }
        let messages = sample.folder.output("head -c -60 whole | qmap align -").stderr;
        let messages = String::from_utf8_lossy(&messages).into_owned() + &sample.messages("qmap align whole");
        assert!(messages.lines().all(|line| line.starts_with("qmap: ")), "{messages}");
    }
}

#[test]
fn a_cram_whose_reference_is_gone_says_how_to_supply_it() {
    let sample = Sample::new();
    let script = r#"export REF_PATH="$PWD/none/%s" REF_CACHE="$PWD/none/%s"; cp ref.fa gone.fa
        qmap align r1.fq | samtools view -C -T gone.fa -o a.cram -; rm gone.fa*; qmap align a.cram"#;
    sample.assert_refused(script, &["a.cram: record 1", "samtools view -u -T"]);
}
