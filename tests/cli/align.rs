//! What `qmap align` makes of reads with known origins.

use std::collections::HashMap;

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement, shared, tag};

/// An indexed reference of two contigs, `a` and `b`.
struct Genome {
    folder: Folder,
    a: String,
    b: String,
    random: Rng,
}

impl Genome {
    /// `shape_b` may plant pieces of `a` in `b`.
    fn new(shape_b: impl FnOnce(&str, &mut String)) -> Self {
        let mut random = Rng::with_seed(21);
        let (a, mut b) = (random_bases(&mut random, 30_000), random_bases(&mut random, 20_000));
        shape_b(&a, &mut b);
        let folder = Folder::new();
        folder.write("ref.fa", format!(">a\n{a}\n>b\n{b}\n"));
        folder.run("qmap index ref.fa");
        Self { folder, a, b, random }
    }

    fn plain() -> Self {
        Self::new(|_, _| {})
    }

    fn align(&self, options: &str, reads: impl IntoIterator<Item = String>) -> String {
        self.folder.write("reads.fq", fastq(reads.into_iter().enumerate()));
        self.checked(&format!("reads.fq {options}"))
    }

    fn align_pairs(&self, options: &str, pairs: &[(String, String)]) -> String {
        self.folder.write("1.fq", fastq(pairs.iter().map(|pair| pair.0.clone()).enumerate()));
        self.folder.write("2.fq", fastq(pairs.iter().map(|pair| pair.1.clone()).enumerate()));
        self.checked(&format!("1.fq 2.fq {options}"))
    }

    /// The SAM text, once `samtools calmd` has found no NM or MD to change.
    fn checked(&self, arguments: &str) -> String {
        let complaints = self.folder.run(&format!(
            "qmap align {arguments} -o out.sam; samtools calmd out.sam ref.fa 2>&1 >/dev/null"
        ));
        assert_eq!(complaints, "");
        String::from_utf8(self.folder.read("out.sam")).unwrap()
    }

    /// Ordinary pairs from `a`, with inserts of 350 to 449 bases.
    fn library(&mut self, pairs: usize) -> Vec<(String, String)> {
        let mut pair = |_| {
            let (start, insert) = (self.random.usize(10_000..29_000), self.random.usize(350..450));
            facing(&self.a[start..start + insert], 100)
        };
        (0..pairs).map(&mut pair).collect()
    }
}

fn facing(fragment: &str, len: usize) -> (String, String) {
    (fragment[..len].to_owned(), reverse_complement(&fragment[fragment.len() - len..]))
}

fn with_mismatches(bases: &str, places: impl IntoIterator<Item = usize>) -> String {
    let mut bases = bases.to_owned();
    for place in places {
        let other = reverse_complement(&bases[place..=place]);
        bases.replace_range(place..=place, &other);
    }
    bases
}

fn number(field: &str) -> i64 {
    field.parse().unwrap()
}

fn place<'a>(record: &[&'a str]) -> (&'a str, i64, &'a str) {
    (record[2], number(record[3]), record[5])
}

#[test]
fn a_unique_read_gets_mapq_60_and_the_level_that_was_proved() {
    let genome = Genome::plain();
    let read = with_mismatches(&genome.a[500..650], [10, 30, 50, 70, 90, 110, 130]);
    let sam = genome.align("", [read.clone(), reverse_complement(&read), genome.a[..11].to_owned()]);
    let records = records(&sam);
    for (record, flag) in records.iter().zip(["0", "16"]) {
        assert_eq!((record[1], place(record), record[4]), (flag, ("a", 501, "150M"), "60"));
        assert_eq!((tag(record, "NM"), tag(record, "AS")), (Some("7"), Some("115")));
        assert!(number(tag(record, "XK").unwrap()) >= 7);
    }
    assert_eq!((records[2][1], tag(&records[2], "XK")), ("4", Some("-1")));
}

#[test]
fn a_foreign_read_is_unmapped_with_its_whole_budget_proved() {
    let mut genome = Genome::plain();
    let reads = [100, 150].map(|len| random_bases(&mut genome.random, len));
    for report in ["best", "all-best", "all"] {
        let sam = genome.align(&format!("--report {report}"), reads.clone());
        let found: Vec<_> = records(&sam).iter().map(|record| (record[1], tag(record, "XK"))).collect();
        assert_eq!(found, [("4", Some("5")), ("4", Some("7"))], "{report}");
    }
}

