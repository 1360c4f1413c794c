use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::cigar::{self, Kind};
use crate::dna::{self, Metric, N, Strand};
use crate::index::BuildOptions;
use crate::reference::Reference;
use crate::testing::{awkward_codes, distances_by_end, letters, mutate, mutate_at, random_codes};

/// A strand, a contig, a window's offset, and its start in the contig, which may be negative.
type Match = (Strand, usize, i64, i64);

fn options(window: usize, differences: usize) -> Options {
    Options { window, differences, most_hits: None, masks_low_complexity: false }
}

fn reference_of(contigs: &[Vec<u8>]) -> Reference {
    Reference::from_letters(&contigs.iter().map(|codes| letters(codes)).collect::<Vec<_>>())
}

/// Every kind of index, and Q-gram ones that fit well, poorly and not at all.
fn indexes(reference: &Reference) -> Vec<Index> {
    let kinds = <crate::index::Kind as clap::ValueEnum>::value_variants().iter();
    let layouts =
        [("############", 1), ("###.#..###.#..###.#", 1), ("#####.####", 2), ("########", 5), ("####", 64)];
    let of_layout = |(shape, step): (&str, usize)| BuildOptions {
        shape: shape.parse().ok(),
        step: Some(step),
        ..BuildOptions::default()
    };
    let of_kind = |&kind| BuildOptions { kind: Some(kind), ..BuildOptions::default() };
    kinds
        .map(of_kind)
        .chain(layouts.map(of_layout))
        .map(|options| Index::for_test(reference, &options))
        .collect()
}

/// By the textbook recurrence, run backwards so that its ends are our starts.
fn brute_force(query: &Query, contigs: &[Vec<u8>], options: &Options) -> BTreeSet<Match> {
    let (k, mut matches) = (options.differences, BTreeSet::new());
    for (contig, codes) in contigs.iter().enumerate() {
        let backwards: Vec<u8> = codes.iter().rev().copied().chain(vec![N; k]).collect();
        for strand in Strand::BOTH {
            for (offset, window) in query.on(strand).codes.windows(options.window).enumerate() {
                let window: Vec<u8> = window.iter().rev().copied().collect();
                let distances = distances_by_end(&window, &backwards, Metric::Edit).into_iter().enumerate();
                let ends = distances.filter(|&(_, distance)| distance as usize <= k);
                matches.extend(
                    ends.map(|(end, _)| (strand, contig, offset as i64, codes.len() as i64 - end as i64)),
                );
            }
        }
    }
    matches
}

fn found(search: &Search, letters: &[u8]) -> BTreeSet<Match> {
    let each_match = |stretch: Stretch| {
        let contig = stretch.contig as usize;
        let diagonal = stretch.diagonal - search.index.reference().contig_range(contig).start as i64;
        (stretch.first.into()..=stretch.last.into())
            .map(move |offset| (stretch.strand, contig, offset, offset + diagonal))
    };
    search.matches(letters).into_iter().flat_map(each_match).collect()
}

/// Copies of the contigs' middles and ends, some with errors spaced to leave the shortest runs.
fn hard_query(random: &mut Rng, contigs: &[Vec<u8>], options: &Options, len: usize) -> Vec<u8> {
    let mut codes = Vec::new();
    while codes.len() < len {
        let contig = &contigs[random.usize(..contigs.len())];
        let len = (options.window + [0, 2, 100][random.usize(..3)]).min(contig.len());
        let start = [0, contig.len() - len]
            .get(random.usize(..6))
            .copied()
            .unwrap_or_else(|| random.usize(..=contig.len() - len));
        let spacing = options.window / (options.differences + 1) + 1;
        let places: Vec<usize> = (spacing - 1 - random.usize(..2)..len).step_by(spacing).collect();
        let mut copy = match random.bool() {
            true => mutate_at(random, &contig[start..start + len], &places, Metric::Edit),
            false => mutate(random, &contig[start..start + len], options.differences, Metric::Edit),
        };
        if random.bool() {
            dna::reverse_complement(&mut copy);
        }
        codes.extend(copy);
        let spacer = random.usize(..20);
        codes.extend(awkward_codes(random, spacer));
    }
    letters(&codes)
}

