//! Which library each read group belongs to.

use std::collections::HashMap;

use super::optical;
use crate::error::{Error, Result};
use crate::output::header::Header;
use crate::output::header_line::field;
use crate::output::options::Marking;

/// Picard's name for the library of a read without one.
const UNKNOWN_LIBRARY: &str = "Unknown Library";

/// The user's choices, and the header's read groups and libraries by number.
pub(in crate::output) struct Rules {
    pub(super) marking: Marking,
    /// Group 0 is that of reads without one that the header knows.
    pub(super) groups: HashMap<Vec<u8>, u16>,
    /// The numbers of [`Header::read_groups`].
    pub(super) given_groups: Vec<u16>,
    library_of_group: Vec<usize>,
    pub(super) libraries: Vec<String>,
}

impl Rules {
    pub(in crate::output) fn new(marking: Marking, header: &Header) -> Result<Self> {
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

    pub(super) fn library(&self, group: u16) -> usize {
        self.library_of_group[usize::from(group)]
    }
}
