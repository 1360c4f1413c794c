//! The tags that come with a read, on each kind of record.

use super::records::{example, lines, lines_under, sam, split_read};
use super::*;
use crate::dna::Strand::{Forward, Reverse};
use crate::record::Role::Primary;

const ALIGNED: Earlier = Earlier { is_aligned: true, is_reverse: false };

/// Tags in SAM's spelling, with spaces between them, as BAM has them.
fn binary(text: &str) -> &'static [u8] {
    let mut bytes = Vec::new();
    text.split(' ').for_each(|field| tags::push_parsed(field.as_bytes(), &mut bytes));
    assert_eq!(tags::iterate(&bytes).count(), text.split(' ').count());
    bytes.leak()
}

/// The tags that the primary, supplementary and secondary records of AACCGAAA take over.
/// They hold all of it, its last three bases reversed, and its first five.
fn on_split_read(tags: &str, earlier: Earlier, options: Options) -> Vec<String> {
    let read = Example { tags: binary(&format!("zz:A:z {tags}")), earlier, ..split_read().remove(0) };
    let after_mark = |line: &String| line.split_once(" zz:A:z").unwrap().1.trim_start().to_owned();
    lines("out.sam", options, vec![read]).iter().map(after_mark).collect()
}

#[test]
fn only_well_formed_new_tags_are_copied_from_a_comment() {
    let tags = |comment, copy_comment| {
        let style = Style { copy_comment, ..Style::default() };
        let line = lines(
            "out.sam",
            Options { style, ..Options::default() },
            vec![Example { comment, ..example("A", &[]) }],
        )
        .remove(0);
        line.split_once("XK:i:1 XP:i:0").unwrap().1.trim_start().to_owned()
    };
    let good =
        "BC:Z:AC GT\tx1:i:-2147483648\tx2:i:4294967295\tx3:f:0.25\tx4:A:!\tx5:H:1F\tx6:B:s,-1,300\tx7:B:f";
    assert_eq!(tags(good, true), good.replace('\t', " "));
    assert_eq!(tags(good, false), "");
    let bad = "1:N:0:ACGT\tlength=5\t1x:i:1\tx1:i:4294967296\tx2:i:\tx3:f:nan\tx4:A:ab\tx5:H:1\tx6:B:c,128\t\
               x7:B:Z,1\tx8:Z:é\tx9:Q:1\tNM:i:5\tok:i:1\tok:i:2";
    assert_eq!(tags(bad, true), "ok:i:1");
}

#[test]
fn carried_tags_lose_the_stale_and_the_broken_and_turn_with_the_read() {
    let tags = b"NMC\x05OQZ1234\0RXZAC\0COZa\tb\0E2ZAACG\0zzBS\x09\0\0\0\x01";
    let line = &sam(vec![Example { tags, ..example("AAAA", &[(Primary, 1, 0, Reverse, "4M")]) }])[0];
    assert!(line.ends_with(" NM:i:0 MD:Z:4 AS:i:9 XK:i:1 XP:i:0 OQ:Z:4321 RX:Z:AC E2:Z:CGTT"), "{line}");
}

#[test]
fn tags_along_seq_are_cut_and_turned_with_it_from_either_strand() {
    let expected = [
        "OQ:Z:12345678 E2:Z:ACGTACGG cd:B:s,1,2,3,4,5,6,7,-8",
        "OQ:Z:876 E2:Z:CCG cd:B:s,-8,7,6",
        "OQ:Z:12345 E2:Z:ACGTA cd:B:s,1,2,3,4,5",
    ];
    assert_eq!(on_split_read(expected[0], ALIGNED, Options::default()), expected);
    let reversed = "OQ:Z:87654321 E2:Z:CCGTACGT cd:B:s,-8,7,6,5,4,3,2,1";
    assert_eq!(
        on_split_read(reversed, Earlier { is_reverse: true, ..ALIGNED }, Options::default()),
        expected
    );
    assert_eq!(on_split_read("OQ:Z:123 bq:Z:123", ALIGNED, Options::default()), ["bq:Z:123"; 3]);
}

#[test]
fn mappers_tags_are_dropped_and_their_namesakes_kept() {
    let mappers = "X0:i:1 XT:A:U YT:Z:CP tp:A:P ts:A:+ de:f:0.5 XM:Z:..z XG:Z:CT XR:Z:CT PG:Z:bwa";
    let namesakes = "XT:i:30 ts:i:10 XM:Z:ACGT XC:Z:ACGT pa:B:i,1,2 OA:Z:c,1,+,8M,60,0;";
    let primary = |tags: &str, earlier| on_split_read(tags, earlier, Options::default()).remove(0);
    assert_eq!(primary(&format!("{mappers} BQ:Z:@@@@@@@@ NH:i:2 ms:i:9 pa:f:0.5"), ALIGNED), "");
    assert_eq!(primary(namesakes, ALIGNED), namesakes);
    assert_eq!(primary(mappers, Earlier::default()), mappers);
}

#[test]
fn modifications_stay_on_their_bases_in_clipped_records() {
    // The second, third and fifth A; the second C, with two codes; the seventh base.
    let whole = "MM:Z:A+a.,1,0,1;C+mh?,1;N+1234,6; ML:B:C,1,2,3,4,5,6 MN:i:8";
    assert_eq!(
        on_split_read(whole, ALIGNED, Options::default()),
        [
            whole,
            "MM:Z:A+a.,0,1;C+mh?;N+1234,1; ML:B:C,2,3,6 MN:i:3",
            "MM:Z:A+a.,1;C+mh?,1;N+1234; ML:B:C,1,4,5 MN:i:5"
        ]
    );
    assert_eq!(
        on_split_read(whole, ALIGNED, Options { bare_secondaries: true, ..Options::default() })[2],
        ""
    );
    for broken in ["MM:Z:C+m,2;", "MM:Z:C+m,0; ML:B:C,1,2", "MM:Z:C+m,0; MN:i:9", "Mm:Z:C,x", "ML:B:C,1"] {
        assert_eq!(on_split_read(broken, ALIGNED, Options::default()), [broken, "", ""]);
    }
}

#[test]
fn new_read_group_takes_the_old_ones_library_and_unit_away() {
    let header = Header::new([ReadGroup::parse(r"@RG\tID:new\tLB:fresh").unwrap()]);
    let tags = "RG:Z:old LB:Z:stale PU:Z:unit BC:Z:AC";
    for (read_group, expected) in [(None, tags), (Some(0), "RG:Z:new BC:Z:AC")] {
        let read = Example { tags: binary(tags), read_group, ..example("A", &[]) };
        let line = &lines_under(&header, "out.sam", Options::default(), vec![read])[0];
        assert_eq!(line.split_once("XP:i:0 ").unwrap().1, expected);
    }
}

#[test]
fn paf_has_no_tag_twice() {
    let tags = binary("tp:Z:x cg:i:1 XP:Z:x RX:Z:AC RX:Z:GT");
    let read = Example { tags, ..example("AACC", &[(Primary, 0, 0, Forward, "4M")]) };
    let line = &lines("out.paf", Options::default(), vec![read])[0];
    assert!(line.ends_with(" tp:A:P NM:i:0 AS:i:9 cg:Z:4M XK:i:1 XP:i:0 RX:Z:AC"), "{line}");
}
