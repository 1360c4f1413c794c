//! The exact text of each kind of record.

use super::*;
use crate::cigar::{Kind, Op};
use crate::dna::Strand::{self, Forward, Reverse};
use crate::record::Alignment;
use crate::record::Role::{self, Alternative, Primary, Secondary, Supplementary};

const CONTIGS: [&str; 2] = ["AACCGGTTACGTNRACGT", "TTTTGGGGCCCCAAAA"];

pub(super) fn example(bases: &str, places: &[(Role, usize, u32, Strand, &str)]) -> Example {
    let mut mapping = Mapping { proved: 1, ..Mapping::default() };
    for &(role, contig, start, strand, text) in places {
        let from = mapping.cigars.len();
        for op in text.split_inclusive(char::is_alphabetic) {
            let (len, letter) = op.split_at(op.len() - 1);
            let kinds = [Kind::Match, Kind::Insertion, Kind::Deletion, Kind::SoftClip];
            mapping.cigars.push(Op::new(kinds["MIDS".find(letter).unwrap()], len.parse().unwrap()));
        }
        let (cigar, mapq) = (from..mapping.cigars.len(), 60 - (mapping.alignments.len() % 60) as u8);
        mapping.alignments.push(Alignment {
            role,
            contig,
            start,
            strand,
            cigar,
            mapq,
            score: 9,
            rival_score: None,
        });
    }
    let qualities = (b'a'..).take(bases.len()).collect();
    Example { name: "r".to_owned(), bases: bases.into(), qualities, mapping, ..Example::default() }
}

/// The records of one template, with spaces for tabs.
pub(super) fn lines(file: &str, options: Options, template: Vec<Example>) -> Vec<String> {
    lines_under(&Header::default(), file, options, template)
}

pub(super) fn lines_under(
    header: &Header,
    file: &str,
    options: Options,
    template: Vec<Example>,
) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(file);
    write(&path, &options, header, &Reference::from_letters(&CONTIGS), &[template]);
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.starts_with('@')).map(|line| line.replace('\t', " ")).collect()
}

pub(super) fn sam(template: Vec<Example>) -> Vec<String> {
    lines("out.sam", Options::default(), template)
}

#[test]
fn proper_pair_has_mirrored_fields() {
    let mut pair = [
        example("ACCG", &[(Primary, 0, 1, Forward, "4M")]),
        example("ACTA", &[(Primary, 0, 7, Reverse, "2M1D2M")]),
    ];
    pair.iter_mut().for_each(|mate| mate.mapping.proper = true);
    (pair[0].mapping.alignments[0].rival_score, pair[1].mapping.cut) = (Some(-3), true);
    pair[0].mapping.optimal = true;
    assert_eq!(
        sam(pair.into()),
        [
            "r 99 c0 2 60 4M = 8 11 ACCG abcd NM:i:0 MD:Z:4 AS:i:9 XS:i:-3 MC:Z:2M1D2M MQ:i:60 XK:i:1 XP:i:1",
            "r 147 c0 8 60 2M1D2M = 2 -11 TAGT dcba NM:i:1 MD:Z:2^C2 AS:i:9 MC:Z:4M MQ:i:60 XK:i:1 XP:i:0 XH:i:1",
        ]
    );
}

#[test]
fn unmapped_read_lies_at_its_mate() {
    assert_eq!(
        sam(vec![example("NN", &[]), example("AAAA", &[(Primary, 1, 0, Reverse, "4M")])]),
        [
            "r 101 c1 1 0 * = 1 0 NN ab MC:Z:4M MQ:i:60 XK:i:1 XP:i:0",
            "r 153 c1 1 60 4M = 1 0 TTTT dcba NM:i:0 MD:Z:4 AS:i:9 XK:i:1 XP:i:0",
        ]
    );
    assert_eq!(
        sam(vec![example("", &[]), example("A", &[])]),
        ["r 77 * 0 0 * * 0 0 * * XK:i:1 XP:i:0", "r 141 * 0 0 * * 0 0 A a XK:i:1 XP:i:0"]
    );
}

#[test]
fn mates_on_two_contigs_are_never_proper() {
    let mut pair = [0, 1].map(|contig| example("A", &[(Primary, contig, 0, Forward, "1M")]));
    pair.iter_mut().for_each(|mate| mate.mapping.proper = true);
    let lines = sam(pair.into());
    assert!(
        lines[0].starts_with("r 65 c0 1 60 1M c1 1 0 ") && lines[1].starts_with("r 129 c1 1 60 1M c0 1 0 ")
    );
}

#[test]
fn n_never_matches_and_other_letters_match_themselves() {
    for (bases, tags) in [("GTNRAC", "NM:i:1 MD:Z:2N3"), ("NTAAAC", "NM:i:3 MD:Z:0G1N0R2")] {
        let line = &sam(vec![example(bases, &[(Primary, 0, 10, Forward, "6M")])])[0];
        assert!(line.contains(&format!(" {bases} abcdef {tags} ")), "{line}");
    }
}

