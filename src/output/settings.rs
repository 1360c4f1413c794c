//! The options as they apply to one reference and header.

use std::collections::BTreeSet;

use super::bgzf;
use super::duplicates::Rules;
use super::header::Header;
use super::options::{Format, Options, Style};
use super::report::Bins;
use super::sort::Slabs;
use crate::error::Result;
use crate::methylation::Tally;
use crate::reference::Reference;

/// What all the encoders of an output agree on.
pub(super) struct Settings {
    pub reference: Reference,
    pub format: Format,
    /// The level of BGZF compression, if there is any.
    pub level: Option<u8>,
    /// Where records wait, if they are sorted.
    pub slabs: Option<Slabs>,
    pub duplicates: Option<Rules>,
    pub depth_bins: Bins,
    pub style: Style,
    pub bare_secondaries: bool,
    pub mate_score: bool,
    pub methylation: Tally,
    /// The IDs of [`Header::read_groups`].
    pub read_groups: Vec<String>,
    pub alt_contigs: BTreeSet<usize>,
    pub contig_comments: Vec<Vec<u8>>,
}

impl Settings {
    pub(super) fn new(options: &Options, reference: &Reference, header: &Header) -> Result<Self> {
        let marking = options.sorting.as_ref().and_then(|sorting| sorting.marking);
        Ok(Self {
            reference: reference.clone(),
            format: options.format(),
            level: options.bgzf_level(),
            slabs: options.sorting.as_ref().map(|sorting| Slabs::new(sorting.memory)),
            duplicates: marking.map(|marking| Rules::new(marking, header)).transpose()?,
            depth_bins: Bins::new(reference),
            style: options.style,
            bare_secondaries: options.bare_secondaries,
            mate_score: options.mate_score,
            methylation: options.methylation.clone(),
            read_groups: header.read_groups.iter().map(|group| group.id().to_owned()).collect(),
            alt_contigs: header.alt_contigs.clone(),
            contig_comments: header.contig_comments.clone(),
        })
    }

    pub(super) fn compressor(&self) -> Option<bgzf::Compressor> {
        self.level.map(bgzf::Compressor::new)
    }
}
