//! The insert size and orientation of a library, learnt from pairs that map without doubt.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use crate::dna::Strand;

/// How mates face each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Orientation {
    /// Towards each other, as in paired-end libraries
    #[default]
    Fr,
    /// Away from each other, as in mate-pair libraries
    Rf,
    /// On one strand
    Ff,
}

const ORIENTATIONS: [Orientation; 3] = [Orientation::Fr, Orientation::Rf, Orientation::Ff];

/// Where one mate lies.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub contig: usize,
    pub strand: Strand,
    pub positions: Range<usize>,
}

impl Orientation {
    /// The distance between the outer ends of two mates, if they can be read this way.
    fn insert(self, one: &Site, other: &Site) -> Option<usize> {
        let (forward, reverse) = if one.strand == Strand::Forward { (one, other) } else { (other, one) };
        let (forward, reverse) = (&forward.positions, &reverse.positions);
        match self {
            _ if one.contig != other.contig || (one.strand == other.strand) != (self == Self::Ff) => None,
            Self::Fr => reverse.end.checked_sub(forward.start).filter(|&len| len > 0),
            Self::Rf => forward.end.checked_sub(reverse.start).filter(|_| reverse.start <= forward.start),
            Self::Ff => Some(forward.end.max(reverse.end) - forward.start.min(reverse.start)),
        }
    }
}

/// The inserts of one orientation.
#[derive(Clone, Debug, PartialEq)]
struct Model {
    orientation: Orientation,
    mean: f64,
    deviation: f64,
    proper: RangeInclusive<usize>,
}

/// What makes a pair proper.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct InsertSize {
    /// The commonest orientation first.
    models: Vec<Model>,
    /// The pairs that it was learnt from; `None` if the user gave it.
    sample: Option<usize>,
}

/// Inserts this far from the mean, in deviations, are proper. Real libraries have long tails.
const PROPER_DEVIATIONS: f64 = 5.0;

/// What is taken for proper when there is next to nothing to learn from.
const USUAL_MOST: usize = 1_000;

/// Mates further apart than this come from no library.
const LONGEST_INSERT: usize = 50_000;

/// With fewer pairs, quartiles say too little.
const FEW_PAIRS: usize = 20;

impl Default for InsertSize {
    fn default() -> Self {
        InsertSample::default().estimate()
    }
}

impl InsertSize {
    /// As bwa's `-I`: the deviation defaults to a tenth of the mean, the limits to four deviations.
    pub(crate) fn given(
        mean: f64,
        deviation: Option<f64>,
        most: Option<f64>,
        least: Option<f64>,
        orientation: Orientation,
    ) -> Self {
        let deviation = deviation.unwrap_or(mean / 10.0);
        let limit = |given: Option<f64>, sign: f64| {
            given.unwrap_or(mean + sign * 4.0 * deviation).round().clamp(1.0, 1e9) as usize
        };
        let model = Model {
            orientation,
            mean,
            deviation: deviation.max(1.0),
            proper: limit(least, -1.0)..=limit(most, 1.0),
        };
        Self { models: vec![model], sample: None }
    }

    /// For a proper pair, how much less likely its insert is than the mean one, in nats.
    #[inline]
    pub(super) fn surprise(&self, one: &Site, other: &Site) -> Option<f32> {
        // Tails fall off more slowly than a normal distribution's.
        const MOST_NATS: f64 = 8.0;
        self.models.iter().find_map(|model| {
            let insert =
                model.orientation.insert(one, other).filter(|insert| model.proper.contains(insert))?;
            let deviations = (insert as f64 - model.mean) / model.deviation;
            Some((deviations * deviations / 2.0).min(MOST_NATS) as f32)
        })
    }

    /// The longest proper insert.
    pub(super) fn most(&self) -> usize {
        self.models.iter().map(|model| *model.proper.end()).max().unwrap_or(0)
    }

    /// The strands and positions on which a proper mate of `site` can lie, contig ends aside.
    pub(super) fn mate_windows(&self, site: &Site) -> impl Iterator<Item = (Strand, Range<usize>)> {
        self.models.iter().map(|model| {
            let (Range { start, end }, most) = (site.positions.clone(), *model.proper.end());
            match (model.orientation, site.strand) {
                (Orientation::Ff, strand) => (strand, end.saturating_sub(most)..start + most),
                (Orientation::Fr, Strand::Forward) | (Orientation::Rf, Strand::Reverse) => {
                    (site.strand.opposite(), start..start + most)
                }
                _ => (site.strand.opposite(), end.saturating_sub(most)..end),
            }
        })
    }
}

