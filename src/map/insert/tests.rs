use fastrand::Rng;

use super::*;

/// Sampled fragments in each chunk.
const CHUNK: usize = 8;

/// As in a run, the samples are this many chunks ahead of the questions.
const LEAD: usize = 16;

fn library(random: &mut Rng, count: usize, genome: usize, mean: f64, deviation: f64) -> Vec<Fragment> {
    let mut fragment = |_| {
        let normal = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
        let insert = (mean + deviation * normal).max(30.0) as usize;
        Fragment { orientation: Orientation::Fr, start: random.usize(..genome), insert }
    };
    (0..count).map(&mut fragment).collect()
}

/// The insert size that each fragment is judged by, and the number of libraries found.
fn follow(fragments: &[Fragment]) -> (Vec<InsertSize>, usize) {
    let (mut history, mut sizes, mut libraries) = (InsertHistory::new(None), Vec::new(), 0);
    let chunks: Vec<_> = fragments.chunks(CHUNK).collect();
    for step in 0..chunks.len() + LEAD {
        if let Some(chunk) = chunks.get(step) {
            history.add(step, &InsertSample { fragments: chunk.to_vec() });
        }
        if let Some(chunk) = step.checked_sub(LEAD) {
            sizes.extend(vec![history.at(chunk, |_| libraries += 1); chunks[chunk].len()]);
        }
    }
    (sizes, libraries)
}

fn is_proper(size: &InsertSize, fragment: &Fragment) -> bool {
    size.models
        .iter()
        .any(|model| model.orientation == fragment.orientation && model.proper.contains(&fragment.insert))
}

fn improper(fragments: &[Fragment]) -> Vec<Fragment> {
    let judged = fragments.iter().zip(follow(fragments).0);
    judged.filter(|(fragment, size)| !is_proper(size, fragment)).map(|(fragment, _)| *fragment).collect()
}

#[test]
fn one_library_is_never_taken_for_two_on_any_reference() {
    for (seed, genome) in [(1, 2_000), (2, 16_000), (3, 1 << 30)] {
        let fragments = library(&mut Rng::with_seed(seed), 4_000, genome, 400.0, 40.0);
        let (sizes, libraries) = follow(&fragments);
        assert_eq!(libraries, 1, "{genome}");
        assert!(sizes.iter().all(|size| (540..660).contains(&size.most())), "{genome}");
    }
}

#[test]
fn a_change_of_length_spread_or_orientation_is_followed_from_its_first_pair() {
    let kinds = [(220.0, 25.0), (550.0, 60.0), (550.0, 150.0), (400.0, 15.0), (3000.0, 300.0)];
    for (seed, (first, second)) in
        (0..).zip(kinds.iter().flat_map(|first| kinds.map(|second| (*first, second))))
    {
        let random = &mut Rng::with_seed(seed);
        let mut fragments = library(random, 500, 1 << 20, first.0, first.1);
        let orientation = if first == second { Orientation::Rf } else { Orientation::Fr };
        let later = library(random, 1_500, 1 << 20, second.0, second.1);
        fragments.extend(later.into_iter().map(|fragment| Fragment { orientation, ..fragment }));
        assert!(improper(&fragments).len() <= 3, "{first:?} {second:?}: {:?}", improper(&fragments));
        // Nor does either library lend its range to the other.
        let sizes = follow(&fragments).0;
        for (size, (mean, deviation)) in [(&sizes[300], first), (&sizes[1_900], second)] {
            assert!(size.models.len() == 1 && size.most() < (mean + 6.5 * deviation) as usize, "{size}");
        }
    }
}

#[test]
fn pairs_across_a_deletion_stay_improper_however_many_and_wherever_in_the_file() {
    for (seed, deletion) in [(1, 300), (2, 600), (3, 5_000)] {
        let random = &mut Rng::with_seed(seed);
        let mut fragments = library(random, 1_500, 30_000, 350.0, 30.0);
        let across = |fragment: Fragment| Fragment {
            start: 15_000 + fragment.start,
            insert: fragment.insert + deletion,
            ..fragment
        };
        fragments.extend(library(random, 700, 300, 350.0, 30.0).into_iter().map(across));
        let (mut shuffled, mut sorted) = (fragments.clone(), fragments.clone());
        random.shuffle(&mut shuffled);
        sorted.sort_by_key(|fragment| fragment.start);
        for order in [fragments, shuffled, sorted] {
            let improper = improper(&order);
            assert!(
                improper.len() == 700 && improper.iter().all(|fragment| fragment.insert > 500),
                "{deletion}"
            );
        }
    }
}

#[test]
fn every_amplicon_of_a_panel_is_proper_in_any_order() {
    for amplicons in [3, 12, 100] {
        let amplicon = |number: usize| Fragment {
            orientation: Orientation::Fr,
            start: 3_000 * number,
            insert: if number % 40 == 2 { 420 } else { 170 + number % 30 },
        };
        let mut fragments: Vec<_> = (0..amplicons * 30).map(|pair| amplicon(pair / 30)).collect();
        assert_eq!(improper(&fragments), []);
        Rng::with_seed(1).shuffle(&mut fragments);
        assert!(improper(&fragments).len() <= fragments.len() / 200);
    }
}

#[test]
fn a_second_peak_all_over_the_genome_is_proper() {
    let random = &mut Rng::with_seed(1);
    let mut fragments = [(2_700, 167.0), (300, 330.0)]
        .map(|(count, mean)| library(random, count, 1 << 30, mean, 15.0))
        .concat();
    random.shuffle(&mut fragments);
    assert!(improper(&fragments).len() <= 3);
}

#[test]
fn a_few_short_amplicons_stay_proper_before_another_library() {
    let amplicon =
        |pair: usize| Fragment { orientation: Orientation::Fr, start: pair / 100 * 3_000, insert: 150 };
    let mut fragments: Vec<_> = (0..300).map(amplicon).collect();
    fragments.extend(library(&mut Rng::with_seed(1), 1_000, 1 << 30, 600.0, 50.0));
    assert_eq!(improper(&fragments), []);
}
