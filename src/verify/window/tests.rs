use bio::pattern_matching::myers::long::Myers;
use fastrand::Rng;

use super::*;
use crate::dna;
use crate::testing::{awkward_codes, distances_by_end, letters, mutate, mutate_at, random_codes};

fn pattern_of(codes: &[u8]) -> Pattern {
    let mut pattern = Pattern::default();
    pattern.set_codes(codes);
    pattern
}

fn ends_of(pattern: &Pattern, text: &[u8], k: u32, metric: Metric) -> Vec<End> {
    let mut ends = Vec::new();
    Verifier::default().ends(pattern, text, k, metric, &mut ends);
    ends
}

fn codes_of(letters: &str) -> Vec<u8> {
    letters.bytes().map(dna::code).collect()
}

/// A pattern, a text that holds a damaged and perhaps cut copy of it, and a budget.
fn case(random: &mut Rng, metric: Metric) -> (Vec<u8>, Vec<u8>, u32) {
    let longest = [6, 40, 140, 330][random.usize(..4)];
    let len = random.usize(1..longest);
    let most = [3, 16, len + 2][random.usize(..3)];
    let k = random.usize(..most);
    let flank = [0, 2, k, 150][random.usize(..4)];
    let (before, after) = (random.usize(..=flank), random.usize(..=flank));
    let source = awkward_codes(random, before + len + after);
    let errors = random.usize(..k + 2);
    let mut pattern = mutate(random, &source[before..before + len], errors, metric);
    let overhang = random.usize(..8).saturating_sub(5) + usize::from(pattern.is_empty());
    let place = if random.bool() { 0 } else { pattern.len() };
    pattern.splice(place..place, random_codes(random, overhang));
    (pattern, source, k as u32)
}

fn cost(cigar: &[Op], pattern: &[u8], text: &[u8]) -> u32 {
    let (mut row, mut column, mut cost) = (0, 0, 0);
    for kind in cigar.iter().flat_map(|op| std::iter::repeat_n(op.kind(), op.len())) {
        cost += u32::from(kind != Kind::Match || pattern[row] != text[column] || pattern[row] == dna::N);
        row += usize::from(kind != Kind::Deletion);
        column += usize::from(kind != Kind::Insertion);
    }
    assert_eq!(row, pattern.len());
    cost
}

#[test]
fn ends_are_those_of_the_textbook_recurrence() {
    let mut random = Rng::with_seed(1);
    for metric in [Metric::Edit, Metric::Edit, Metric::Hamming].repeat(2500) {
        let (pattern, text, k) = case(&mut random, metric);
        let all = distances_by_end(&pattern, &text, metric).into_iter().enumerate();
        let expected: Vec<End> =
            all.map(|(end, distance)| End { end, distance }).filter(|end| end.distance <= k).collect();
        assert_eq!(ends_of(&pattern_of(&pattern), &text, k, metric), expected, "{pattern:?} {text:?} {k}");
    }
}

#[test]
fn long_patterns_end_where_rust_bio_says() {
    let mut random = Rng::with_seed(2);
    for (len, k, flank) in
        [(64, 9, 20_000), (128, 30, 9000), (1000, 150, 5000), (20_000, 700, 300), (9000, 9, 9)]
    {
        let text = random_codes(&mut random, len + 2 * flank);
        let pattern = mutate(&mut random, &text[flank..flank + len], k * 3 / 4, Metric::Edit);
        let expected: Vec<End> = Myers::<u64>::new(letters(&pattern))
            .find_all_end(letters(&text), k)
            .map(|(last, distance)| End { end: last + 1, distance: distance as u32 })
            .collect();
        assert!(!expected.is_empty());
        assert_eq!(ends_of(&pattern_of(&pattern), &text, k as u32, Metric::Edit), expected);
    }
}

