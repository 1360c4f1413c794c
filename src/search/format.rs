//! One match as text.

use super::matched::Match;
use super::{sam, view};
use crate::cigar;

/// What is written for the matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Bed,
    Sam,
    View {
        colour: bool,
    },
    /// Only how many each pattern has.
    Count,
}

impl Format {
    /// The line that names the columns, if the format has one.
    pub(super) fn columns(self) -> &'static str {
        match self {
            Self::Table => "#pattern\tcontig\tstart\tend\tstrand\tdistance\tcigar\n",
            Self::Count => "#pattern\tcount\n",
            Self::Bed | Self::Sam | Self::View { .. } => "",
        }
    }

    pub(super) fn push(self, found: &Match, text: &mut Vec<u8>) {
        /// BED's scores go no higher.
        const MOST_SCORE: u32 = 1000;
        match self {
            Self::Table => {
                push_fields(&[found.name, found.contig], text);
                push_numbers(&[found.start, found.end()], text);
                push_fields(&[found.strand().as_bytes()], text);
                push_numbers(&[found.distance.into()], text);
                cigar::write_text(found.cigar, text);
            }
            Self::Bed => {
                push_fields(&[found.contig], text);
                push_numbers(&[found.start, found.end()], text);
                push_fields(&[found.name], text);
                push_numbers(&[found.distance.min(MOST_SCORE).into()], text);
                text.extend_from_slice(found.strand().as_bytes());
            }
            Self::Sam => return sam::push(found, text),
            Self::View { colour } => view::push(found, colour, text),
            Self::Count => return,
        }
        text.push(b'\n');
    }
}

/// Appends each field and a tab.
pub(super) fn push_fields(fields: &[&[u8]], text: &mut Vec<u8>) {
    for field in fields {
        text.extend_from_slice(field);
        text.push(b'\t');
    }
}

/// Appends each number and a tab.
pub(super) fn push_numbers(numbers: &[u64], text: &mut Vec<u8>) {
    numbers.iter().for_each(|&number| push_fields(&[itoa::Buffer::new().format(number).as_bytes()], text));
}
