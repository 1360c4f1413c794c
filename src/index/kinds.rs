//! The kinds of index, and the one place that tells them apart.

use std::{fmt, io};

use serde::{Deserialize, Serialize};

use super::file::{IndexFile, IndexWriter};
use super::qgram::{self, Layout, QgramIndex};
use crate::error::Result;
use crate::reference::Reference;

/// How an index finds a piece of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// Gapped Q-grams: the fastest
    Qgram,
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A kind with all that its build needs to know.
#[derive(Clone, Copy, Debug)]
pub(super) enum Design {
    Qgram(Layout),
}

impl Design {
    pub(super) const COMPRESSED: &[Self] = &[];

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Qgram(_) => Kind::Qgram,
        }
    }

    /// A rank by the time that mapping takes: `--memory` picks the lowest that fits.
    pub(super) fn slowness(&self) -> usize {
        match self {
            Self::Qgram(layout) => layout.step,
        }
    }

    /// The size without the reference, for this many bases outside N runs.
    pub(super) fn index_bytes(&self, bases: u64) -> u64 {
        match self {
            Self::Qgram(layout) => layout.index_bytes(bases),
        }
    }

    /// What [`Self::build`] takes besides the reference, when told to keep within `memory`.
    pub(super) fn build_bytes(&self, bases: u64, memory: u64) -> u64 {
        match *self {
            Self::Qgram(layout) => qgram::build_bytes(layout, bases, memory),
        }
    }

    pub(super) fn build(
        &self,
        reference: &Reference,
        writer: &mut IndexWriter,
        memory: u64,
    ) -> io::Result<()> {
        writer.value("kind", &self.kind())?;
        match *self {
            Self::Qgram(layout) => qgram::build(reference, layout, writer, memory),
        }
    }
}

impl fmt::Display for Design {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "kind {}", self.kind())?;
        match self {
            Self::Qgram(layout) => write!(formatter, ", shape {}, step {}", layout.shape, layout.step),
        }
    }
}

/// The searchable part of an open index.
pub(crate) enum Body {
    Qgram(QgramIndex),
}

impl Body {
    pub(super) fn open(file: &IndexFile, _reference: &Reference) -> Result<Self> {
        match file.value("kind")? {
            Kind::Qgram => QgramIndex::open(file).map(Self::Qgram),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Qgram(_) => Kind::Qgram,
        }
    }

    pub(super) fn describe(&self) -> Vec<(&'static str, String)> {
        match self {
            Self::Qgram(index) => index.describe(),
        }
    }
}