#[test]
fn counting_samples_loses_no_end_of_a_long_pattern() {
    let mut random = Rng::with_seed(6);
    let (mut found, mut ruled_out) = (0, 0);
    for round in 0..60 {
        let metric = [Metric::Edit, Metric::Edit, Metric::Hamming][round % 3];
        let (len, k) = (random.usize(800..1_500), random.usize(64..75));
        let codes =
            if round % 2 == 0 { random_codes(&mut random, len) } else { awkward_codes(&mut random, len) };
        // Copies at the text's very ends too, with errors spread so that each spoils a sample.
        let mut text = Vec::new();
        for copy in 0..3 {
            let errors = k - random.usize(..4).min(k * copy);
            let places: Vec<usize> = (0..errors).map(|error| error * len / errors).collect();
            let filler = if copy > 0 { random.usize(..900) } else { 0 };
            text.extend(random_codes(&mut random, filler));
            text.extend(match random.usize(..4) {
                0 => codes
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| !places.contains(at))
                    .map(|(_, &code)| code)
                    .collect(),
                1 => codes[errors..].to_vec(),
                _ => mutate_at(&mut random, &codes, &places, metric),
            });
        }
        let (pattern, mut verifier) = (pattern_of(&codes), Verifier::default());
        let [mut narrowed, mut expected] = [Vec::new(), Vec::new()];
        verifier.ends(&pattern, &text, k as u32, metric, &mut narrowed);
        all_ends(&pattern, &text, k, metric, &mut Vec::new(), &mut expected);
        assert_eq!(narrowed, expected, "round {round}");
        found += usize::from(!expected.is_empty());
        ruled_out += usize::from(verifier.sampler.bands.len() > 1);
    }
    assert!(found > 20 && ruled_out > 20, "{found} {ruled_out}");
}

#[test]
fn iupac_letters_match_their_bases_and_never_an_n() {
    let mut pattern = Pattern::default();
    let table = "A:A C:C G:G T:T u:T R:AG y:CT S:CG W:AT K:GT M:AC B:CGT D:AGT H:ACT V:ACG N:ACGT X:";
    for entry in table.split(' ') {
        pattern.set_iupac(&entry.as_bytes()[..1]);
        for metric in [Metric::Edit, Metric::Hamming] {
            let found = ends_of(&pattern, &[0, 1, 2, 3, 4], 0, metric);
            let bases: Vec<u8> = found.iter().map(|end| dna::LETTERS[end.end - 1]).collect();
            assert_eq!(bases, entry.as_bytes()[2..], "{entry}");
        }
    }
}

#[test]
fn a_run_yields_each_stretch_at_its_least_distance() {
    let ends = [(3, 2), (4, 1), (5, 1), (6, 2), (7, 1), (9, 2), (11, 2), (12, 0)];
    let ends = ends.map(|(end, distance)| End { end, distance });
    assert_eq!(loci(&ends).map(|end| end.end).collect::<Vec<_>>(), [4, 7, 9, 12]);
}

#[test]
fn alignments_have_their_distance_and_gaps_at_an_edge_only_where_the_text_stops() {
    let (mut random, mut verifier, mut cigar) = (Rng::with_seed(3), Verifier::default(), Vec::new());
    for metric in [Metric::Edit, Metric::Edit, Metric::Edit, Metric::Hamming].repeat(1000) {
        let (codes, text, k) = case(&mut random, metric);
        let pattern = pattern_of(&codes);
        let ends = ends_of(&pattern, &text, k.min(25), metric);
        for end in loci(&ends).take(4) {
            let start = verifier.trace(&pattern, &text, end, metric, &mut cigar);
            let true_end = start + cigar::reference_len(&cigar);
            let context = format!("{codes:?} {text:?} {end:?} {cigar:?}");
            assert_eq!(cost(&cigar, &codes, &text[start..]), end.distance, "{context}");
            assert!((end.end..=true_end).all(|place| ends.contains(&End { end: place, ..end })), "{context}");
            let (first, last) = (cigar[0].kind(), cigar[cigar.len() - 1].kind());
            assert!(first == Kind::Match || first == Kind::Insertion && start == 0, "{context}");
            assert!(last == Kind::Match || last == Kind::Insertion && true_end == text.len(), "{context}");
        }
        for &end in ends.iter().step_by(ends.len() / 4 + 1) {
            let start = verifier.trace_exactly(&pattern, &text, end, metric, &mut cigar);
            assert_eq!(start + cigar::reference_len(&cigar), end.end);
            assert_eq!(cost(&cigar, &codes, &text[start..]), end.distance);
        }
    }
}

