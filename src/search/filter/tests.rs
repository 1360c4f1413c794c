use clap::ValueEnum;
use fastrand::Rng;

use super::*;
use crate::dna::Metric;
use crate::search::Probe;
use crate::testing::{awkward_codes, letters, mutate_at, random_codes};

fn targets(letters: Vec<u8>) -> Vec<Target> {
    Target::both_strands(&[Probe { name: Vec::new(), letters }])
}

fn candidates(filters: &Filters, text: &[u8], seed: u64) -> Vec<std::ops::Range<usize>> {
    let (mut candidates, mut ranges) = (Candidates::new(2), Vec::new());
    filters.scan(text, &mut Scratch { random: Rng::with_seed(seed), ..Scratch::default() }, &mut candidates);
    candidates.take(0, 0, &mut ranges);
    ranges
}

/// Copies of a pattern with k errors at even steps, which spoil the most pieces and samples, after
/// gaps of every length. Returns the text and the end of each copy.
fn planted(
    random: &mut Rng,
    codes: &[u8],
    budget: Budget,
    copies: usize,
    spread: usize,
) -> (Vec<u8>, Vec<usize>) {
    let (mut text, mut ends) = (Vec::new(), Vec::new());
    for copy in 0..copies {
        text.extend(random_codes(random, copy % 41));
        let step = random.usize(spread * 3 / 4..=spread) / (budget.k + 1);
        let first = random.usize(..codes.len() - step * budget.k.saturating_sub(1));
        let places: Vec<usize> = (0..budget.k).map(|error| first + error * step).collect();
        // All insertions or all deletions shift the rest the furthest.
        match (budget.metric, copy % 4) {
            (Metric::Edit, 0) => {
                text.extend((0..codes.len()).filter(|row| !places.contains(row)).map(|row| codes[row]))
            }
            (Metric::Edit, 1) => {
                for (row, &code) in codes.iter().enumerate() {
                    text.extend(places.contains(&row).then_some(crate::dna::N).into_iter().chain([code]));
                }
            }
            _ => text.extend(mutate_at(random, codes, &places, budget.metric)),
        }
        ends.push(text.len());
    }
    (text, ends)
}

#[test]
fn lossless_filters_keep_every_end_when_errors_fall_where_they_hurt_most() {
    let mut random = Rng::with_seed(1);
    let mut used = BTreeMap::new();
    for metric in [Metric::Edit, Metric::Edit, Metric::Hamming].repeat(70) {
        let len = [random.usize(1..30), 40, random.usize(30..120), random.usize(120..400)][random.usize(..4)];
        let budget = Budget { k: random.usize(..len) / [1, 4, 8, 16][random.usize(..4)], metric };
        let codes = random_codes(&mut random, len);
        let mut iupac = letters(&codes);
        for _ in 0..[0, 0, 3, len / 2][random.usize(..4)] {
            let row = random.usize(..len);
            iupac[row] =
                [b"RMWDHVN", b"YMSBHVN", b"RKSBDVN", b"YKWBDHN"][usize::from(codes[row])][random.usize(..7)];
        }
        let (targets, (text, copies)) = (targets(iupac), planted(&mut random, &codes, budget, 60, len));
        let mut ends = Vec::new();
        Verifier::default().ends(&targets[0].pattern, &text, budget.k as u32, metric, &mut ends);
        assert!(copies.iter().all(|&copy| ends.iter().any(|end| end.end == copy)));
        for &kind in Kind::value_variants().iter().filter(|kind| !kind.is_lossy()) {
            let filters = Filters::new(&targets, budget, kind, 0.0, Simd::best());
            let ranges = candidates(&filters, &text, 0);
            let is_kept = |end: &&End| ranges.iter().any(|range| range.contains(&end.end));
            assert_eq!(ends.iter().find(|end| !is_kept(end)), None, "{kind}, m = {len}, {budget:?}");
            filters.served.into_keys().for_each(|kind| *used.entry(kind).or_insert(0) += 1);
        }
    }
    assert!(used.len() == 8 && used.values().all(|&rounds| rounds > 80), "{used:?}");
}

#[test]
fn every_filter_drops_most_of_a_random_text() {
    let mut random = Rng::with_seed(2);
    let (targets, text) =
        (targets(letters(&random_codes(&mut random, 100))), random_codes(&mut random, 100_000));
    for metric in [Metric::Edit, Metric::Hamming] {
        for &kind in Kind::value_variants() {
            let filters = Filters::new(&targets, Budget { k: 2, metric }, kind, 0.01, Simd::best());
            assert!(kind == Kind::Auto || filters.served.contains_key(&kind));
            let kept: usize = candidates(&filters, &text, 0).iter().map(|range| range.len()).sum();
            assert!(kept < text.len() / 10, "{kind} kept {kept}");
        }
    }
}

#[test]
fn every_instruction_set_scans_alike_and_loses_nothing_between_stripes() {
    let mut random = Rng::with_seed(3);
    for (len, k, metric) in [
        (9, 1, Metric::Edit),
        (23, 6, Metric::Edit),
        (23, 8, Metric::Hamming),
        (150, 60, Metric::Edit),
        (90, 50, Metric::Hamming),
    ] {
        let text_len = random.usize(40_000..100_000);
        let text = awkward_codes(&mut random, text_len);
        let targets = targets(letters(&random_codes(&mut random, len)));
        let mut ends = Vec::new();
        Verifier::default().ends(&targets[0].pattern, &text, k as u32, metric, &mut ends);
        let scan = |simd| {
            candidates(&Filters::new(&targets, Budget { k, metric }, Kind::Myers, 0.0, simd), &text, 0)
        };
        let portable = scan(Simd::Portable);
        assert!(ends.iter().all(|end| portable.iter().any(|range| range.contains(&end.end))));
        assert!(Simd::available().into_iter().all(|simd| scan(simd) == portable));
    }
}

#[test]
fn lossy_filters_miss_less_than_they_promise_of_the_worst_matches() {
    const COPIES: usize = 3000;
    let mut random = Rng::with_seed(4);
    let codes = random_codes(&mut random, 200);
    let (targets, budget) = (targets(letters(&codes)), Budget { k: 6, metric: Metric::Edit });
    // The errors crowd into the middle of the copy, where its one sure window lies.
    let (text, copies) = planted(&mut random, &codes, budget, COPIES, 110);
    for kind in [Kind::QPe, Kind::CmPe] {
        let missed = |miss_rate: f64| {
            let ranges = candidates(&Filters::new(&targets, budget, kind, miss_rate, Simd::best()), &text, 7);
            copies.iter().filter(|&end| !ranges.iter().any(|range| range.contains(end))).count() as f64
                / COPIES as f64
        };
        let rates = [0.5, 0.1, 0.01];
        let misses = rates.map(missed);
        assert!(
            misses[0] > 0.0 && misses.iter().zip(rates).all(|(&missed, rate)| missed <= rate),
            "{kind}: {misses:?}"
        );
    }
}
