//! Building, storing and opening indexes.

pub(crate) mod file;
pub(crate) mod fm;
mod image;
mod integers;
mod kinds;
pub(crate) mod lz;
pub(crate) mod near_unknown;
mod plan;
pub(crate) mod qgram;
pub(crate) mod simple_repeats;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use file::{IndexFile, IndexWriter};
pub(crate) use kinds::{Body, Kind};
pub(crate) use plan::{BuildOptions, BuildPlan};
use serde::{Deserialize, Serialize};

use self::near_unknown::NearUnknown;
use self::simple_repeats::SimpleRepeats;
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::reference::{Parts, Reference};

/// The FASTA file that an index was built from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Source {
    pub path: String,
    /// The length and the CRC-32 of the file as it lay on disk.
    pub bytes: u64,
    pub checksum: u32,
}

/// An index made by `qmap index`, with its reference. Threads can share one.
pub struct Index {
    file: IndexFile,
    reference: Reference,
    source: Option<Source>,
    body: Body,
    near_unknown: OnceLock<Option<Arc<NearUnknown>>>,
    simple_repeats: OnceLock<Arc<SimpleRepeats>>,
}

impl Index {
    /// Loads an index file and checks every byte against its checksum. Later changes to the file
    /// do not reach the open index.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        // Opening a FIFO would wait for a writer.
        if !path.as_ref().metadata().map_err(|error| Error::io(&name, error))?.is_file() {
            return Err(Error::file(name, "not a regular file, which an index must be"));
        }
        Self::from_file(&File::open(&path).map_err(|error| Error::io(&name, error))?, &name)
    }

    pub(crate) fn from_file(file: &File, name: &str) -> Result<Self> {
        let file = IndexFile::open(file, name)?;
        let reference = load_reference(&file)?;
        Ok(Self {
            source: file.value("source")?,
            body: Body::open(&file, &reference)?,
            reference,
            file,
            near_unknown: OnceLock::new(),
            simple_repeats: OnceLock::new(),
        })
    }

    pub(crate) fn reference(&self) -> &Reference {
        &self.reference
    }

    pub(crate) fn source(&self) -> Option<&Source> {
        self.source.as_ref()
    }

    pub(crate) fn body(&self) -> &Body {
        &self.body
    }

    /// Whether it was built for bisulfite and EM-seq reads.
    pub(crate) fn is_converted(&self) -> bool {
        matches!(&self.body, Body::Qgram(index) if index.is_converted())
    }

    /// What all else must say of such an index.
    pub(crate) fn converted_refusal() -> Error {
        Error::usage(
            "this index was built with --methylation, so only `qmap align` and `qmap mem` can use it; \
             build another without that flag",
        )
    }

    /// The table of seeds over N's, built once for all workers; `longest` is the longest seed of this index.
    pub(crate) fn near_unknown(&self, longest: usize) -> Option<Arc<NearUnknown>> {
        self.near_unknown
            .get_or_init(|| NearUnknown::new(&self.reference, longest, self.is_converted()).map(Arc::new))
            .clone()
    }

    pub(crate) fn simple_repeats(&self) -> Arc<SimpleRepeats> {
        self.simple_repeats.get_or_init(|| Arc::new(SimpleRepeats::new(&self.reference))).clone()
    }

    /// Facts for `qmap info`, by name.
    pub(crate) fn describe(&self) -> Vec<(&'static str, String)> {
        let (bases, bytes) = (self.reference.bases(), self.file.bytes());
        let mut facts =
            vec![("format", self.file.version().to_string()), ("kind", self.body.kind().to_string())];
        facts.extend(self.is_converted().then(|| ("methylation", "yes".to_owned())));
        facts.extend(self.body.describe());
        facts.extend(self.source.iter().map(|source| ("source", source.path.clone())));
        facts.push(("contigs", self.reference.contig_count().to_string()));
        let circular: Vec<_> = self.reference.circular_names().map(String::from_utf8_lossy).collect();
        if !circular.is_empty() {
            facts.push(("circular", circular.join(",")));
        }
        facts.extend([
            ("bases", bases.to_string()),
            ("bytes", bytes.to_string()),
            ("bytes a base", format!("{:.2}", bytes as f64 / bases as f64)),
        ]);
        facts
    }

    /// Options of `qmap index` or `qmap align` that would suit such reads much better.
    pub(crate) fn better_fit(&self, read_len: usize, differences: u32, metric: Metric) -> Option<String> {
        let bases = self.reference.len() as u64;
        let piece = read_len / (differences as usize + 1);
        let default = plan::default_shape(bases, 1, read_len, metric);
        let seed_weight = |shape: crate::shape::Shape, step: usize| {
            shape.offsets().filter(|offset| offset + step <= piece).count()
        };

        let Body::Qgram(index) = &self.body else {
            return Some("`qmap index --kind qgram`".to_owned());
        };
        if index.is_converted() {
            return None;
        }
        // Two more bases are sixteen times fewer chance hits.
        if seed_weight(default, 1) >= seed_weight(index.shape(), index.step()) + 2 {
            Some(format!("`qmap index --read-length {read_len}` with the default shape and step"))
        } else {
            None
        }
    }
}

fn store_reference(reference: &Reference, writer: &mut IndexWriter) -> io::Result<()> {
    let parts = reference.parts();
    writer.array("reference.bases", &parts.bases)?;
    writer.array("reference.starts", &parts.starts)?;
    writer.array("reference.name_starts", &parts.name_starts)?;
    writer.array("reference.names", &parts.names)?;
    if !parts.overlaps.is_empty() {
        writer.needs_format(2);
        writer.array("reference.overlaps", &parts.overlaps)?;
    }
    if parts.is_respelled {
        writer.value("reference.is_respelled", &true)?;
    }
    writer.array("reference.runs", &parts.runs)
}

fn load_reference(file: &IndexFile) -> Result<Reference> {
    let parts = Parts {
        bases: file.array("reference.bases")?,
        starts: file.array("reference.starts")?,
        name_starts: file.array("reference.name_starts")?,
        names: file.array("reference.names")?,
        runs: file.array("reference.runs")?,
        overlaps: file.array_or_empty("reference.overlaps")?,
        is_respelled: file.value::<Option<bool>>("reference.is_respelled")?.unwrap_or(false),
    };
    Reference::new(parts).ok_or_else(|| file.damaged("reference"))
}

#[cfg(test)]
impl Index {
    pub(crate) fn for_test(reference: &Reference, options: &BuildOptions) -> Self {
        let file = tempfile::tempfile().unwrap();
        BuildPlan::choose(reference, options).unwrap().build(reference, None, &file).unwrap();
        Self::from_file(&file, "test").unwrap()
    }
}