#[test]
fn alignments_keep_their_distance_over_several_batches_of_fronts() {
    let (mut random, mut verifier, mut cigar) = (Rng::with_seed(5), Verifier::default(), Vec::new());
    let text = random_codes(&mut random, 8000);
    for distance in [511, 512, 513, 1024, 1300] {
        // Each N costs one, and so does each of the three gaps.
        let mut codes = [&text[50..1000], &text[1002..7000], &[dna::N], &text[7000..7950]].concat();
        (0..distance - 3).for_each(|error| codes[1100 + 4 * error] = dna::N);
        let pattern = pattern_of(&codes);
        let end = loci(&ends_of(&pattern, &text, 1400, Metric::Edit)).next().unwrap();
        let start = verifier.trace(&pattern, &text, end, Metric::Edit, &mut cigar);
        assert_eq!((start, cost(&cigar, &codes, &text[start..])), (50, distance as u32));
    }
}

#[test]
fn one_long_gap_stays_whole_and_leftmost() {
    let (mut random, mut verifier, mut cigar) = (Rng::with_seed(4), Verifier::default(), Vec::new());
    for _ in 0..500 {
        let (long, gap) = (random_codes(&mut random, 120), random.usize(1..8));
        let short = [&long[..60], &long[60 + gap..]].concat();
        let leftmost = (0..=60).rev().find(|&place| long[place - 1] != long[place + gap - 1]).unwrap();
        for (codes, text, kind) in [(&short, &long, Kind::Deletion), (&long, &short, Kind::Insertion)] {
            let end = End { end: text.len(), distance: gap as u32 };
            assert_eq!(verifier.trace(&pattern_of(codes), text, end, Metric::Edit, &mut cigar), 0);
            let matches = |len| Op::new(Kind::Match, len);
            assert_eq!(cigar, [matches(leftmost), Op::new(kind, gap), matches(120 - gap - leftmost)]);
        }
    }
}

#[test]
fn mismatches_at_the_edges_are_not_written_as_gaps() {
    let (pattern, text) = (pattern_of(&codes_of("TTACGGATCAGCTAAA")), codes_of("GGCCACGGATCAGCTCCCGG"));
    let ends = ends_of(&pattern, &text, 5, Metric::Edit);
    let mut cigar = Vec::new();
    let start =
        Verifier::default().trace(&pattern, &text, loci(&ends).next().unwrap(), Metric::Edit, &mut cigar);
    assert_eq!((start, format!("{cigar:?}").as_str()), (2, "[16M]"));
}

#[test]
fn gaps_move_left_and_join_but_never_reach_the_front() {
    use Kind::{Deletion as D, Insertion as I, Match as M, SoftClip as S};
    for (pattern, text, before, after) in [
        ("CAAAG", "CAAAAG", vec![(M, 4), (D, 1), (M, 1)], "[1M, 1D, 4M]"),
        ("AAAAG", "AAAG", vec![(M, 3), (I, 1), (M, 1)], "[1M, 1I, 3M]"),
        ("TTGCAAG", "GCAAAAG", vec![(S, 2), (M, 3), (D, 1), (M, 1), (D, 1), (M, 1)], "[2S, 2M, 2D, 3M]"),
        ("GTCACACAG", "GTCACAG", vec![(M, 6), (I, 2), (M, 1)], "[2M, 2I, 5M]"),
        ("CAAA", "CAA", vec![(M, 3), (I, 1)], "[3M, 1I]"),
    ] {
        let mut cigar: Vec<Op> = before.into_iter().map(|(kind, len)| Op::new(kind, len)).collect();
        left_align(&mut cigar, &codes_of(pattern), &codes_of(text));
        assert_eq!(format!("{cigar:?}"), after);
    }
}
