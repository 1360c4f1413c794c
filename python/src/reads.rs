//! Python's strings as reads, one template or a batch.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyString};
use qmap::Read;

use crate::convert::{self, exception};

/// A thread takes this many bases of a batch at a time: hundreds of short reads, or one long one.
const SHARE_BASES: usize = 1 << 15;

/// Appends a read, or both mates.
pub(crate) fn push_template(
    seq: &Bound<PyAny>,
    seq2: Option<&Bound<PyAny>>,
    name: Option<&Bound<PyAny>>,
    reads: &mut Vec<Read>,
) -> PyResult<()> {
    let name = name.map(convert::bytes).transpose()?.unwrap_or_default();
    // The command drops the mates' numbers from their names.
    let name = name.strip_suffix(b"/1").filter(|_| seq2.is_some()).unwrap_or(name);
    for seq in [seq].into_iter().chain(seq2) {
        reads.push(Read::new(name, convert::bytes(seq)?).map_err(exception)?);
    }
    Ok(())
}

/// The iterables of `map_batch`, read in step.
pub(crate) struct Batch<'py> {
    /// Reads, mates and names.
    columns: [Option<Bound<'py, PyIterator>>; 3],
    taken: usize,
}

impl<'py> Batch<'py> {
    pub(crate) fn new(
        seqs: &Bound<'py, PyAny>,
        seqs2: Option<&Bound<'py, PyAny>>,
        names: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Self> {
        let items = |column: &Bound<'py, PyAny>| {
            if column.is_instance_of::<PyString>() || column.is_instance_of::<PyBytes>() {
                return Err(PyTypeError::new_err("map_batch takes lists of strings; for one read, use map"));
            }
            column.try_iter()
        };
        let columns = [Some(items(seqs)?), seqs2.map(items).transpose()?, names.map(items).transpose()?];
        Ok(Self { columns, taken: 0 })
    }

    pub(crate) fn next_share(&mut self) -> PyResult<Option<Vec<Read>>> {
        /// So that empty reads fill a share too.
        const LEAST_BASES: usize = 32;
        let (mut reads, mut bases) = (Vec::new(), 0);
        while bases < SHARE_BASES {
            let [seq, seq2, name] = self.columns.each_mut().map(|column| column.as_mut()?.next());
            let row = [seq.transpose()?, seq2.transpose()?, name.transpose()?];
            if row
                .iter()
                .zip(&self.columns)
                .any(|(item, column)| column.is_some() && item.is_some() != row[0].is_some())
            {
                return Err(PyValueError::new_err(format!(
                    "seqs, seqs2 and names must be of one length, but one ends after {}",
                    self.taken
                )));
            }
            let [Some(seq), seq2, name] = row else { break };
            let (py, start) = (seq.py(), reads.len());
            push_template(&seq, seq2.as_ref(), name.as_ref(), &mut reads).map_err(|error| {
                let message = format!("item {}: {}", self.taken, error.value(py));
                if error.is_instance_of::<PyTypeError>(py) {
                    PyTypeError::new_err(message)
                } else {
                    PyValueError::new_err(message)
                }
            })?;
            bases += reads[start..].iter().map(|read| read.bases().len().max(LEAST_BASES)).sum::<usize>();
            self.taken += 1;
        }
        Ok(Some(reads).filter(|reads| !reads.is_empty()))
    }
}