impl fmt::Display for InsertSize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Model { orientation, mean, deviation, proper } in &self.models {
            let (name, least, most) =
                (format!("{orientation:?}").to_uppercase(), proper.start(), proper.end());
            write!(
                formatter,
                "{name}, mean {mean:.0}, deviation {deviation:.0}, proper from {least} to {most}; "
            )?;
        }
        match self.sample {
            None => write!(formatter, "as given"),
            Some(pairs @ ..FEW_PAIRS) => write!(formatter, "a wide guess from {pairs} pairs"),
            Some(pairs) => write!(formatter, "learnt from {pairs} pairs"),
        }
    }
}

/// The inserts of the first pairs of a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct InsertSample {
    inserts: [Vec<usize>; 3],
    pairs_tried: usize,
}

impl InsertSample {
    /// Counts a pair, with the sites of its mates if both are certain.
    pub(super) fn add(&mut self, sites: Option<(Site, Site)>) {
        self.pairs_tried += 1;
        let Some((one, other)) = sites else { return };
        let oriented = ORIENTATIONS.into_iter().find_map(|way| Some((way, way.insert(&one, &other)?)));
        if let Some((orientation, insert @ ..=LONGEST_INSERT)) = oriented {
            self.inserts[orientation as usize].push(insert);
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.inserts.iter_mut().zip(other.inserts).for_each(|(inserts, more)| inserts.extend(more));
        self.pairs_tried += other.pairs_tried;
    }

    /// Whether more pairs would change little, or have been tried in vain for long enough.
    pub(crate) fn is_enough(&self) -> bool {
        self.inserts.iter().any(|inserts| inserts.len() >= 1_500) || self.pairs_tried >= 16_000
    }

    /// Forgets the pairs of other orientations, and takes this one even if none is left.
    pub(crate) fn estimate_as(&self, orientation: Orientation) -> InsertSize {
        let inserts = &self.inserts[orientation as usize];
        InsertSize { models: vec![fit(orientation, inserts)], sample: Some(inserts.len()) }
    }

    pub(crate) fn estimate(&self) -> InsertSize {
        let count = |orientation: Orientation| self.inserts[orientation as usize].len();
        let mut order = ORIENTATIONS;
        order.sort_by_key(|&orientation| std::cmp::Reverse(count(orientation)));
        // One odd pair is likelier a rearrangement than a library.
        let commonest = if count(order[0]) < 2 { Orientation::Fr } else { order[0] };
        let mut estimate = self.estimate_as(commonest);
        // Mate-pair libraries hold a good share of ordinary pairs.
        for &other in order[1..].iter().filter(|&&other| count(other) >= FEW_PAIRS.max(count(commonest) / 8))
        {
            estimate.models.push(fit(other, &self.inserts[other as usize]));
        }
        estimate
    }
}

fn fit(orientation: Orientation, inserts: &[usize]) -> Model {
    let mut sorted: Vec<f64> = inserts.iter().map(|&insert| insert as f64).collect();
    sorted.sort_by(f64::total_cmp);
    let quantile = |share: f64| sorted[((sorted.len() - 1) as f64 * share).round() as usize];
    if sorted.len() < FEW_PAIRS {
        let median = if sorted.len() < 2 { 0.0 } else { quantile(0.49) };
        let most = USUAL_MOST.max(2 * median as usize);
        let mean = if median > 0.0 { median } else { most as f64 / 2.0 };
        return Model { orientation, mean, deviation: most as f64 / 2.0, proper: 1..=most };
    }
    let (lower, median, upper) = (quantile(0.25), quantile(0.5), quantile(0.75));
    let fence = 3.0 * (upper - lower);
    let core: Vec<f64> =
        sorted.iter().copied().filter(|insert| (lower - fence..=upper + fence).contains(insert)).collect();
    let mean = core.iter().sum::<f64>() / core.len() as f64;
    let variance = core.iter().map(|insert| (insert - mean).powi(2)).sum::<f64>() / core.len() as f64;
    // Amplicons have next to no spread, yet an indel changes their length; and a panel's rarer
    // amplicons lie far outside the quartiles.
    let deviation = variance.sqrt().max(10.0);
    let least = (mean - PROPER_DEVIATIONS * deviation).min(quantile(0.01) - deviation);
    let most = (mean + PROPER_DEVIATIONS * deviation).max(quantile(0.99).min(3.0 * median) + deviation);
    Model { orientation, mean, deviation, proper: least.max(1.0) as usize..=most as usize }
}
