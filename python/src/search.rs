//! `search`, before the Python half names the fields.

use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qmap::{Match, Text};

use crate::aligner::{Aligner, NAMELESS};
use crate::convert;
use crate::threads::{self, Threads};

/// The pattern's place, contig, start, end, strand, distance and CIGAR.
type Row = (usize, String, u64, u64, i8, u32, String);

#[pyfunction]
#[pyo3(signature = (patterns, max_edits, metric, n_threads, *, path=None, seq=None, aligner=None))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub(crate) fn search(
    py: Python,
    patterns: Vec<String>,
    max_edits: u32,
    metric: &str,
    n_threads: Threads,
    path: Option<PathBuf>,
    seq: Option<&Bound<PyAny>>,
    aligner: Option<&Aligner>,
) -> PyResult<Vec<Row>> {
    let text = match (&path, seq, aligner) {
        (Some(path), None, None) => Text::File(path),
        (None, Some(seq), None) => Text::Contig(NAMELESS, convert::bytes(seq)?),
        (None, None, Some(aligner)) => Text::Index(&aligner.index),
        _ => return Err(PyValueError::new_err("give either a path or seq")),
    };
    let (metric, mut rows) = (convert::metric(metric)?, Vec::new());
    let keep = |Match { pattern, contig, positions, strand, distance, cigar, .. }| {
        rows.push((pattern, contig, positions.start, positions.end, convert::sign(strand), distance, cigar));
        ControlFlow::Continue(())
    };
    threads::run(py, n_threads, || qmap::search(&patterns, text, max_edits, metric, keep))?;
    Ok(rows)
}