#[test]
fn a_read_far_beyond_the_budget_is_still_mapped() {
    let genome = Genome::plain();
    let read = with_mismatches(&genome.a[500..650], (6..110).step_by(7));
    let sam = genome.align("", [read]);
    let record = &records(&sam)[0];
    assert_eq!((place(record), tag(record, "NM")), (("a", 501, "150M"), Some("15")));
    assert!((7..15).contains(&number(tag(record, "XK").unwrap())));
}

#[test]
fn adapters_are_clipped_on_both_strands() {
    let genome = Genome::plain();
    let unlike = |bases: &str| with_mismatches(bases, 0..bases.len());
    let read = format!("{}{}", &genome.a[500..610], unlike(&genome.a[610..650]));
    let sam = genome.align("", [read.clone(), reverse_complement(&read)]);
    assert_eq!(
        records(&sam).iter().map(|record| place(record)).collect::<Vec<_>>(),
        [("a", 501, "110M40S"); 2]
    );
}

#[test]
fn an_indel_of_up_to_30_bases_is_one_record_wherever_a_gap_beats_clipping() {
    let mut genome = Genome::plain();
    let mut cases = Vec::new();
    for gap in [1, 3, 8, 9, 16, 30] {
        for before in [gap + 8, 60, 112 - gap] {
            let (a, start) = (&genome.a, genome.random.usize(..29_000));
            let (head, inserted) = (&a[start..start + before], random_bases(&mut genome.random, gap));
            cases.push((
                format!("{head}{}", &a[start + before + gap..start + 150 + gap]),
                start,
                format!("M{gap}D"),
            ));
            cases.push((
                format!("{head}{inserted}{}", &a[start + before..start + 150 - gap]),
                start,
                format!("M{gap}I"),
            ));
        }
    }
    let sam = genome.align("", cases.iter().flat_map(|(read, ..)| [read.clone(), reverse_complement(read)]));
    let records = records(&sam);
    assert_eq!(records.len(), 2 * cases.len());
    for (strands, (_, start, gap)) in records.chunks(2).zip(&cases) {
        let (_, position, cigar) = place(&strands[0]);
        assert!(
            position == *start as i64 + 1 && cigar.contains(gap) && !cigar.contains('S'),
            "{gap} {cigar}"
        );
        assert_eq!(place(&strands[0]), place(&strands[1]));
    }
}

#[test]
fn gaps_are_leftmost_on_both_strands_in_every_report() {
    let genome = Genome::new(|_, b| b.replace_range(1_050..1_062, "GCACACACACAT"));
    let read = format!("{}{}", &genome.b[1_000..1_055], &genome.b[1_057..1_102]);
    for report in ["best", "all"] {
        let sam = genome.align(&format!("--report {report}"), [read.clone(), reverse_complement(&read)]);
        assert_eq!(
            records(&sam).iter().map(|record| place(record)).collect::<Vec<_>>(),
            [("b", 1_001, "51M2D49M"); 2]
        );
    }
}

#[test]
fn chimeras_and_reads_across_a_contig_end_are_split() {
    let genome = Genome::plain();
    let chimera = format!("{}{}", &genome.a[500..590], reverse_complement(&genome.b[700..760]));
    let across = format!("{}{}", &genome.a[30_000 - 90..], &genome.b[..60]);
    let sam = genome.align("", [chimera, across]);
    let records = records(&sam);
    let found: Vec<_> =
        records.iter().map(|record| (record[1], record[2], tag(record, "SA").map(|tag| &tag[..2]))).collect();
    let (primary, on_b) = (("0", "a", Some("b,")), |flag| (flag, "b", Some("a,")));
    assert_eq!(found, [primary, on_b("2064"), primary, on_b("2048")]);
    assert_eq!((place(&records[2]), place(&records[3])), (("a", 29_911, "90M60S"), ("b", 1, "90H60M")));
}

