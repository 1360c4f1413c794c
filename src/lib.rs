//! A DNA read mapper that provably misses nothing within k edits.
//!
//! Build an index with `qmap index ref.fa`, open it, and map reads or pairs:
//!
//! ```
//! use qmap::{Index, Mapper, Options, Strand};
//!
//! let index = Index::open("tests/fixtures/qgram-1.qmi")?;
//! let mut mapper = Mapper::new(&index, &Options::default())?;
//! let mapping = mapper.map(b"CGTCAATACGGTTCAATGCCCTACTGCATGATCTTGTGGTTCATCTGCATGGAGAGGGTG")?;
//!
//! let primary = &mapping.alignments[0];
//! assert_eq!((primary.contig.as_str(), primary.positions.start), ("a", 100));
//! assert_eq!((primary.strand, primary.cigar.as_str()), (Strand::Forward, "60M"));
//! // No place with as few differences was overlooked.
//! assert!(mapping.proved >= Some(1));
//! # Ok::<(), qmap::Error>(())
//! ```

mod api;
mod cigar;
#[doc(hidden)]
pub mod cli;
mod conversion;
mod dna;
mod error;
mod filter;
#[cfg(fuzzing)]
pub mod fuzz;
mod index;
mod input;
mod limits;
mod local;
mod map;
mod memory;
mod methylation;
mod output;
mod packed;
mod query;
mod record;
mod reference;
mod run;
mod search;
mod shape;
mod simd;
#[cfg(test)]
mod testing;
mod verify;

pub use api::{Alignment, Mapper, Mapping, Match, Options, Read, Text, search};
pub use cli::run_command;
pub use dna::{Metric, Strand};
pub use error::{Error, Result};
pub use index::Index;
pub use map::{Preset, Report};
pub use record::Role;
