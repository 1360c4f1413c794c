//! `qmap search`, as a user runs it.

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement, tag};

const HEADER: &str = "#pattern\tcontig\tstart\tend\tstrand\tdistance\tcigar\n";
const PRIMER: &str = "GATTACAGGCTCATGCAATC";

/// The primer as it is, reversed with a mismatch, with a base missing, and cut by a contig's end.
fn genome() -> Folder {
    let folder = Folder::new();
    let reversed = reverse_complement("GATTACAGGATCATGCAATC");
    let one = format!("TTTTT{PRIMER}GGGGGGGGGG\n{reversed}GGGGG").to_lowercase();
    folder.write(
        "text.fa",
        format!(">one first\n{one}\n>empty\n>two\nCCGATTACAGGCCATGCAATCGGGGGATTACAGGCTCATGCAAT\n"),
    );
    folder.write("patterns.fa", format!(">primer\n{PRIMER}\n>absent\nACACACACACACACACAC\n"));
    folder
}

#[test]
fn the_table_has_a_row_for_each_locus_on_either_strand() {
    let rows = "primer\tone\t5\t25\t+\t0\t20M\nprimer\tone\t35\t55\t-\t1\t20M\n\
                primer\ttwo\t2\t21\t+\t1\t10M1I9M\nprimer\ttwo\t25\t44\t+\t1\t19M1I\n";
    let folder = genome();
    assert_eq!(folder.run("qmap search -f patterns.fa text.fa -k 1"), format!("{HEADER}{rows}"));
    assert_eq!(
        folder.run("gzip -c text.fa | qmap search -f patterns.fa - -k 1 -t 1"),
        format!("{HEADER}{rows}")
    );
    let hamming = folder.run("qmap search -f patterns.fa text.fa -k 1 --metric hamming");
    assert_eq!(hamming.lines().skip(1).collect::<Vec<_>>(), rows.lines().take(2).collect::<Vec<_>>());
    assert_eq!(folder.run("qmap search -f patterns.fa /dev/null -k 1"), HEADER);
}

#[test]
fn ends_lists_every_end_with_its_least_distance() {
    let folder = Folder::new();
    folder.write("text.fa", ">t\nACCNAGNCN\n");
    let script =
        "qmap search -p ACCTAG text.fa -k 2 --ends | awk '$5 == \"+\" { printf \"%s:%s \", $4, $6 }'";
    assert_eq!(folder.run(script), "5:2 6:1 7:2 ");
}

#[test]
fn iupac_codes_match_in_patterns_and_nothing_matches_them_in_the_text() {
    let folder = Folder::new();
    let texts = ["CCACGTAGG", "CCGCGTTGG", "CCTCGTAGG", "CCACGTNGG", "CCRCGTAGG"];
    folder.write("reads.fq", fastq(texts.into_iter().map(str::to_owned).enumerate()));
    assert_eq!(folder.run("qmap search -p rcguNGG reads.fq -k 0 | tail -n +2 | cut -f 2"), "0\n1\n");
    assert_eq!(folder.run("qmap search -p CCNACGY reads.fq -k 0 | tail -n +2 | cut -f 2,5"), "0\t-\n1\t-\n");
}

#[test]
fn bed_counts_and_the_view_show_the_same_matches() {
    let folder = genome();
    let bed = "one\t5\t25\tprimer\t0\t+\none\t35\t55\tprimer\t1\t-\ntwo\t2\t21\tprimer\t1\t+\ntwo\t25\t44\tprimer\t1\t+\n";
    assert_eq!(folder.run("qmap search -f patterns.fa text.fa -k 1 -o out.bed; cat out.bed"), bed);
    assert_eq!(
        folder.run("qmap search -f patterns.fa text.fa -k 1 --count -t 2"),
        "#pattern\tcount\nprimer\t4\nabsent\t0\n"
    );
    let view = "qmap search -f patterns.fa text.fa -k 1 --format view";
    let plain = folder.run(&format!("NO_COLOR=1 {view}"));
    let third = "primer  two 2-21 +  distance 1\npattern  GATTACAGGCTCATGCAATC\n         |||||||||| |||||||||\ntext     GATTACAGGC-CATGCAATC\n\n";
    assert!(plain.contains(third) && plain.contains("||||||||||x|||||||||"), "{plain}");
    assert!(folder.run(&format!("NO_COLOR= CLICOLOR_FORCE=1 {view}")).contains("\x1b[1;31mx"));
}

#[test]
fn sam_has_one_primary_for_each_pattern_and_agrees_with_samtools() {
    let folder = genome();
    let sam = folder.run("qmap search -f patterns.fa - -k 1 --format sam <text.fa | samtools view -h");
    assert!(sam.contains("@SQ\tSN:one\tLN:60\n@SQ\tSN:two\tLN:44\n@PG\tID:qmap"), "{sam}");
    let found = records(&sam);
    let fields: Vec<_> = found.iter().map(|record| [record[1], record[3], record[5]].join(" ")).collect();
    assert_eq!(fields, ["0 6 20M", "272 36 20M", "256 3 10M1I9M", "256 26 19M1S", "4 0 *"]);
    assert_eq!((tag(&found[3], "NM"), tag(&found[3], "XD")), (Some("0"), Some("1")));
    let script =
        "grep -v empty text.fa >ref.fa; qmap search -p GATTRCAGGCTCNTGCAATC ref.fa -k 3 --ends -o out.sam
                  samtools calmd out.sam ref.fa 2>&1 >/dev/null";
    assert_eq!(folder.run(script), "");
}

