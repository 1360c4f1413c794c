//! The BAI or CSI index of sorted BAM, built by htslib as the records go by.

use std::io;
use std::path::Path;
use std::ptr::NonNull;

use rust_htslib::htslib;

use super::bam;
use super::cram::{check, silence_htslib};
use super::fields::flag;
use super::temporary::c_path;
use crate::reference::Reference;

/// The smallest bins hold 2^14 bases, and each level's are eight times as large.
const SMALLEST_BIN_SHIFT: i32 = 14;
const BAI_LEVELS: i32 = 5;
const BAI_BASES: usize = 1 << (SMALLEST_BIN_SHIFT + 3 * BAI_LEVELS);

/// Where a record lies on the reference, and where it ends in its piece of the file.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    contig: i32,
    start: i32,
    covered: u32,
    is_mapped: bool,
    /// A virtual offset, from the start of the piece.
    next: u64,
}

impl Extent {
    /// The next record starts in the member at one offset, and at the other in its contents.
    #[inline(always)]
    pub(super) fn new(record: &bam::Record<'_>, (member, within): (usize, usize)) -> Self {
        let bam::Head { contig, position: start, flags, .. } = record.head;
        let (covered, is_mapped) = (record.covered().max(1), flags & flag::UNMAPPED == 0);
        Self { contig, start, covered, is_mapped, next: (member << 16 | within) as u64 }
    }
}

pub(super) struct BamIndex {
    index: NonNull<htslib::hts_idx_t>,
    format: i32,
    /// The size of the file so far.
    file_bytes: u64,
}

// SAFETY: htslib's index is plain memory that only this value points to.
unsafe impl Send for BamIndex {}

impl BamIndex {
    pub(super) fn needs_csi(reference: &Reference) -> bool {
        (0..reference.contig_count()).any(|contig| reference.contig_range(contig).len() >= BAI_BASES)
    }

    /// For a file whose header takes `file_bytes`.
    pub(super) fn new(reference: &Reference, file_bytes: u64) -> io::Result<Self> {
        silence_htslib();
        // One level more reaches 2^32, beyond the longest contig.
        let (format, levels) = match Self::needs_csi(reference) {
            true => (htslib::HTS_FMT_CSI as i32, BAI_LEVELS + 1),
            false => (htslib::HTS_FMT_BAI as i32, BAI_LEVELS),
        };
        let contigs = reference.contig_count() as i32;
        // SAFETY: the call takes only numbers.
        let index =
            unsafe { htslib::hts_idx_init(contigs, format, file_bytes << 16, SMALLEST_BIN_SHIFT, levels) };
        Ok(Self { index: NonNull::new(index).ok_or(io::ErrorKind::OutOfMemory)?, format, file_bytes })
    }

    /// Adds the records of the next piece of the file, which takes so many `bytes`.
    pub(super) fn add(&mut self, extents: &[Extent], bytes: usize) -> io::Result<()> {
        for &Extent { contig, start, covered, is_mapped, next } in extents {
            let (start, next) = (i64::from(start), (self.file_bytes << 16) + next);
            let end = start + i64::from(covered);
            // SAFETY: the index is alive until `self` is dropped.
            check(unsafe {
                htslib::hts_idx_push(self.index.as_ptr(), contig, start, end, next, is_mapped.into())
            })?;
        }
        self.file_bytes += bytes as u64;
        Ok(())
    }

    pub(super) fn save(self, path: &Path) -> io::Result<()> {
        let (index, path) = (self.index.as_ptr(), c_path(path)?);
        // SAFETY: the index is alive, and given its own path htslib does not read the BAM's.
        unsafe {
            check(htslib::hts_idx_finish(index, self.file_bytes << 16))?;
            check(htslib::hts_idx_save_as(index, std::ptr::null(), path.as_ptr(), self.format))
        }
    }
}

impl Drop for BamIndex {
    fn drop(&mut self) {
        // SAFETY: this is the only pointer to the index, and it is not used again.
        unsafe { htslib::hts_idx_destroy(self.index.as_ptr()) }
    }
}