pub(super) fn split_read() -> Vec<Example> {
    let places = [
        (Primary, 0, 0, Forward, "5M3S"),
        (Alternative, 1, 4, Reverse, "3S5M"),
        (Supplementary, 1, 0, Reverse, "3M5S"),
        (Secondary, 0, 1, Forward, "5M3S"),
    ];
    let mut read = example("AACCGAAA", &places);
    (read.mapping.alignments[1].mapq, read.mapping.alignments[2].mapq) = (58, 59);
    vec![read]
}

#[test]
fn split_read_is_clipped_and_cross_referenced_as_by_bwa() {
    let primary = "r 0 c0 1 60 5M3S * 0 0 AACCGAAA abcdefgh NM:i:0 MD:Z:5 AS:i:9 SA:Z:c1,1,-,3M5S,59,0; \
                   XA:Z:c1,-5,3S5M,3; XK:i:1 XP:i:0";
    let part = |fields| format!("r {fields} NM:i:0 MD:Z:3 AS:i:9 SA:Z:c0,1,+,5M3S,60,0;");
    let secondary = |fields| format!("r 256 c0 2 57 {fields} NM:i:2 MD:Z:1C1G1 AS:i:9");
    assert_eq!(
        sam(split_read()),
        [primary, &part("2064 c1 1 59 3M5H * 0 0 TTT hgf"), &secondary("5M3H * 0 0 AACCG abcde")]
    );
    let style = Style { split_as_secondary: true, soft_clip_all: true, ..Style::default() };
    assert_eq!(
        lines("out.sam", Options { style, bare_secondaries: true, ..Options::default() }, split_read()),
        [primary, &part("272 c1 1 59 3M5S * 0 0 TTTCGGTT hgfedcba"), &secondary("5M3S * 0 0 * *")]
    );
}

#[test]
fn records_of_a_read_in_very_many_parts_stay_short() {
    let mut places = vec![(Supplementary, 0, 0, Forward, "1S1M"); 300];
    places[0].0 = Primary;
    let tags = [b"RXZAC\0mvZ", &[b'x'; 2_000][..], b"\0"].concat().leak();
    let lines = sam(vec![Example { tags, ..example("AA", &places) }]);
    assert!(lines.iter().all(|line| line.matches(';').count() == 200 && line.contains(" RX:Z:AC")));
    assert!(lines[299].contains("SA:Z:c0,1,+,1S1M,60,0;"), "the primary comes first");
    assert_eq!(lines.iter().filter(|line| line.contains(" mv:Z:")).count(), 201);
}

#[test]
fn better_place_on_an_alt_contig_keeps_its_bases_and_the_list() {
    let mut read = split_read();
    read[0].mapping.alt_score = Some(11);
    read[0].mapping.alignments.swap(1, 2);
    let mut header = Header::default();
    header.alt_contigs.insert(1);
    let lines = lines_under(&header, "out.sam", Options::default(), read);
    assert!(lines[0].ends_with(" AS:i:9 pa:f:0.818 SA:Z:c1,1,-,3M5S,59,0; XK:i:1 XP:i:0"), "{lines:?}");
    assert_eq!(
        lines[1],
        "r 2064 c1 1 59 3M5S * 0 0 TTTCGGTT hgfedcba NM:i:0 MD:Z:3 AS:i:9 SA:Z:c0,1,+,5M3S,60,0; XA:Z:c1,-5,3S5M,3;"
    );
}

#[test]
fn scored_alternatives_are_listed_in_xb() {
    let style = Style { scored_alternatives: true, ..Style::default() };
    let line = &lines("out.sam", Options { style, ..Options::default() }, split_read())[0];
    assert!(line.ends_with(" SA:Z:c1,1,-,3M5S,59,0; XB:Z:c1,-5,3S5M,3,9,58; XK:i:1 XP:i:0"), "{line}");
}

#[test]
fn unmapped_read_is_never_proved_best() {
    let mut read = example("A", &[]);
    read.mapping.optimal = true;
    assert!(sam(vec![read])[0].ends_with(" XP:i:0"));
}

#[test]
fn each_read_goes_in_the_group_of_its_lane_or_stays_in_its_own() {
    let header = Header::new(["a", "b"].map(|id| ReadGroup::parse(&format!("@RG\tID:{id}")).unwrap()));
    let mate = |read_group| Example { read_group, tags: b"RGZown\0", ..example("A", &[]) };
    for (group, id) in [(Some(0), "a"), (Some(1), "b"), (None, "own")] {
        let line = &lines_under(&header, "out.sam", Options::default(), vec![mate(group)])[0];
        assert!(line.ends_with(&format!(" XP:i:0 RG:Z:{id}")), "{line}");
    }
}

#[test]
fn paf_counts_along_the_read_as_given_and_leaves_out_unmapped_reads() {
    let mut pair = split_read();
    pair.push(example("NN", &[]));
    assert_eq!(
        lines("out.PAF", Options::default(), pair),
        [
            "r/1 8 0 5 + c0 18 0 5 5 5 60 tp:A:P NM:i:0 AS:i:9 cg:Z:5M XK:i:1 XP:i:0",
            "r/1 8 5 8 - c1 16 0 3 3 3 59 tp:A:P NM:i:0 AS:i:9 cg:Z:3M",
            "r/1 8 0 5 + c0 18 1 6 3 5 57 tp:A:S NM:i:2 AS:i:9 cg:Z:5M",
        ]
    );
}
