use fastrand::Rng;

use super::*;
use crate::cigar::{self, Kind};
use crate::dna::{self, Metric, N};
use crate::testing::{awkward_codes, mutate, random_codes};

fn pair_score(scoring: &Scoring, read: u8, text: u8) -> i64 {
    let known = if read == text { scoring.matched } else { -scoring.mismatch };
    i64::from(if read == N || text == N { -Scoring::UNKNOWN } else { known })
}

/// The best objective, from three full matrices.
fn oracle(
    scoring: &Scoring,
    read: &[u8],
    text: &[u8],
    band: &RangeInclusive<isize>,
    clip: [i32; 2],
    is_anchored: bool,
) -> Option<i64> {
    const NONE: i64 = i64::MIN / 2;
    let mut cells = vec![vec![[NONE; 3]; text.len() + 1]; read.len() + 1];
    let mut best = None;
    for row in 1..=read.len() {
        for column in (1..=text.len()).filter(|&column| band.contains(&(column as isize - row as isize))) {
            let start = if row == 1 && (column == 1 || !is_anchored) { 0 } else { -i64::from(clip[0]) };
            let pair = cells[row - 1][column - 1].into_iter().fold(start, i64::max)
                + pair_score(scoring, read[row - 1], text[column - 1]);
            let (left, above) = (cells[row][column - 1], cells[row - 1][column]);
            let deletion = left[1].max(left[0] - i64::from(scoring.deletion_open));
            let insertion = above[2].max(above[0] - i64::from(scoring.insertion_open));
            cells[row][column] = [
                pair,
                deletion - i64::from(scoring.deletion_extend),
                insertion - i64::from(scoring.insertion_extend),
            ];
            best = best.max(Some(pair - if row == read.len() { 0 } else { i64::from(clip[1]) }));
        }
    }
    best
}

/// Checks that the CIGAR is well formed and earns the score.
fn check_cigar(scoring: &Scoring, read: &[u8], text: &[u8], aligned: &Aligned, ops: &[Op]) {
    assert_eq!(cigar::clips(ops), (aligned.read.start, read.len() - aligned.read.end));
    let inner: Vec<Op> = ops.iter().copied().filter(|op| op.kind() != Kind::SoftClip).collect();
    assert!(inner.len() % 2 == 1 && inner.iter().step_by(2).all(|op| op.kind() == Kind::Match), "{ops:?}");
    let (mut row, mut column, mut score) = (aligned.read.start, aligned.text.start, 0);
    for op in inner {
        let len = op.len();
        if op.kind() == Kind::Match {
            score +=
                (0..len).map(|step| pair_score(scoring, read[row + step], text[column + step])).sum::<i64>();
            (row, column) = (row + len, column + len);
        } else if op.kind() == Kind::Deletion {
            score -= i64::from(scoring.deletion_open + len as i32 * scoring.deletion_extend);
            column += len;
        } else {
            score -= i64::from(scoring.insertion_open + len as i32 * scoring.insertion_extend);
            row += len;
        }
    }
    assert_eq!((row, column, score), (aligned.read.end, aligned.text.end, aligned.score.into()), "{ops:?}");
}

fn random_scoring(random: &mut Rng) -> Scoring {
    let most = [0, 3, 10, Scoring::MOST][random.usize(..4)];
    if most == 0 {
        return Scoring::default();
    }
    let [matched, mismatch, deletion_open, deletion_extend, insertion_open, insertion_extend] =
        std::array::from_fn(|_| random.i32(0..=most));
    Scoring {
        matched,
        mismatch,
        deletion_open,
        deletion_extend,
        insertion_open,
        insertion_extend,
        clip: [0; 2],
        ..Scoring::default()
    }
}

