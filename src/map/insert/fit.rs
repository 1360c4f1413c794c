//! From the loci of one library to its insert size.

use super::locus::{INSERTS_PER_LOCUS, SampledLocus};
use super::{Basis, InsertSize, Model, ORIENTATIONS, Orientation};

/// Inserts this far from the mean, in deviations, are proper. Real libraries have long tails.
const PROPER_DEVIATIONS: f64 = 5.0;

/// With fewer distinct fragments, or fewer amplicons, quartiles say too little.
const FEW: usize = 20;

/// From this many inserts the deviation is known to 3%; with fewer loci, each gives several.
const AMPLE_INSERTS: usize = 512;

/// Amplicons and simulated reads have next to no spread, yet an indel changes their length.
pub(super) const LEAST_DEVIATION: f64 = 10.0;

/// A panel's rarer amplicons, or cell-free DNA's second peak, lie within this many median inserts.
const FARTHEST_MEDIANS: f64 = 3.0;

/// Long inserts at one locus in this many are the library's own: deletions are far rarer.
const RAREST_TAIL: usize = 20;

/// `given` is taken even if no locus has that orientation, and the others are then ignored.
pub(super) fn fit(loci: &[SampledLocus], given: Option<Orientation>) -> InsertSize {
    let of = |orientation| loci.iter().filter(move |locus| locus.orientation() == orientation);
    let count = |orientation| of(orientation).count();
    let mut order = ORIENTATIONS;
    order.sort_by_cached_key(|&orientation| std::cmp::Reverse(count(orientation)));
    // One odd pair is likelier a rearrangement than a library.
    let is_attested = count(order[0]) > 1 || matches!(loci, [only] if only.pairs() > 1);
    let commonest = given.unwrap_or(if is_attested { order[0] } else { Orientation::Fr });
    let (model, basis) = fit_one(commonest, of(commonest).collect());
    // Mate-pair libraries hold a good share of ordinary pairs.
    let is_common = |other: &Orientation| given.is_none() && count(*other) >= FEW.max(count(commonest) / 8);
    let others =
        order[1..].iter().copied().filter(is_common).map(|other| fit_one(other, of(other).collect()).0);
    InsertSize { models: std::iter::once(model).chain(others).collect(), basis }
}

fn fit_one(orientation: Orientation, mut loci: Vec<&SampledLocus>) -> (Model, Basis) {
    loci.sort_unstable_by_key(|locus| (locus.first.start, locus.first.insert));
    let each = (AMPLE_INSERTS / loci.len().max(1)).clamp(1, INSERTS_PER_LOCUS);
    let mut inserts: Vec<u32> =
        loci.iter().flat_map(|locus| locus.inserts().iter().cycle().take(each)).copied().collect();
    inserts.sort_unstable();
    let quantile = |share: f64| f64::from(inserts[((inserts.len() - 1) as f64 * share).round() as usize]);
    let is_panel = is_panel(&loci);
    let distinct = if is_panel { loci.len() } else { loci.iter().map(|locus| locus.inserts().len()).sum() };
    if distinct < FEW {
        let median = (loci.iter().map(|locus| locus.pairs()).sum::<usize>() > 1).then(|| quantile(0.49));
        return (Model::guess(orientation, median), Basis::Guessed(loci.len()));
    }
    let (lower, median, upper) = (quantile(0.25), quantile(0.5), quantile(0.75));
    let fences = lower - 3.0 * (upper - lower)..=upper + 3.0 * (upper - lower);
    let core = || inserts.iter().map(|&insert| f64::from(insert)).filter(|insert| fences.contains(insert));
    let count = core().count() as f64;
    let mean = core().sum::<f64>() / count;
    let variance = core().map(|insert| (insert - mean).powi(2)).sum::<f64>() / count;
    let deviation = variance.sqrt().max(LEAST_DEVIATION);
    // A few amplicons beside another library are outvoted. Only a long one could be a deletion.
    let amplicons = loci.iter().filter(|locus| locus.is_amplicon()).map(|locus| locus.first.insert as f64);
    let shortest = amplicons.fold(quantile(0.01), f64::min);
    let mut least = (mean - PROPER_DEVIATIONS * deviation).min(shortest - deviation);
    let mut most = mean + PROPER_DEVIATIONS * deviation;
    let farthest = FARTHEST_MEDIANS * median;
    if is_panel {
        (least, most) = (1.0, most.max(farthest));
    } else if let Some(end) = tail_end(&loci, most, farthest) {
        most = end + 2.0 * deviation;
    }
    let model = Model { orientation, mean, deviation, proper: least.max(1.0) as usize..=most as usize };
    (model, Basis::Learnt(loci.len()))
}

/// Whether most loci, which are in order, are amplicons. Those of a large panel come back after
/// they have been forgotten, and so are listed several times.
fn is_panel(loci: &[&SampledLocus]) -> bool {
    let runs = loci.chunk_by(|one, other| one.first == other.first);
    let amplicons = runs.filter(|run| run.len() > 2 || run[0].is_amplicon());
    2 * amplicons.map(<[_]>::len).sum::<usize>() > loci.len()
}

/// The longest insert from `from` to `to`, if such inserts come from many places. Overlapping
/// ones count once, as they may span one deletion.
fn tail_end(loci: &[&SampledLocus], from: f64, to: f64) -> Option<f64> {
    /// So many deletions at least would be needed, in however small a sample.
    const FEWEST_PLACES: usize = 5;
    let (mut places, mut covered, mut longest) = (0, 0, 0);
    for fragment in loci.iter().map(|locus| locus.first) {
        if (from..to).contains(&(fragment.insert as f64)) {
            longest = longest.max(fragment.insert);
            if fragment.start >= covered {
                (places, covered) = (places + 1, fragment.end());
            }
        }
    }
    (places >= FEWEST_PLACES.max(loci.len() / RAREST_TAIL)).then_some(longest as f64)
}
