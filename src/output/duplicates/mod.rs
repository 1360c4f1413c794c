//! Duplicates, by the rules of Picard's MarkDuplicates on name-grouped input.
//!
//! A worker sees both mates at once, and writes down where they end: their *signatures*. These are
//! sorted apart from the records, which brings each set of duplicates together. One pass leaves a
//! bit for each template, and records take their flag from it on their way out of the sort.

mod metrics;
mod optical;
mod sets;
mod signature;

use std::collections::HashMap;

pub(super) use metrics::{Counts, Metrics};
pub(super) use sets::{Marks, find};
pub(super) use signature::{Origin, Signature, quality_sum, sign};

use super::Header;
use super::header::field;
use crate::error::{Error, Result};

/// What the user can choose about duplicates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marking {
    /// Pixels, in x and in y.
    pub optical_distance: u16,
    /// Reads that differ in this tag are not duplicates.
    pub umi_tag: Option<[u8; 2]>,
}

impl Marking {
    /// Picard's, which suits flow cells without a pattern.
    pub(crate) const DEFAULT_OPTICAL_DISTANCE: u16 = 100;
}

/// Picard's name for the library of a read without one.
const UNKNOWN_LIBRARY: &str = "Unknown Library";

/// The user's choices, and the header's read groups and libraries by number.
pub(super) struct Rules {
    marking: Marking,
    /// Group 0 is that of reads without one that the header knows.
    groups: HashMap<Vec<u8>, u16>,
    /// The numbers of [`Header::read_groups`].
    given_groups: Vec<u16>,
    library_of_group: Vec<usize>,
    libraries: Vec<String>,
}

impl Rules {
    pub(super) fn new(marking: Marking, header: &Header) -> Result<Self> {
        let lines: Vec<&str> = header.read_group_lines().collect();
        if lines.len() > optical::MOST_GROUPS {
            let most = optical::MOST_GROUPS;
            return Err(Error::usage(format_args!(
                "duplicates cannot be marked across over {most} read groups"
            )));
        }
        let id = |line| field(line, "ID").unwrap_or_default().as_bytes().to_vec();
        let groups: HashMap<_, _> = lines.iter().map(|line| id(line)).zip(1..).collect();
        let given_groups = header.read_groups.iter().map(|group| groups[group.id().as_bytes()]).collect();
        let of_lines = lines.iter().map(|line| field(line, "LB").unwrap_or(UNKNOWN_LIBRARY));
        let names: Vec<&str> = std::iter::once(UNKNOWN_LIBRARY).chain(of_lines).collect();
        let mut libraries: Vec<String> = names.iter().map(|&name| name.to_owned()).collect();
        libraries.sort_unstable();
        libraries.dedup();
        let number = |name: &&str| libraries.partition_point(|other| other.as_str() < *name);
        Ok(Self {
            marking,
            groups,
            given_groups,
            library_of_group: names.iter().map(number).collect(),
            libraries,
        })
    }

    fn library(&self, group: u16) -> usize {
        self.library_of_group[usize::from(group)]
    }
}
