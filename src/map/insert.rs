//! The insert size and orientation of a library, learnt from pairs that map without doubt.

mod change;
mod fit;
mod history;
mod locus;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::{Range, RangeInclusive};

pub(crate) use history::InsertHistory;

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
    basis: Basis,
}

/// Where an insert size comes from: the user, or so many loci.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Basis {
    Given,
    Guessed(usize),
    Learnt(usize),
}

/// Mates further apart than this come from no library.
const LONGEST_INSERT: usize = 50_000;

impl Model {
    /// For when there is next to nothing to learn from.
    fn guess(orientation: Orientation, median: Option<f64>) -> Self {
        /// Above the inserts of all ordinary paired-end libraries.
        const USUAL_MOST: f64 = 1_000.0;
        let most = median.map_or(USUAL_MOST, |median| USUAL_MOST.max(2.0 * median));
        let mean = median.unwrap_or(most / 2.0);
        Self { orientation, mean, deviation: most / 2.0, proper: 1..=most as usize }
    }
}

impl Default for InsertSize {
    fn default() -> Self {
        Self { models: vec![Model::guess(Orientation::Fr, None)], basis: Basis::Guessed(0) }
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
        Self { models: vec![model], basis: Basis::Given }
    }

    /// For pairs that may be of either library.
    fn or(mut self, other: Self) -> Self {
        for theirs in other.models {
            let Some(ours) = self.models.iter_mut().find(|ours| ours.orientation == theirs.orientation)
            else {
                self.models.push(theirs);
                continue;
            };
            ours.deviation = ours.deviation.max(theirs.deviation) + (ours.mean - theirs.mean).abs() / 2.0;
            ours.mean = ours.mean.midpoint(theirs.mean);
            ours.proper =
                *ours.proper.start().min(theirs.proper.start())..=*ours.proper.end().max(theirs.proper.end());
        }
        self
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
        match self.basis {
            Basis::Given => write!(formatter, "as given"),
            Basis::Guessed(1) => write!(formatter, "a wide guess from 1 locus"),
            Basis::Guessed(loci) => write!(formatter, "a wide guess from {loci} loci"),
            Basis::Learnt(loci) => write!(formatter, "learnt from {loci} loci"),
        }
    }
}

/// What lies from the outer end of one mate to that of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Fragment {
    orientation: Orientation,
    start: usize,
    insert: usize,
}

impl Fragment {
    fn end(&self) -> usize {
        self.start + self.insert
    }
}

/// The fragments of some pairs, in input order.
#[derive(Clone, Debug, Default)]
pub(crate) struct InsertSample {
    fragments: Vec<Fragment>,
}

impl InsertSample {
    /// Takes a pair, with the sites of its mates if both are certain.
    pub(super) fn add(&mut self, sites: Option<(Site, Site)>) {
        let Some((one, other)) = sites else { return };
        let oriented = ORIENTATIONS.into_iter().find_map(|way| Some((way, way.insert(&one, &other)?)));
        if let Some((orientation, insert @ ..=LONGEST_INSERT)) = oriented {
            let start = one.positions.start.min(other.positions.start);
            self.fragments.push(Fragment { orientation, start, insert });
        }
    }
}
