//! The module `qmap_bio._native`. The package's Python half gives it mappy's spelling.

mod aligner;
mod alignment;
mod convert;
mod fastx;
mod reads;
mod search;
mod threads;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::aligner::Aligner;
    #[pymodule_export]
    use crate::alignment::{Alignment, restore_alignment};
    #[pymodule_export]
    use crate::fastx::Records;
    #[pymodule_export]
    use crate::search::search;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `qmap` command and returns its exit status. It takes over the process's signals.
    #[pyfunction]
    fn run_command(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| qmap::run_command(words))
    }
}
