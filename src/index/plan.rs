//! Chooses the kind, shape and step of an index, and builds it.

use std::fmt;
use std::fs::File;
use std::io;

use super::file::IndexWriter;
use super::kinds::{Design, Kind};
use super::qgram::{Layout, MAX_STEP, MAX_WEIGHT, TAG_BASES, converted};
use super::{Source, store_reference};
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::limits::REFERENCE_BASES;
use crate::reference::{Capacity, Reference};
use crate::shape::{self, Shape};

/// What the user asks of an index; the rest is chosen.
#[derive(Clone, Debug)]
pub(crate) struct BuildOptions {
    pub kind: Option<Kind>,
    pub shape: Option<Shape>,
    pub read_length: usize,
    pub metric: Metric,
    pub step: Option<usize>,
    /// Bytes within which the index must build and map.
    pub memory: Option<u64>,
    /// For bisulfite and EM-seq reads.
    pub methylation: bool,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            kind: None,
            shape: None,
            read_length: 150,
            metric: Metric::Edit,
            step: None,
            memory: None,
            methylation: false,
        }
    }
}

impl BuildOptions {
    /// Refuses what no reference could make right, so that it can be said before reading one.
    pub(crate) fn check(&self) -> Result<()> {
        let most = if self.methylation { converted::MAX_WEIGHT } else { MAX_WEIGHT };
        if let Some(shape) = self.shape.filter(|shape| shape.weight() > most) {
            let weight = shape.weight();
            return Err(Error::usage(format!("--shape has weight {weight}; an index takes up to {most}")));
        }
        if self.step.is_some_and(|step| !(1..=MAX_STEP).contains(&step)) {
            return Err(Error::usage(format!("--step must be from 1 to {MAX_STEP}")));
        }
        match self.kind {
            Some(kind) if kind != Kind::Qgram && self.methylation => Err(Error::usage(format!(
                "--methylation needs --kind qgram, not --kind {kind}; --memory or --step makes it smaller"
            ))),
            Some(kind) if kind != Kind::Qgram && (self.shape.is_some() || self.step.is_some()) => {
                Err(Error::usage(format!("--shape and --step apply to --kind qgram, not to --kind {kind}")))
            }
            _ => Ok(()),
        }
    }

    /// The longest reference that these options can index, and what to say of a longer one.
    pub(crate) fn capacity(&self) -> Capacity {
        let bases = designs(0, self).iter().map(Design::most_bases).max().unwrap_or_default();
        let (option, remedy) = match (self.step, self.kind) {
            _ if bases >= REFERENCE_BASES => return Capacity::default(),
            (Some(step), _) => (format!("--step {step}"), "leave it out, or give a larger one"),
            (_, kind) => (format!("--kind {}", kind.unwrap_or(Kind::Qgram)), "--kind qgram takes more"),
        };
        let refusal =
            format!("the reference is longer than the {bases} bases that {option} can index; {remedy}");
        Capacity { bases, refusal }
    }
}

/// Memory that a run needs besides its index: reads in flight, scratch buffers, the program.
fn working_bytes(memory: u64) -> u64 {
    (memory / 8).min(400 << 20)
}

/// An index that is about to be built.
pub(crate) struct BuildPlan {
    design: Design,
    /// The bases that the design indexes.
    bases: u64,
    reference_bytes: u64,
    /// What the build may use besides the reference.
    memory: u64,
}

impl BuildPlan {
    /// The fastest index that the options allow.
    pub(crate) fn choose(reference: &Reference, options: &BuildOptions) -> Result<Self> {
        options.check()?;
        let bases = reference.stretches().map(|stretch| stretch.len() as u64).sum();
        let parts = reference.parts();
        let reference_bytes =
            (parts.bases.len() + parts.names.len() + 16 * (parts.starts.len() + parts.runs.len())) as u64;
        let room = options.memory.map_or(u64::MAX, |memory| memory - working_bytes(memory));
        // Only the Q-gram index leaves N runs out.
        let listed =
            |design: Design| if design.kind() == Kind::Qgram { bases } else { reference.len() as u64 };
        let plan = |design| Self {
            design,
            bases: listed(design),
            reference_bytes,
            memory: room.saturating_sub(reference_bytes),
        };
        let mut designs = designs(bases, options);
        designs.retain(|design| reference.len() as u64 <= design.most_bases());
        if designs.is_empty() {
            return Err(Error::usage(options.capacity().refusal));
        }
        let mut least = u64::MAX;
        for plan in designs.into_iter().map(plan) {
            let needed = plan.build_bytes().max(plan.index_bytes());
            if needed <= room {
                return Ok(plan);
            }
            least = least.min(needed);
        }
        let megabytes = (least + working_bytes(least + least / 7)).div_ceil(1 << 20) + 1;
        Err(Error::usage(format!(
            "no such index of this reference fits --memory; the smallest needs {megabytes}M"
        )))
    }