#[test]
fn a_filter_outside_its_range_says_so_and_loses_nothing() {
    let folder = genome();
    let expected = folder.run("qmap search -f patterns.fa text.fa -k 6");
    for filter in ["exp", "pex", "leq", "samples", "ukkonen", "chang-marr"] {
        let output = folder.output(&format!("qmap search -f patterns.fa text.fa -k 6 --filter {filter}"));
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("2 of 2 patterns are outside the range"),
            "{filter}"
        );
    }
}

#[test]
fn lossy_output_is_marked_true_and_the_same_for_a_seed_at_any_thread_count() {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(1));
    let pattern = random_bases(&mut random, 100);
    let mut text = String::new();
    for _ in 0..1500 {
        let mut copy = pattern.clone();
        for place in [44, 46, 54, 56] {
            copy.replace_range(place..=place, if &pattern[place..=place] == "C" { "G" } else { "C" });
        }
        let gap = random.usize(300..700);
        text += &(random_bases(&mut random, gap) + &copy);
    }
    folder.write("text.fa", format!(">t\n{text}\n"));
    let search = |flags: &str| folder.run(&format!("qmap search -p {pattern} text.fa -k 4 {flags}"));
    let all = search("");
    for filter in ["q-pe", "cm-pe"] {
        let lossy = |flags: &str| search(&format!("--filter {filter} --miss-rate 0.4 {flags}"));
        let some = lossy("--seed 5 -t 1");
        assert!(some.lines().nth(1).unwrap().starts_with(&format!("# lossy: {filter}")));
        assert!((900..1500).contains(&some.lines().skip(2).count()), "{filter}");
        let true_rows: std::collections::HashSet<&str> = all.lines().collect();
        assert!(some.lines().skip(2).all(|row| true_rows.contains(row)));
        assert!(some == lossy("--seed 5 -t 3") && some.lines().skip(2).ne(lossy("--seed 6").lines().skip(2)));
    }
    // At this k the samples touch, so they cover the text once.
    let statistics = search("--filter samples --stats 2>&1 >/dev/null");
    let value = |name: &str| -> f64 {
        statistics.lines().find_map(|line| line.strip_prefix(name)).unwrap().parse().unwrap()
    };
    assert_eq!((value("characters\t"), value("matches\t")), (text.len() as f64, 1500.0));
    assert!(
        (0.99..1.01).contains(&(value("characters_inspected\t") / text.len() as f64))
            && (0.05..0.2).contains(&value("share_verified\t"))
    );
}

#[test]
fn grid_finds_blocks_in_text_rows_and_in_alignments() {
    let folder = Folder::new();
    folder.write("rows.txt", "abcabc\r\nxyzxyZ\r\nabcabc\r\n");
    let header = "#name\trow_start\trow_end\tstart\tend\tdistance\n";
    assert_eq!(
        folder.run("qmap search --grid -p bc,yz rows.txt -k 1"),
        format!("{header}.\t0\t2\t1\t3\t0\n.\t0\t2\t4\t6\t1\n")
    );
    folder.write("aligned.fa", ">a\nMKV-L\nEQ\n>b x\nmkv-leq\n>c\nMRVILDQ\n");
    folder.write("block.txt", "V-L\nVIL\n");
    assert_eq!(
        folder.run("gzip -c aligned.fa | qmap search --grid -f block.txt - -k 0"),
        format!("{header}b\t1\t3\t2\t5\t0\n")
    );
    // More rows than one band holds.
    let script =
        "awk 'BEGIN { while (n++ < 100000) print \"ab\\nba\" }' | qmap search --grid -p a,b,a - -k 0 --count";
    assert_eq!(folder.run(script), "#count\n199998\n");
    assert!(
        folder
            .refusal("printf 'abc\\nab\\n' | qmap search --grid -p a - -k 0", 1)
            .contains("record 2: the row has 2")
    );
}

#[test]
fn bad_arguments_and_files_are_refused_in_one_line() {
    let folder = genome();
    folder.write("cut.fq", format!("@a\n{PRIMER}\n+\nII\n"));
    for (arguments, code, cause) in [
        ("-p ACXT text.fa -k 1", 2, "'X' is not an IUPAC letter"),
        ("-p patterns.fa text.fa -k 1", 2, "goes after -f"),
        ("-p ACGT text.fa -k 4", 2, "match everywhere"),
        ("-p '' text.fa -k 0", 2, "empty"),
        ("-f patterns.fa text.fa -k 18", 1, "record 2 (absent)"),
        ("-f /dev/null text.fa -k 1", 1, "holds no pattern"),
        ("-f - - -k 1", 2, "standard input"),
        ("-p ACGT text.fa -k 1 --filter q-pe", 2, "needs --miss-rate"),
        ("-p ACGT text.fa -k 1 --filter pex --miss-rate 0.1", 2, "misses nothing"),
        ("-p ACGT text.fa -k 1 --miss-rate 1", 2, "between 0 and 1"),
        ("-p ACGT text.fa -k 1 -o out.bam", 2, "plain text"),
        ("-p ACGT cut.fq -k 1 -o out.tsv", 1, "cut.fq: record 1 (a)"),
        ("-p ACGT <(cat text.fa text.fa) -k 1 -o out.sam", 1, "two contigs of one name"),
        ("-p ACGT text.fa -k 1 >/dev/full", 1, "standard output"),
        ("--grid -p AC,G text.fa -k 1", 2, "of one length"),
    ] {
        let line = folder.refusal(&format!("qmap search {arguments}"), code);
        assert!(line.contains(cause), "{line}");
    }
    assert!(!folder.path("out.tsv").exists() && !folder.path("out.sam").exists());
}