#[test]
fn ties_get_a_low_mapq_and_are_chosen_evenly() {
    let genome = Genome::new(|a, b| {
        [0, 3_000, 6_000].into_iter().for_each(|at| b.replace_range(at..at + 200, &a[500..700]))
    });
    let sam = genome.align("", vec![genome.a[550..650].to_owned(); 400]);
    let mut counts = HashMap::new();
    for record in records(&sam) {
        assert!(number(record[4]) <= 3 && tag(&record, "XS") == Some("100"));
        assert_eq!(tag(&record, "XA").unwrap().matches(';').count(), 3);
        *counts.entry(place(&record)).or_insert(0) += 1;
    }
    assert!(counts.len() == 4 && counts.values().all(|count| (65..135).contains(count)), "{counts:?}");
}

#[test]
fn a_tie_is_seen_through_gaps_that_lead_back_to_the_first_diagonal() {
    let genome = Genome::new(|a, b| b.replace_range(0..300, &reverse_complement(&a[400..700])));
    for (first, second) in [(36, 93), (50, 100), (45, 80)] {
        let a = &genome.a[500..];
        let read = format!("{}G{}{}", &a[..first], &a[first..second], &a[second + 1..150]);
        let read = with_mismatches(&read, [3, 24, 58, 61, 64, 105, 108, 131]);
        let sam = genome.align("", [read.clone(), reverse_complement(&read)]);
        assert!(records(&sam).iter().all(|record| number(record[4]) <= 3), "{sam}");
    }
}

#[test]
fn mapq_rises_with_the_lead_over_the_next_locus() {
    let copy =
        |a: &str, lead: usize| with_mismatches(&a[1_000 * lead..][..100], (20..).step_by(20).take(lead));
    let genome = Genome::new(|a, b| {
        (1..=3).for_each(|lead| b.replace_range(1_000 * lead..1_000 * lead + 100, &copy(a, lead)))
    });
    let sam = genome.align("", (1..=3).map(|lead| genome.a[1_000 * lead..][..100].to_owned()));
    let mapqs: Vec<i64> = records(&sam).iter().map(|record| number(record[4])).collect();
    assert!((10..30).contains(&mapqs[0]) && (30..60).contains(&mapqs[1]) && mapqs[2] == 60, "{mapqs:?}");
}

#[test]
fn a_mate_settles_a_tie_and_a_ruined_mate_is_rescued() {
    let mut genome = Genome::new(|a, b| b.replace_range(0..100, &a[500..600]));
    let mut pairs = genome.library(100);
    pairs.extend(vec![facing(&genome.a[500..900], 100); 8]);
    // No placement of the shape is left whole.
    let (first, second) = facing(&genome.a[2_000..2_400], 100);
    pairs.push((first, with_mismatches(&second, (5..100).step_by(11))));
    let sam = genome.align_pairs("", &pairs);
    let records = records(&sam);
    for record in records[200..216].iter().step_by(2) {
        assert_eq!((record[1], place(record), record[4], record[8]), ("99", ("a", 501, "100M"), "60", "400"));
    }
    assert_eq!((records[217][1], place(&records[217])), ("147", ("a", 2_301, "100M")));
}

#[test]
fn every_orientation_is_learnt_from_many_pairs_or_a_few() {
    let mut genome = Genome::plain();
    for count in [3, 200] {
        let library = genome.library(count);
        for (flips, flags) in
            [((false, false), [99, 147]), ((true, true), [83, 163]), ((false, true), [67, 131])]
        {
            let flip =
                |bases: &str, flip: bool| if flip { reverse_complement(bases) } else { bases.to_owned() };
            let mut pairs: Vec<_> =
                library.iter().map(|(first, second)| (flip(first, flips.0), flip(second, flips.1))).collect();
            pairs.push((pairs[0].0.clone(), genome.b[..100].to_owned()));
            for report in ["best", "all"] {
                let sam = genome.align_pairs(&format!("--report {report}"), &pairs);
                let found: Vec<i64> = records(&sam).iter().map(|record| number(record[1])).collect();
                assert_eq!(found[..2 * count], flags.repeat(count), "{count} {report}");
                assert!(found[2 * count..].iter().all(|flag| flag & 2 == 0));
            }
        }
    }
}

