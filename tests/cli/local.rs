//! `qmap local`.

use fastrand::Rng;

use crate::support::{Folder, random_bases, records, reverse_complement, tag};

/// Two contigs, and queries: `window` has 50 bases of the first with three mismatches, `whole` is
/// 300 bases of the second's other strand less two, `foreign` matches nothing and `short` cannot.
fn folder() -> Folder {
    let mut random = Rng::with_seed(1);
    let [one, two, foreign] = [5_000, 3_000, 200].map(|len| random_bases(&mut random, len));
    let mut window = one[1_000..1_050].to_owned();
    for place in [12, 25, 37] {
        window.replace_range(place..=place, &reverse_complement(&one[1_000 + place..][..1]));
    }
    let whole = reverse_complement(&[&two[500..650], &two[652..800]].concat());
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{one}\n>two\n{two}\n"));
    let unknown = "N".repeat(30);
    folder.write(
        "q.fa",
        format!(">window\n{unknown}{window}N\n>whole\n{whole}\n>foreign\n{foreign}\n>short\nACGT\n"),
    );
    folder.run("qmap index ref.fa");
    folder
}

#[test]
fn writes_paf_with_cigars_and_counts_what_it_could_not_search() {
    let folder = folder();
    let paf = folder.run("qmap local q.fa 2>log");
    let lines = records(&paf);
    assert_eq!(lines.len(), 2, "{paf}");
    assert_eq!(lines[0][..11].join(" "), "window 81 30 80 + one 5000 1000 1050 47 50");
    assert_eq!(lines[1][..11].join(" "), "whole 298 0 298 - two 3000 500 800 298 300");
    assert_eq!((tag(&lines[0], "cg"), tag(&lines[0], "AS")), (Some("50M"), Some("85")));
    assert!(tag(&lines[1], "cg").unwrap().contains("M2D"));
    let log = folder.run("cat log");
    assert!(
        log.contains("2 alignments for 2 of 4 queries") && log.contains("shorter than a window"),
        "{log}"
    );
    assert_eq!(folder.run("qmap local q.fa -k 2 | cut -f1"), "whole\n");
}

#[test]
fn blast_columns_count_from_one_and_turn_the_subject_on_the_reverse_strand() {
    let table = folder().run("qmap local q.fa -O blast").replace('\t', " ");
    let lines: Vec<&str> = table.lines().collect();
    // The E-values are those that blastn 2.12 gives for sequences of these lengths.
    assert_eq!(lines[0], "window one 94.000 50 3 0 31 80 1001 1050 3.52e-18 77.9");
    assert_eq!(lines[1], "whole two 99.333 300 0 1 1 298 800 501 8.05e-154 530.6");
}

#[test]
fn an_n_on_either_side_scores_as_in_blastn() {
    let bases = random_bases(&mut Rng::with_seed(4), 400);
    let with_n = |places: &[usize]| {
        let mut bases = bases.clone();
        places.iter().for_each(|&place| bases.replace_range(place..=place, "N"));
        bases
    };
    let folder = Folder::new();
    folder.write("ref.fa", format!(">ref\n{}\n", with_n(&[160, 190])));
    folder.write("q.fa", format!(">q\n{}\n", &with_n(&[130, 160])[100..220]));
    let paf = folder.run("qmap local -x ref.fa q.fa");
    assert_eq!(tag(&records(&paf)[0], "AS").unwrap(), (2 * 117 - 2 * 3).to_string());
}

#[test]
fn sam_and_bam_agree_and_their_tags_are_those_of_samtools() {
    let folder = folder();
    let sam = folder.run("qmap local q.fa -O sam | samtools view");
    assert_eq!(folder.run("qmap local q.fa -o hits.bam; samtools view hits.bam"), sam);
    assert_eq!(records(&sam).iter().map(|record| record[1]).collect::<Vec<_>>(), ["0", "16", "4", "4"]);
    assert_eq!(folder.run("samtools calmd hits.bam ref.fa | samtools view"), sam);
}

#[test]
fn a_poor_index_gives_the_same_records_and_names_a_better_one() {
    let folder = folder();
    let expected = folder.run("qmap local -x ref.fa q.fa 2>log");
    assert!(!folder.run("cat log").contains("qmap index"));
    for options in ["--step 4", "--step 32", "--kind fm", "--kind lz"] {
        let script = format!("qmap index ref.fa {options} -o poor.qmi; qmap local -x poor.qmi q.fa 2>log");
        assert_eq!(folder.run(&script), expected, "{options}");
        assert!(folder.run("cat log").contains("`qmap index --shape '############' --step 1`"), "{options}");
    }
}

#[test]
fn masking_is_opt_in_and_reported() {
    let mut random = Rng::with_seed(2);
    let [unique, repeat] = [100, 100].map(|len| random_bases(&mut random, len));
    let simple = "CA".repeat(26);
    let copies: String = (0..20).map(|_| random_bases(&mut random, 200) + &repeat).collect();
    let folder = Folder::new();
    folder.write("ref.fa", format!(">ref\n{unique}{copies}{simple}\n"));
    folder.write("q.fa", format!(">unique\n{unique}\n>repeat\n{repeat}\n>simple\n{simple}\n"));
    for index in ["", "--step 32", "--kind fm"] {
        folder.run(&format!("qmap index ref.fa {index}"));
        let found =
            |options: &str| folder.run(&format!("qmap local q.fa {options} 2>log | cut -f1 | uniq | xargs"));
        assert_eq!(found(""), "unique repeat simple\n");
        assert_eq!(found("--mask-low-complexity"), "unique repeat\n");
        assert!(
            folder
                .run("cat log")
                .contains("masked 52 low-complexity bases; windows that hold one may be missed")
        );
        assert_eq!(found("--mask-frequent 10"), "unique\n");
        assert!(folder.run("cat log").contains("frequent seeds; windows that hold one may be missed"));
    }
}

#[test]
fn a_contig_of_a_megabase_is_one_alignment_at_any_thread_count() {
    let bases = random_bases(&mut Rng::with_seed(3), 1_100_000);
    let query: String = (0..1_100).map(|piece| &bases[1_000 * piece + 5..1_000 * (piece + 1)]).collect();
    let folder = Folder::new();
    folder.write("ref.fa", format!(">ref\n{bases}\n"));
    folder.write("q.fa", format!(">contig\n{query}\n"));
    let paf = folder.run("qmap index ref.fa; qmap local q.fa -t 1");
    assert_eq!(records(&paf).len(), 1);
    assert_eq!(records(&paf)[0][..10].join(" "), "contig 1094500 0 1094500 + ref 1100000 5 1100000 1094500");
    assert_eq!(folder.run("gzip -1 <q.fa | qmap local - -t 3"), paf);
}

#[test]
fn refuses_what_it_cannot_do_and_leaves_no_file() {
    let folder = folder();
    assert!(folder.refusal("qmap local q.fa -w 20 -k 6", 2).contains("at most 5"));
    assert!(folder.refusal("qmap local q.fa -O blast -o hits.gz", 2).contains("uncompressed"));
    assert!(folder.refusal("qmap local q.fa -o hits.cram", 2).contains("CRAM"));
    let message =
        folder.refusal("(cat q.fa; printf '>bad\\nAC!T\\n') >bad.fa; qmap local bad.fa -o hits.paf", 1);
    assert!(message.contains("bad.fa: record 5"), "{message}");
    assert!(!folder.path("hits.paf").exists());
    assert_eq!(folder.run(": >empty.fa; qmap local empty.fa"), "");
}
