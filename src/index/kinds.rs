//! The kinds of index, and the one place that tells them apart.

use std::sync::Arc;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use super::file::{IndexFile, IndexWriter};
use super::fm::{self, FmIndex};
use super::lz::{self, LzIndex};
use super::qgram::{self, Layout, QgramIndex};
use crate::error::Result;
use crate::reference::Reference;

/// How an index finds a piece of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// Gapped Q-grams: the fastest
    Qgram,
    /// A bidirectional FM-index: a byte a base
    Fm,
    /// Tries of Lempel-Ziv phrases: about as small, and far slower
    Lz,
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
    Fm,
    Lz,
}

impl Design {
    pub(super) const COMPRESSED: &[Self] = &[Self::Fm, Self::Lz];

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Qgram(_) => Kind::Qgram,
            Self::Fm => Kind::Fm,
            Self::Lz => Kind::Lz,
        }
    }

    /// The longest reference that it can hold.
    pub(super) fn most_bases(&self) -> u64 {
        match self {
            Self::Qgram(layout) => Layout::most_bases(layout.step) / layout.copies(),
            Self::Fm => u64::from(u32::MAX) - 1,
            // The last phrase runs on past the end, by at most the root of twice the length.
            Self::Lz => u64::from(u32::MAX) - (1 << 17),
        }
    }

    /// A rank by the time that mapping takes: `--memory` picks the lowest that fits.
    pub(super) fn slowness(&self) -> usize {
        match self {
            Self::Qgram(layout) => layout.step,
            // On 150-base human reads it falls between steps 1 and 4, nearer the latter.
            Self::Fm => 3,
            Self::Lz => 16,
        }
    }

    /// The size without the reference, for this many indexed bases.
    pub(super) fn index_bytes(&self, bases: u64) -> u64 {
        match self {
            Self::Qgram(layout) => layout.index_bytes(bases),
            Self::Fm => fm::index_bytes(bases),
            Self::Lz => lz::index_bytes(bases),
        }
    }

    /// What [`Self::build`] takes besides the reference, when told to keep within `memory`.
    pub(super) fn build_bytes(&self, bases: u64, memory: u64) -> u64 {
        match *self {
            Self::Qgram(layout) => qgram::build_bytes(layout, bases, memory),
            Self::Fm => fm::build_bytes(bases, memory),
            Self::Lz => lz::build_bytes(bases),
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
            Self::Fm => fm::build(reference, writer, memory),
            Self::Lz => lz::build(reference, writer),
        }
    }
}

impl fmt::Display for Design {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "kind {}", self.kind())?;
        match self {
            Self::Qgram(layout) if layout.is_converted => {
                write!(formatter, ", shape {}, step {}, for methylation", layout.shape, layout.step)
            }
            Self::Qgram(layout) => write!(formatter, ", shape {}, step {}", layout.shape, layout.step),
            Self::Fm | Self::Lz => Ok(()),
        }
    }
}

/// The searchable part of an open index.
pub(crate) enum Body {
    Qgram(QgramIndex),
    Fm(FmIndex),
    Lz(Arc<LzIndex>),
}

impl Body {
    pub(super) fn open(file: &IndexFile, reference: &Reference) -> Result<Self> {
        match file.value("kind")? {
            Kind::Qgram => QgramIndex::open(file).map(Self::Qgram),
            Kind::Fm => FmIndex::open(file, reference).map(Self::Fm),
            Kind::Lz => LzIndex::open(file, reference).map(Arc::new).map(Self::Lz),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Qgram(_) => Kind::Qgram,
            Self::Fm(_) => Kind::Fm,
            Self::Lz(_) => Kind::Lz,
        }
    }

    pub(super) fn describe(&self) -> Vec<(&'static str, String)> {
        match self {
            Self::Qgram(index) => index.describe(),
            Self::Fm(index) => index.describe(),
            Self::Lz(index) => index.describe(),
        }
    }
}
