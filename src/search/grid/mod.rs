//! Search in two dimensions: every place where a block lies on a matrix with up to k mismatches.

mod matrix;
mod samples;

use std::path::Path;

pub(crate) use matrix::Matrix;
use matrix::RowReader;
use samples::Samples;

use super::Statistics;
use super::format::{push_fields, push_numbers};
use super::writer::Buffer;
use crate::error::{Error, Result};
use crate::output::Destination;

/// The matrix is searched in bands of rows of about this size, or of eight blocks' height.
const BAND_BYTES: usize = 4 << 20;

/// Searches the matrix in a file. With `only_count`, writes just the number of matches.
pub(crate) fn search(
    mut block: Matrix,
    text: &Path,
    k: usize,
    only_count: bool,
    destination: &Destination,
) -> Result<Statistics> {
    if k >= block.cells.len() {
        let cells = block.cells.len();
        return Err(Error::usage(format_args!(
            "-k {k} lets a block of {cells} cells match everywhere; it must be less"
        )));
    }
    let mut reader = RowReader::open(text)?;
    let ignores_case = reader.is_fasta() || block.is_fasta;
    if ignores_case {
        block.cells.make_ascii_uppercase();
    }
    let samples = Samples::new(&block, k);
    let mut output = Buffer::new(destination);
    output.write(if only_count {
        b"#count\n"
    } else {
        b"#name\trow_start\trow_end\tstart\tend\tdistance\n"
    })?;
    let (mut band, mut first_row, mut statistics) = (Matrix::default(), 0, Statistics::default());
    let (mut line, mut has_more) = (Vec::new(), true);
    while has_more {
        let kept = band.cells.len();
        while has_more
            && (band.cells.len() < BAND_BYTES && band.height() < BAND_BYTES / 64
                || band.height() < 8 * block.height())
        {
            has_more = reader.append_row(&mut band)?;
        }
        if ignores_case {
            band.cells.make_ascii_uppercase();
        }
        statistics.bases += (band.cells.len() - kept) as u64;
        for (row, column, distance) in samples.search(&band, &mut statistics) {
            statistics.rows += 1;
            if !only_count {
                line.clear();
                push_fields(&[band.names.get(row).map_or(b".", |name| name)], &mut line);
                let row = first_row + row;
                push_numbers(
                    &[row, row + block.height(), column, column + block.width].map(|number| number as u64),
                    &mut line,
                );
                line.extend_from_slice(format!("{distance}\n").as_bytes());
                output.write(&line)?;
            }
        }
        let done = (band.height() + 1).saturating_sub(block.height()).min(band.height());
        band.remove_first_rows(done);
        first_row += done;
    }
    if only_count {
        output.write(format!("{}\n", statistics.rows).as_bytes())?;
    }
    output.flush().map(|()| statistics)
}
