//! Python's values and exceptions for qmap's.

use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use qmap::{Error, Metric, Preset, Report, Strand};

/// The command's message: an `OSError` if a file is at fault, else a `ValueError`.
pub(crate) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    if matches!(error, Error::Usage(_)) {
        return PyValueError::new_err(message);
    }
    // From the number Python picks a subclass, such as `FileNotFoundError`.
    let number = message.strip_suffix(')').and_then(|start| start.rsplit_once("(os error "));
    match number.and_then(|(_, number)| number.parse::<i32>().ok()) {
        Some(number) => PyOSError::new_err((number, message)),
        None => PyOSError::new_err(message),
    }
}

/// The bytes of a sequence or a name, without a copy.
pub(crate) fn bytes<'a>(text: &'a Bound<PyAny>) -> PyResult<&'a [u8]> {
    if let Ok(text) = text.cast::<PyString>() {
        Ok(text.to_str()?.as_bytes())
    } else if let Ok(text) = text.cast::<PyBytes>() {
        Ok(text.as_bytes())
    } else {
        Err(PyTypeError::new_err(format!("expected str or bytes, not {}", text.get_type().name()?)))
    }
}

/// By minimap2's names.
pub(crate) fn preset(name: Option<&str>) -> PyResult<Option<Preset>> {
    match name {
        None | Some("sr") => Ok(None),
        Some("map-ont" | "map-pb") => Ok(Some(Preset::Ont)),
        Some("map-hifi" | "lr:hq") => Ok(Some(Preset::Hifi)),
        Some(name) => Err(PyValueError::new_err(format!(
            "preset must be sr, map-ont, map-pb, map-hifi or lr:hq, not {name:?}"
        ))),
    }
}

pub(crate) fn report(name: &str) -> PyResult<Report> {
    match name {
        "best" => Ok(Report::Best),
        "all-best" => Ok(Report::AllBest),
        "all" => Ok(Report::All),
        _ => Err(PyValueError::new_err(format!("report must be best, all-best or all, not {name:?}"))),
    }
}

pub(crate) fn metric(name: &str) -> PyResult<Metric> {
    match name {
        "edit" => Ok(Metric::Edit),
        "hamming" => Ok(Metric::Hamming),
        _ => Err(PyValueError::new_err(format!("metric must be edit or hamming, not {name:?}"))),
    }
}

pub(crate) fn sign(strand: Strand) -> i8 {
    if strand == Strand::Forward { 1 } else { -1 }
}
