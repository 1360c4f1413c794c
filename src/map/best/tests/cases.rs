//! Reads on which a search by distance, or a shortcut among ties, goes wrong.

use super::*;
use crate::record::Role;

fn map_usual(contigs: &[Vec<u8>], reads: &[Vec<u8>], insert: Option<&InsertSize>) -> Vec<Mapping> {
    map_all(&index_of(contigs, &BuildOptions::default()), &MapOptions::default(), reads, insert)
}

fn flanked(random: &mut Rng, bases: &[u8]) -> Vec<u8> {
    [&random_codes(random, 100), bases, &random_codes(random, 100)].concat()
}

fn cigar_text(mapping: &Mapping, number: usize) -> String {
    let mut text = Vec::new();
    cigar::write_text(mapping.cigar(&mapping.alignments[number]), &mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn one_long_gap_beats_a_paralog_with_fewer_differences() {
    let mut random = Rng::with_seed(1);
    for (gap, mismatches) in [(6, 3), (8, 3), (12, 4), (22, 6)] {
        let read = random_codes(&mut random, 150);
        let gene = [&read[..75], &random_codes(&mut random, gap), &read[75..]].concat();
        let places: Vec<usize> = (1..=mismatches).map(|place| 21 * place).collect();
        let paralog = testing::mutate_at(&mut random, &read, &places, Metric::Hamming);
        let contigs = [paralog, gene].map(|bases| flanked(&mut random, &bases));
        let mapping = &map_usual(&contigs, &[read], None)[0];
        assert_eq!((mapping.alignments[0].contig, mapping.alignments[0].score), (1, 144 - gap as i32));
        assert!(mapping.optimal);
    }
}

#[test]
fn a_read_with_an_indel_among_equal_shifts_or_copies_has_mapq_0() {
    let mut random = Rng::with_seed(2);
    let array: Vec<u8> = [0, 1, 1].into_iter().cycle().take(105).collect();
    let in_array = [&array[..40], &[3], &array[40..99]].concat();
    let element = random_codes(&mut random, 150);
    let mut contigs = vec![flanked(&mut random, &[&[3, 3, 3], &array[..], &[3, 3, 3]].concat())];
    contigs.extend((0..40).map(|_| flanked(&mut random, &element)));
    for mapping in map_usual(&contigs, &[in_array, [&element[..70], &element[79..]].concat()], None) {
        assert!(mapping.optimal && mapping.alignments[0].mapq == 0, "{mapping:?}");
    }
}

#[test]
fn ties_are_spread_evenly_over_both_strands_of_many_copies() {
    let mut random = Rng::with_seed(3);
    let mut element = random_codes(&mut random, 260);
    let mut mates = [element[..60].to_vec(), element[200..].to_vec()];
    dna::reverse_complement(&mut mates[1]);
    let copy = |number: usize| {
        if matches!(number % 3, 0 | 1) {
            dna::reverse_complement(&mut element);
        }
        letters(&element)
    };
    let index = Index::for_test(
        &Reference::from_letters(&(0..900).map(copy).collect::<Vec<_>>()),
        &BuildOptions::default(),
    );
    let mut mapper = Mapper::new(&index, &MapOptions::default()).unwrap();
    let (bases, insert) = (mates.map(|codes| letters(&codes)), InsertSize::default());
    let (mut reversed, mut copies) = (0, std::collections::BTreeSet::new());
    for name in (0..240u32).map(u32::to_le_bytes) {
        let mut mappings: [Mapping; 2] = Default::default();
        mapper.map_pairs(
            &bases.each_ref().map(|bases| Read { name: &name, bases, ..Read::default() }),
            &insert,
            &mut mappings,
        );
        assert!(mappings[0].proper && mappings[0].optimal && mappings[0].alignments[0].mapq == 0);
        reversed += usize::from(mappings[0].alignments[0].strand == Strand::Reverse);
        copies.insert(mappings[0].alignments[0].contig);
    }
    assert!((58..=102).contains(&reversed) && copies.len() > 190, "{reversed} {}", copies.len());
}

#[test]
fn records_do_not_depend_on_the_reads_before_them() {
    let mut random = Rng::with_seed(4);
    let contigs = genome(&mut random);
    let read = |number: usize| {
        let source = fragment(&mut random, &contigs, 100);
        if number.is_multiple_of(7) { vec![0; 100] } else { flawed(&mut random, source) }
    };
    let reads: Vec<Vec<u8>> = (0..120).map(read).collect();
    let (index, insert) = (index_of(&contigs, &BuildOptions::default()), InsertSize::default());
    let map = |reads: &[Vec<u8>]| map_all(&index, &MapOptions::default(), reads, Some(&insert));
    assert_eq!(map(&reads), reads.chunks(2).flat_map(map).collect::<Vec<_>>());
}

#[test]
fn a_read_across_a_deletion_a_duplication_or_an_inversion_keeps_its_parts() {
    let genome = random_codes(&mut Rng::with_seed(5), 2_000);
    let mut inverted = genome[1_000..1_060].to_vec();
    dna::reverse_complement(&mut inverted);
    let reads = [
        [&genome[885..1_000], &genome[1_045..1_080]].concat(),
        [&genome[890..1_000], &genome[946..986]].concat(),
        [&genome[955..1_000], &inverted, &genome[1_060..1_105]].concat(),
    ];
    for (mapping, parts) in map_usual(&[genome], &reads, None).iter().zip([2, 2, 3]) {
        let supplementary = mapping.alignments.iter().filter(|part| part.role == Role::Supplementary);
        assert_eq!(supplementary.count() + 1, parts, "{mapping:?}");
    }
}

#[test]
fn a_lowered_least_score_finds_a_short_exact_match() {
    let mut random = Rng::with_seed(6);
    let guides: Vec<Vec<u8>> = (0..20).map(|_| random_codes(&mut random, 16)).collect();
    let in_read = |guide: &Vec<u8>| {
        [&random_codes(&mut random, 22), &guide[..], &random_codes(&mut random, 8)].concat()
    };
    let reads: Vec<Vec<u8>> = guides.iter().map(in_read).collect();
    let options =
        MapOptions { min_score: 15, strict_min_score: true, least_match: 10, ..MapOptions::default() };
    for (guide, mapping) in
        map_all(&index_of(&guides, &BuildOptions::default()), &options, &reads, None).iter().enumerate()
    {
        assert_eq!((mapping.alignments[0].contig, cigar_text(mapping, 0).as_str()), (guide, "22S16M8S"));
    }
}

#[test]
fn all_rivals_reaches_four_fifths_of_the_best_score() {
    let mut random = Rng::with_seed(7);
    let read = random_codes(&mut random, 150);
    let rival = testing::mutate_at(&mut random, &read, &[10, 30, 50, 70, 90, 110], Metric::Hamming);
    let contigs = [&read, &rival].map(|bases| flanked(&mut random, bases));
    let options = MapOptions { all_rivals: true, ..MapOptions::default() };
    let mapping = &map_all(&index_of(&contigs, &BuildOptions::default()), &options, &[read], None)[0];
    assert_eq!(
        (mapping.alignments[0].rival_score, mapping.alignments[1].role),
        (Some(120), Role::Alternative)
    );
}

#[test]
fn bases_over_a_contig_end_are_no_mismatches() {
    let mut random = Rng::with_seed(8);
    let contig = random_codes(&mut random, 300);
    let read = [&contig[205..], &random_codes(&mut random, 5)[..]].concat();
    let options =
        MapOptions { metric: Metric::Hamming, budget: crate::map::Budget::Fixed(8), ..MapOptions::default() };
    let mapping = &map_all(&index_of(&[contig], &BuildOptions::default()), &options, &[read], None)[0];
    assert!(mapping.proved >= 8, "{mapping:?}");
}