#[test]
fn every_twin_finds_the_optimum_of_the_full_matrix() {
    let mut random = Rng::with_seed(1);
    let mut aligner = Aligner::new(Scoring::default());
    let (mut ops, mut twin_ops, mut found) = (Vec::new(), Vec::new(), 0);
    for _ in 0..4000 {
        let len = random.usize(1..220);
        let text = awkward_codes(&mut random, len);
        let (start, errors, overhang) =
            (random.usize(..len.div_ceil(3)), random.usize(..12), random.usize(..3) * 4);
        let mut read = random_codes(&mut random, overhang);
        read.extend(mutate(&mut random, &text[start..], errors, Metric::Edit));
        let cut = random.usize(..=read.len());
        read.drain(cut..read.len().min(cut + [0, 0, 5, 40][random.usize(..4)]));
        let width = [1, 16, 32, 64, 128, 300][random.usize(..6)];
        let width = random.isize(width / 2..=width);
        let lowest = start as isize - random.isize(0..=width);
        let band = lowest..=lowest + width - 1;
        let clip = [(); 2].map(|()| [0, 5, 5, 30, 9_000, MOST_CLIP][random.usize(..6)]);
        let scoring = random_scoring(&mut random);
        aligner.scoring = scoring;

        aligner.simd = Simd::Portable;
        let aligned = aligner.align(&read, &text, band.clone(), clip, &mut ops);
        let expected = oracle(&scoring, &read, &text, &band, clip, false);
        if let Some(aligned) = &aligned {
            assert_eq!(Some(aligned.objective.into()), expected);
            check_cigar(&scoring, &read, &text, aligned, &ops);
            found += 1;
        } else {
            assert!(expected.is_none_or(|objective| objective <= 0));
        }
        for simd in Simd::available() {
            aligner.simd = simd;
            assert_eq!(aligner.align(&read, &text, band.clone(), clip, &mut twin_ops), aligned, "{simd:?}");
            assert_eq!(twin_ops, ops, "{simd:?}");
        }
    }
    assert!(found > 2000, "{found}");
}

#[test]
fn an_extension_is_the_best_alignment_from_the_first_pair() {
    let mut random = Rng::with_seed(3);
    let mut ops = Vec::new();
    for _ in 0..500 {
        let (len, reach, whole) = (random.usize(20..150), random.usize(..80), random.bool());
        let text = awkward_codes(&mut random, len + 10);
        let skipped = random.usize(..10);
        let read = mutate(&mut random, &text[skipped..len], 8, Metric::Edit);
        let mut aligner = Aligner::new(random_scoring(&mut random));
        let (band, clip) = (-(reach as isize)..=reach as isize, [MOST_CLIP, i32::from(whole) * MOST_CLIP]);
        let expected = oracle(&aligner.scoring, &read, &text, &band, clip, true);
        for simd in Simd::available() {
            aligner.simd = simd;
            let aligned = aligner.extend(&read, &text, reach, whole, &mut ops);
            assert_eq!(
                (aligned.read.start, aligned.text.start, Some(aligned.score.into())),
                (0, 0, expected)
            );
            check_cigar(&aligner.scoring, &read, &text, &aligned, &ops);
        }
    }
}

#[test]
fn ties_go_to_leftmost_gaps_then_no_gap_then_no_clip() {
    let cases = [
        ("GATTACAGCTCCCCTGAGTCAGGATC", "GATTACAGCTCCCCCTGAGTCAGGATC", "[10M, 1D, 16M]"),
        ("GATTACAGCTCACACATGAGTCAGGATC", "GATTACAGCTCACATGAGTCAGGATC", "[10M, 2I, 16M]"),
        // Two matches behind a gap are worth as much as a clip.
        ("GATTACAGCTCTGAGTCA", "GATTACAGCTCTGAGTGCA", "[16M, 2S]"),
        ("ACTGAGTCTCGACATTAG", "ACGTGAGTCTCGACATTAG", "[2S, 16M]"),
        // So are two mismatches and three matches.
        ("GATTACAGCTCTGAAGTC", "GATTACAGCTCTGCCGTC", "[18M]"),
        ("CTGAAGTCTCGACATTAG", "CTGCCGTCTCGACATTAG", "[18M]"),
    ];
    let codes = |letters: &str| letters.bytes().map(dna::code).collect::<Vec<u8>>();
    let mut ops = Vec::new();
    for (read, text, expected) in cases {
        Aligner::new(Scoring::default()).align(&codes(read), &codes(text), -8..=8, [5, 5], &mut ops);
        assert_eq!(format!("{ops:?}"), expected);
    }
}

#[test]
fn the_longest_read_at_the_highest_scores_does_not_overflow() {
    let text = random_codes(&mut Rng::with_seed(2), 1_000_003);
    let read = [&text[..500_000], &text[500_003..]].concat();
    let scoring = Scoring { matched: Scoring::MOST, mismatch: Scoring::MOST, ..Scoring::default() };
    let mut ops = Vec::new();
    let aligned = Aligner::new(scoring).align(&read, &text, -2..=5, [i32::MAX; 2], &mut ops).unwrap();
    assert_eq!((aligned.score, aligned.objective), (1_000_000_000 - 9, 1_000_000_000 - 9));
    check_cigar(&scoring, &read, &text, &aligned, &ops);
}
