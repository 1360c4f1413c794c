//! The steps that the library takes over from the commands, so that both check and word them alike.

use std::path::Path;

use super::locate::Located;
use super::messages::Verbosity;
use super::scores::Scores;
use super::{build, freshness};
use crate::error::Result;
use crate::index::{BuildOptions, Index};
use crate::map::{MapOptions, Preset};
use crate::output::Destination;

pub(crate) fn load_index(path: &Path) -> Result<Index> {
    Verbosity::Warnings.set();
    Located::named(path)?.open(&BuildOptions::default())
}

pub(crate) fn write_index(fasta: &Path, path: &Path) -> Result<()> {
    Verbosity::Warnings.set();
    let destination = Destination::create(Some(path), &[fasta])?;
    let (reference, digest) = build::read_reference(fasta)?;
    let plan = build::plan(&reference, &BuildOptions::default())?;
    build::into_destination(&plan, &reference, freshness::source(fasta, path, digest), &destination)?;
    destination.finish()
}

/// `scores` are those of a match, a mismatch, opening a gap and extending it.
pub(crate) fn scored_options(
    preset: Option<Preset>,
    scores: Option<[u32; 4]>,
    min_score: Option<u32>,
) -> Result<MapOptions> {
    let score = |place: usize| scores.map(|scores| scores[place]);
    let scores = Scores {
        matched: score(0),
        mismatch: score(1),
        gap_open: score(2).map(|open| [open; 2]),
        gap_extend: score(3).map(|extend| [extend; 2]),
        clip: None,
        unpaired: None,
        min_score,
    };
    scores.options(preset)
}