    /// Whether the reference is too long for every position to be listed.
    pub(crate) fn must_sample(reference: &Reference, options: &BuildOptions) -> bool {
        (reference.len() as u64) << u8::from(options.methylation) > Layout::most_bases(1)
    }

    /// The memory that the build needs.
    pub(crate) fn build_bytes(&self) -> u64 {
        self.reference_bytes + self.design.build_bytes(self.bases, self.memory)
    }

    /// The size of the file, which mapping holds in memory.
    pub(crate) fn index_bytes(&self) -> u64 {
        self.reference_bytes + self.design.index_bytes(self.bases)
    }

    /// Writes the index into an empty file that is open for reading and writing.
    pub(crate) fn build(&self, reference: &Reference, source: Option<Source>, file: &File) -> io::Result<()> {
        let mut writer = IndexWriter::new(file);
        writer.value("source", &source)?;
        store_reference(reference, &mut writer)?;
        self.design.build(reference, &mut writer, self.memory)?;
        writer.finish()
    }
}

impl fmt::Display for BuildPlan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.design.fmt(formatter)
    }
}

/// The designs that the options allow, the fastest to map with first.
fn designs(bases: u64, options: &BuildOptions) -> Vec<Design> {
    let qgram = |step: usize| {
        if options.methylation {
            let shape = options.shape.unwrap_or_else(|| converted_shape(bases, step));
            return Design::Qgram(Layout::converted(shape, step, bases));
        }
        let shape =
            options.shape.unwrap_or_else(|| default_shape(bases, step, options.read_length, options.metric));
        Design::Qgram(Layout::new(shape, step, bases))
    };
    let steps = options.step.map_or(1..=MAX_STEP, |step| step..=step);
    let mut designs: Vec<Design> = steps.map(qgram).chain(Design::COMPRESSED.iter().copied()).collect();
    designs.sort_by_key(Design::slowness);
    let only_qgram = options.shape.is_some() || options.step.is_some() || options.methylation;
    let kind = options.kind.or(only_qgram.then_some(Kind::Qgram));
    designs.retain(|design| kind.is_none_or(|kind| design.kind() == kind));
    designs
}

/// A shape with one gap, as heavy as the table and one tag resolve, yet short enough to prove 5%
/// of differences in a read: by disjoint placements, or under Hamming distance by its threshold.
pub(super) fn default_shape(bases: u64, step: usize, read_length: usize, metric: Metric) -> Shape {
    // Lighter shapes save a small genome nothing, and a read can always use a prefix.
    const LEAST_WEIGHT: usize = 12;
    // The search for the best one-gapped shapes puts the gap here at most weights, under either
    // metric. It also leaves the light prefixes contiguous.
    let of_weight = |weight: usize| {
        let right = (3 * weight + 5) / 10;
        Shape::one_gapped(weight - right, 1, right)
    };
    let differences = read_length / crate::limits::USUAL_BASES_PER_DIFFERENCE;
    let proves = |shape: &Shape| {
        shape.span() * (differences + 1) <= read_length
            || metric == Metric::Hamming
                && shape.span() <= read_length
                && shape::hamming_threshold(*shape, read_length, differences).value > 0
    };
    let heaviest = Layout::table_bases(bases / step as u64) + TAG_BASES;
    (LEAST_WEIGHT..=heaviest).rev().map(of_weight).find(proves).unwrap_or(of_weight(LEAST_WEIGHT))
}

/// A shape without gaps, as heavy as the table and the tag resolve on average.
fn converted_shape(bases: u64, step: usize) -> Shape {
    Shape::contiguous(converted::weight_for(2 * (Layout::table_bases(2 * bases / step as u64) + TAG_BASES)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_shape_grows_with_the_genome_as_far_as_the_reads_allow() {
        let weight = |bases, read_length, metric| default_shape(bases, 1, read_length, metric).weight();
        assert_eq!(
            [40_000, 23_000_000, 133_000_000, 3_000_000_000].map(|bases| weight(bases, 150, Metric::Edit)),
            [12, 15, 16, 17]
        );
        assert_eq!(
            [1, 50, 100].map(|read_length| weight(3_000_000_000, read_length, Metric::Edit)),
            [12, 15, 15]
        );
        assert_eq!(weight(3_000_000_000, 50, Metric::Hamming), 17);
    }
}
