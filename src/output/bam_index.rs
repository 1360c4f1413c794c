//! The BAI or CSI index of sorted BAM, built by htslib as the records go by.

use std::io;
use std::path::Path;
use std::ptr::NonNull;

use rust_htslib::htslib;

use super::cram::{check, silence_htslib};
use super::fields::flag;
use super::temporary::c_path;
use super::{bam, bgzf};
use crate::reference::Reference;

/// The smallest bins hold 2^14 bases, and each level's are eight times as large.
const SMALLEST_BIN_SHIFT: i32 = 14;
const BAI_LEVELS: i32 = 5;
const BAI_BASES: usize = 1 << (SMALLEST_BIN_SHIFT + 3 * BAI_LEVELS);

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

    /// Adds the next `records` of the file, which were compressed into `members`.
    pub(super) fn add(&mut self, records: &[u8], members: &[Vec<u8>]) -> io::Result<()> {
        let mut passed = 0;
        for (record, end) in bam::records(records) {
            let (member, within) = match end == records.len() {
                true => (members.len(), 0),
                false => (end / bgzf::MEMBER_BYTES, end % bgzf::MEMBER_BYTES),
            };
            self.file_bytes += members[passed..member].iter().map(|member| member.len() as u64).sum::<u64>();
            passed = member;
            let (head, next_offset) = (record.head, self.file_bytes << 16 | within as u64);
            let (start, covered) = (i64::from(head.position), i64::from(record.covered().max(1)));
            let mapped = i32::from(head.flags & flag::UNMAPPED == 0);
            // SAFETY: the index is alive until `self` is dropped.
            check(unsafe {
                htslib::hts_idx_push(
                    self.index.as_ptr(),
                    head.contig,
                    start,
                    start + covered,
                    next_offset,
                    mapped,
                )
            })?;
        }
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