#[test]
fn amplicons_and_mates_that_read_through_are_proper() {
    let mut genome = Genome::plain();
    let mut amplicons = vec![facing(&genome.a[500..700], 100); 180];
    amplicons.extend(vec![facing(&genome.a[900..1_250], 100); 19]);
    amplicons.push(facing(&format!("{}{}", &genome.a[500..600], &genome.a[620..700]), 80));
    let mut short = |number: usize| {
        let (first, second) = facing(&genome.a[100 * number..][..60 + number % 30], 60 + number % 30);
        let adapter = random_bases(&mut genome.random, 100 - first.len());
        (first + &adapter, second + &adapter)
    };
    for pairs in [(1..100).map(&mut short).collect(), amplicons] {
        let sam = genome.align_pairs("", &pairs);
        assert_eq!(
            records(&sam).iter().map(|record| record[1]).collect::<Vec<_>>(),
            ["99", "147"].repeat(pairs.len())
        );
    }
}

#[test]
fn max_hits_keeps_the_best_loci_and_marks_the_cut() {
    let genome = Genome::new(|a, b| {
        (0..4).for_each(|n| {
            b.replace_range(
                500 * n..500 * n + 100,
                &with_mismatches(&a[500..600], (10..).step_by(20).take(n + 1)),
            )
        })
    });
    let read = genome.a[500..600].to_owned();
    let edits = |sam: &str| records(sam).iter().map(|record| tag(record, "NM").unwrap()).collect::<String>();
    let (whole, cut) =
        (genome.align("--report all", [read.clone()]), genome.align("--report all --max-hits 2", [read]));
    assert_eq!((edits(&whole), edits(&cut)), ("01234".to_owned(), "01".to_owned()));
    assert_eq!(records(&cut)[0].len(), records(&whole)[0].len() + 1);
}

#[test]
fn satellites_and_homopolymers_map_in_every_report() {
    let unit = "GGAATCCATTCGAGTCCATT";
    let genome = Genome::new(|_, b| {
        b.replace_range(1_000..13_000, &unit.repeat(600));
        b.replace_range(15_000..16_000, &"A".repeat(1_000));
    });
    let reads = [unit.repeat(5), "A".repeat(100), "G".repeat(100)];
    for (report, satellite_loci) in [("best", 1), ("all-best", 596), ("all", 596)] {
        let sam = genome.align(&format!("--report {report}"), reads.clone());
        let mapped =
            |name| records(&sam).iter().filter(|record| record[0] == name && record[1] != "4").count();
        assert_eq!(["0", "1", "2"].map(mapped), [satellite_loci, 1, 0], "{report}");
        assert!(number(records(&sam)[0][4]) <= 3);
    }
}

#[test]
fn a_long_read_is_aligned_from_end_to_end() {
    let genome = Genome::plain();
    for errors_apart in [40, 17] {
        let source = format!("{}{}", &genome.a[1_000..6_000], &genome.a[6_025..11_000]);
        let sam = genome.align("", [with_mismatches(&source, (20..9_950).step_by(errors_apart))]);
        let records = records(&sam);
        let (contig, position, cigar) = place(&records[0]);
        assert!(
            (records.len(), contig, position) == (1, "a", 1_001)
                && cigar.contains("M25D")
                && !cigar.contains('S'),
            "{cigar}"
        );
    }
}

#[test]
fn real_reads_that_are_foreign_to_the_reference_stay_unmapped() {
    let Some(reads) = shared("reads/na12878_1.fq.gz") else { return };
    let sam = Genome::plain().checked(&format!("'{}'", reads.display()));
    assert_eq!(records(&sam).iter().filter(|record| record[1] == "4").count(), 3_791);
}

/// The fixtures stand for indexes that users keep, so they must never be rebuilt. Their runs of
/// A and T fill buckets that have directories of both widths.
#[test]
fn q_gram_indexes_of_every_format_still_map() {
    let (folder, fixtures) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    let fasta = std::fs::read_to_string(format!("{fixtures}/qgram.fa")).unwrap();
    let contigs = fasta.lines().filter(|line| !line.starts_with('>'));
    let reads = contigs.flat_map(|bases| {
        (0..bases.len() - 60).step_by(41).map(|at| with_mismatches(&bases[at..at + 60], [30]))
    });
    folder.write("reads.fq", fastq(reads.enumerate()));
    let align =
        |index: &str| folder.run(&format!("qmap align -x '{fixtures}/{index}' --report all reads.fq"));
    let fresh = align("qgram.fa");
    assert!(records(&fresh).iter().filter(|record| record[1] == "0").count() > 65);
    for stored in ["qgram-1.qmi", "qgram-step-1.qmi", "qgram-step-2.qmi"] {
        assert_eq!(records(&align(stored)), records(&fresh), "{stored}");
    }
}
