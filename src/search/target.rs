//! What is searched for: each pattern on each strand, and the differences allowed.

use bio::alphabets::dna::revcomp;

use crate::dna::{Metric, Strand};
use crate::verify::window::Pattern;

/// A pattern as the user gave it.
#[derive(Clone)]
pub(crate) struct Probe {
    pub name: Vec<u8>,
    /// Upper-case IUPAC letters, with T for U.
    pub letters: Vec<u8>,
}

/// One strand of a probe, written along the text.
pub(super) struct Target {
    /// Its place among the targets: twice the probe's number, plus one on the reverse strand.
    pub number: usize,
    pub strand: Strand,
    pub letters: Vec<u8>,
    pub pattern: Pattern,
}

impl Target {
    pub(super) fn both_strands(probes: &[Probe]) -> Vec<Self> {
        let strands = probes.iter().flat_map(|probe| Strand::BOTH.map(|strand| (probe, strand)));
        let target = |(number, (probe, strand)): (usize, (&Probe, Strand))| {
            let letters =
                if strand == Strand::Reverse { revcomp(&probe.letters) } else { probe.letters.clone() };
            let mut pattern = Pattern::default();
            pattern.set_iupac(&letters);
            Self { number, strand, letters, pattern }
        };
        strands.enumerate().map(target).collect()
    }

    pub(super) fn probe(&self) -> usize {
        self.number / 2
    }

    pub(super) fn len(&self) -> usize {
        self.letters.len()
    }
}

/// The differences allowed. `k` is less than the length of every pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub k: usize,
    pub metric: Metric,
}

impl Budget {
    /// By how much a match can be longer or shorter than its pattern.
    pub(super) fn drift(self) -> usize {
        self.metric.drift(self.k as u32) as usize
    }
}
