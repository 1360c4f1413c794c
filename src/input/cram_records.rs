//! CRAM records from htslib, which reads them from our stream and not from a path, so that pipes
//! and progress work as they do for text.
//!
//! htslib is built without its network code: a CRAM's reference can only come from local files.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::{self, Read};
use std::ptr::null_mut;

use rust_htslib::htslib as hts;

use super::bam_records::{Lengths, RECORD_BYTES, Record, too_long};
use super::cram_lzma::WithoutLzma;
use super::source::{BUFFER_BYTES, Stream};

/// One thread decodes CRAM about as fast as this many map the reads in it.
const WORKERS_PER_DECODER: usize = 2;

/// `struct hFILE_backend` of htslib's `hfile_internal.h`, the interface for its plug-ins.
#[repr(C)]
struct Backend {
    read: unsafe extern "C" fn(*mut Handle, *mut u8, usize) -> isize,
    write: Option<unsafe extern "C" fn(*mut Handle, *const c_void, usize) -> isize>,
    seek: extern "C" fn(*mut Handle, hts::off_t, c_int) -> hts::off_t,
    flush: Option<unsafe extern "C" fn(*mut Handle) -> c_int>,
    close: extern "C" fn(*mut Handle) -> c_int,
}

unsafe extern "C" {
    fn hfile_init(struct_size: usize, mode: *const c_char, capacity: usize) -> *mut c_void;
}

#[repr(C)]
struct Handle {
    base: hts::hFILE,
    feed: *mut Feed,
}

struct Feed {
    stream: WithoutLzma,
    /// htslib passes on only that a read failed, so the cause waits here.
    failure: Option<io::Error>,
}

static BACKEND: Backend = Backend { read, write: None, seek: refuse_seek, flush: None, close };

unsafe extern "C" fn read(handle: *mut Handle, buffer: *mut u8, len: usize) -> isize {
    // SAFETY: htslib passes the handle that `CramRecords::open` made, whose feed outlives it, and a
    // buffer of `len` bytes, which is initialised here before it becomes a slice.
    let (feed, buffer) = unsafe {
        buffer.write_bytes(0, len);
        (&mut *(*handle).feed, std::slice::from_raw_parts_mut(buffer, len))
    };
    feed.stream.read(buffer).map_or_else(
        |error| {
            feed.failure.get_or_insert(error);
            set_errno(libc::EIO);
            -1
        },
        |len| len as isize,
    )
}

/// htslib seeks only to look for an end marker, which we check on reaching it. For any errno but
/// a pipe's, it would print a complaint whatever its log level.
extern "C" fn refuse_seek(_: *mut Handle, _: hts::off_t, _: c_int) -> hts::off_t {
    set_errno(libc::ESPIPE);
    -1
}

fn set_errno(number: c_int) {
    #[cfg(target_os = "linux")]
    use libc::__errno_location as errno;
    #[cfg(not(target_os = "linux"))]
    use libc::__error as errno;
    // SAFETY: the pointer is to this thread's errno.
    unsafe { *errno() = number };
}

extern "C" fn close(_: *mut Handle) -> c_int {
    0
}

pub(super) struct CramRecords {
    file: *mut hts::htsFile,
    header: *mut hts::sam_hdr_t,
    record: *mut hts::bam1_t,
    feed: *mut Feed,
}

// SAFETY: every pointer is owned by this value alone, and htslib ties none of them to a thread.
unsafe impl Send for CramRecords {}

