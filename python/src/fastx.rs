//! `fastx_read`. The commands' reader cleans letters and bounds lengths; mappy's users expect neither.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use flate2::bufread::MultiGzDecoder;
use needletail::FastxReader;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// The records of a FASTA or FASTQ file, plain or gzip.
#[pyclass(module = "qmap_bio._native")]
pub(crate) struct Records {
    /// `None` at the end, and after an error. Python wants the type `Sync`; nothing waits for the lock.
    reader: Mutex<Option<Box<dyn FastxReader>>>,
    name: String,
    count: u64,
    with_comments: bool,
}

#[pymethods]
impl Records {
    #[new]
    fn new(py: Python, path: PathBuf, read_comment: bool) -> PyResult<Self> {
        let name = path.display().to_string();
        let reader = py.detach(|| open(&path)).map_err(|error| {
            crate::convert::exception(qmap::Error::File { file: name.clone(), cause: error.to_string() })
        })?;
        Ok(Self { reader: Mutex::new(reader), name, count: 0, with_comments: read_comment })
    }

    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let slot = self.reader.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Some(mut reader) = slot.take() else { return Ok(None) };
        let Some(record) = reader.next() else { return Ok(None) };
        self.count += 1;
        let record = record
            .map_err(|error| PyOSError::new_err(format!("{}: record {}: {error}", self.name, self.count)))?;
        let (title, letters) = (String::from_utf8_lossy(record.id()), record.seq());
        let (name, comment) = title.split_once([' ', '\t']).unwrap_or((&title, ""));
        let (letters, qualities) =
            (String::from_utf8_lossy(&letters), record.qual().map(String::from_utf8_lossy));
        let qualities = qualities.filter(|qualities| !qualities.is_empty());
        let fields = if self.with_comments {
            (name, letters, qualities, Some(comment).filter(|comment| !comment.is_empty())).into_pyobject(py)
        } else {
            (name, letters, qualities).into_pyobject(py)
        };
        *slot = Some(reader);
        fields.map(Some)
    }
}

/// It waits for data even where the parent process has made the pipe non-blocking.
struct StandardInput;

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
                outcome => return outcome,
            }
        }
    }
}

/// `None` for a file without records.
fn open(path: &Path) -> io::Result<Option<Box<dyn FastxReader>>> {
    type Stream = BufReader<Box<dyn Read + Send>>;
    let mut stream: Stream = BufReader::new(if path == Path::new("-") {
        Box::new(StandardInput)
    } else {
        Box::new(File::open(path)?)
    });
    if stream.fill_buf()?.starts_with(&[0x1f]) {
        stream = BufReader::new(Box::new(MultiGzDecoder::new(stream)));
    }
    let byte_order_mark = "\u{feff}".as_bytes();
    while let [first, ..] = stream.fill_buf()? {
        if !first.is_ascii_whitespace() && !byte_order_mark.contains(first) {
            return needletail::parse_fastx_reader(stream).map(Some).map_err(io::Error::other);
        }
        stream.consume(1);
    }
    Ok(None)
}