/// The promise to users, checked on the finished alignments.
fn is_covered(
    mapping: &Mapping,
    contigs: &[Vec<u8>],
    options: &Options,
    (strand, contig, offset, start): Match,
) -> bool {
    let (window, tolerance) = (options.window as i64, 2 * options.differences as i64);
    // Only at a contig's edge may the ends of a window be clipped.
    let slack = |is_at_edge: bool| if is_at_edge { 2 * tolerance } else { 0 };
    let left_slack = slack(start < 2 * tolerance);
    let right_slack = slack(start + window + 2 * tolerance > contigs[contig].len() as i64);
    mapping.alignments.iter().filter(|found| (found.strand, found.contig) == (strand, contig)).any(|found| {
        let ops = mapping.cigar(found);
        let (left, right) = cigar::clips(ops);
        let aligned = &ops[usize::from(left > 0)..ops.len() - usize::from(right > 0)];
        let runs: Vec<_> = paths::runs(left as i64, i64::from(found.start) - left as i64, aligned).collect();
        let is_near = |(diagonal, offsets): &(i64, std::ops::Range<i64>)| {
            offsets.start < offset + window
                && offset < offsets.end
                && (diagonal - (start - offset)).abs() <= tolerance + left_slack.max(right_slack)
        };
        runs.iter().any(is_near)
            && runs[0].1.start <= offset + left_slack
            && runs[runs.len() - 1].1.end + right_slack >= offset + window
    })
}

fn check_records(mapping: &Mapping, query: &Query, contigs: &[Vec<u8>]) {
    for found in &mapping.alignments {
        let ops = mapping.cigar(found);
        let inner: Vec<_> = ops.iter().filter(|op| op.kind() != Kind::SoftClip).collect();
        assert!(
            inner.len() % 2 == 1 && inner.iter().step_by(2).all(|op| op.kind() == Kind::Match),
            "{ops:?}"
        );
        assert_eq!(
            ops.iter().filter(|op| op.kind() != Kind::Deletion).map(|op| op.len()).sum::<usize>(),
            query.len()
        );
        assert!(found.start as usize + cigar::reference_len(ops) <= contigs[found.contig].len());
    }
}

#[test]
fn every_index_finds_just_the_windows_of_brute_force_and_alignments_cover_them() {
    let mut random = Rng::with_seed(7);
    let mut total = 0;
    for (window, differences) in
        [(50, 3), (48, 3), (50, 0), (30, 2), (24, 1), (20, 5), (70, 9), (8, 1), (120, 2)]
    {
        let options = options(window, differences);
        let contigs = [700, 45, 400].map(|len| awkward_codes(&mut random, len));
        let indexes = indexes(&reference_of(&contigs));
        for len in [window, 200, 500] {
            let letters = hard_query(&mut random, &contigs, &options, len);
            let (mut query, mut mapping) = Default::default();
            Search::new(&indexes[0], options).align(&letters, &mut query, &mut mapping);
            let expected = brute_force(&query, &contigs, &options);
            for search in indexes.iter().map(|index| Search::new(index, options)) {
                let wrong: Vec<_> =
                    found(&search, &letters).symmetric_difference(&expected).copied().collect();
                assert_eq!(wrong, [], "{options:?} {:?}", search.seeding);
            }
            check_records(&mapping, &query, &contigs);
            for &one in &expected {
                assert!(is_covered(&mapping, &contigs, &options, one), "{options:?} {one:?}");
            }
            total += expected.len();
        }
    }
    assert!(total > 10_000, "{total}");
}

#[test]
fn a_lone_window_is_found_however_its_errors_split_it() {
    let mut random = Rng::with_seed(8);
    let contigs = [random_codes(&mut random, 20_000)];
    for index in indexes(&reference_of(&contigs)) {
        let search = Search::new(&index, options(50, 3));
        for _ in 0..600 {
            let start = random.usize(..19_900);
            let places = [12, 25, 37].map(|place| place + random.usize(..3) - 1);
            let window = mutate_at(&mut random, &contigs[0][start..start + 60], &places, Metric::Edit);
            let matches = found(&search, &letters(&window[..50]));
            assert!(matches.contains(&(Strand::Forward, 0, 0, start as i64)), "{:?} {start}", search.seeding);
        }
    }
}

#[test]
fn a_long_query_gives_one_alignment_however_far_its_diagonal_drifts() {
    let mut random = Rng::with_seed(9);
    let contigs = [random_codes(&mut random, 30_000)];
    let pieces = contigs[0].chunks(500).map(|piece| mutate(&mut random, &piece[20..], 10, Metric::Edit));
    let query = letters(&pieces.collect::<Vec<_>>().concat());
    let index = Index::for_test(&reference_of(&contigs), &BuildOptions::default());
    let mut mapping = Mapping::default();
    Search::new(&index, options(50, 3)).align(&query, &mut Query::default(), &mut mapping);
    assert_eq!(mapping.alignments.len(), 1);
    assert!(cigar::reference_len(&mapping.cigars) > 29_950);
}

#[test]
fn a_short_alignment_does_not_hide_a_long_one_on_its_diagonal() {
    let mut paths = paths::Paths::new(&options(50, 3));
    for offsets in [0..1_000, 100..160] {
        paths.add(offsets.clone(), 7, &[cigar::Op::new(Kind::Match, offsets.count())]);
    }
    assert!(paths.meets(7, 500..520));
    assert!(!paths.meets(7, 1_000..1_020) && !paths.meets(8, 500..520));
}