impl CramRecords {
    pub(super) fn open(stream: Stream, threads: usize) -> io::Result<Self> {
        let feed = Box::into_raw(Box::new(Feed { stream: WithoutLzma::new(stream), failure: None }));
        let mut records = Self { file: null_mut(), header: null_mut(), record: null_mut(), feed };
        // SAFETY: each pointer is checked before use. The handle has room for `Handle`, and belongs
        // to the file once that is open; `drop` frees whatever was made.
        unsafe {
            hts::hts_set_log_level(hts::htsLogLevel_HTS_LOG_OFF);
            records.record = hts::bam_init1();
            let handle = hfile_init(size_of::<Handle>(), c"r".as_ptr(), BUFFER_BYTES).cast::<Handle>();
            if handle.is_null() || records.record.is_null() {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            (*handle).base.backend = (&raw const BACKEND).cast();
            (*handle).feed = feed;
            records.file = hts::hts_hopen(handle.cast(), c"-".as_ptr(), c"r".as_ptr());
            if records.file.is_null() {
                hts::hclose_abruptly(handle.cast());
            } else if (*records.file).format.format == hts::htsExactFormat_cram {
                records.header = hts::sam_hdr_read(records.file);
            }
            if records.header.is_null() {
                return Err(records.failure("header is truncated or corrupt"));
            }
            if threads > 1 {
                // Without the threads it is only slower.
                hts::hts_set_threads(records.file, threads.div_ceil(WORKERS_PER_DECODER) as c_int);
            }
        }
        Ok(records)
    }

    pub(super) fn header(&self) -> String {
        // SAFETY: the header is valid, and its text, if it has any, ends in a zero byte.
        unsafe {
            let text = hts::sam_hdr_str(self.header);
            if text.is_null() { String::new() } else { CStr::from_ptr(text).to_string_lossy().into_owned() }
        }
    }

    fn failure(&mut self, fault: &str) -> io::Error {
        self.feed().failure.take().unwrap_or_else(|| io::Error::other(format!("the CRAM {fault}")))
    }

    fn feed(&mut self) -> &mut Feed {
        // SAFETY: the feed lives until `drop`, and htslib uses it only during our calls.
        unsafe { &mut *self.feed }
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Record<'_>>> {
        /// What `cram_eof` gives for an end without the end-of-file container.
        const UNMARKED_END: c_int = 2;
        // SAFETY: all three were checked in `open`.
        match unsafe { hts::sam_read1(self.file, self.header, self.record) } {
            // SAFETY: as above.
            0.. if unsafe { (*self.record).l_data } as usize > RECORD_BYTES => Err(too_long()),
            0.. => self.current().map(Some),
            // SAFETY: the file is CRAM, so that is the member of the union in use.
            -1 if unsafe { hts::cram_eof((*self.file).fp.cram) } == UNMARKED_END => {
                Err(self.failure("data is truncated: it has no end-of-file marker"))
            }
            -1 => self.feed().failure.take().map_or(Ok(None), Err),
            _ => Err(self.failure(
                "data is truncated or corrupt, or needs a reference; for that, pipe it through `samtools view -u -T REF.fa`",
            )),
        }
    }

    fn current(&self) -> io::Result<Record<'_>> {
        // SAFETY: a record that was read has `l_data` bytes at `data`, which stay until the next
        // read, and that needs `&mut self`.
        let (core, data) = unsafe {
            let record = &*self.record;
            (&record.core, std::slice::from_raw_parts(record.data, record.l_data as usize))
        };
        let (name, cigar_ops, bases) = (core.l_qname.into(), core.n_cigar as usize, core.l_qseq as usize);
        Record::new(core.flag, Lengths { name, cigar_ops, bases }, data)
    }
}

impl Drop for CramRecords {
    fn drop(&mut self) {
        // SAFETY: each is freed once, the feed after the file that reads it. The two `destroy`
        // functions take null.
        unsafe {
            hts::bam_destroy1(self.record);
            hts::sam_hdr_destroy(self.header);
            if !self.file.is_null() {
                hts::hts_close(self.file);
            }
            drop(Box::from_raw(self.feed));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn htslib_is_built_without_network_code() {
        // SAFETY: the name is a C string.
        let has = |plugin: &CStr| unsafe { hts::hfile_has_plugin(plugin.as_ptr()) };
        assert_eq!([c"mem", c"libcurl", c"s3", c"gcs"].map(has), [1, 0, 0, 0]);
    }
}
