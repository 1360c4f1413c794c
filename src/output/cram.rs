//! CRAM 3.0, through htslib's C interface.
//!
//! htslib reads its reference only from a FASTA file with an index. It gets a copy of ours that
//! holds every contig, so it never looks for one by checksum, on disk or on the network.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::ptr::NonNull;

use md5::{Digest, Md5};
use rayon::prelude::*;
use rust_htslib::htslib;

use super::bam;
use super::options::Options;
use super::relay::Relay;
use super::scratch::Scratch;
use super::temporary::{Hidden, c_path};
use crate::error::Result;
use crate::reference::Reference;

/// htslib's messages would come before our one line, and say the same.
pub(super) fn silence_htslib() {
    // SAFETY: the call only stores a number.
    unsafe { htslib::hts_set_log_level(htslib::htsLogLevel_HTS_LOG_OFF) }
}

/// The result of an htslib call that fails with a negative number, and `errno` if it has one.
pub(super) fn check(status: i32) -> io::Result<()> {
    if status >= 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    Err(if error.raw_os_error() == Some(0) { io::Error::other("htslib could not write it") } else { error })
}

/// The letters of the reference end to end in one file, and a FASTA index that finds them.
/// The names go with this value; htslib keeps the letters open.
pub(super) struct ReferenceCopy {
    letters: (File, Hidden),
    _index: (File, Hidden),
    checksums: Vec<[u8; 16]>,
}

impl ReferenceCopy {
    pub(super) fn create(reference: &Reference, scratch: &Scratch) -> Result<Self> {
        Self::fill(scratch.named()?, reference).map_err(|error| scratch.error(error))
    }

    fn fill(letters: (File, Hidden), reference: &Reference) -> io::Result<Self> {
        const PIECE_BASES: usize = 1 << 18;
        let copy_contig = |piece: &mut Vec<u8>, contig| {
            let (range, mut checksum) = (reference.contig_range(contig), Md5::new());
            for start in range.clone().step_by(PIECE_BASES) {
                reference.letters(start..range.end.min(start + PIECE_BASES), piece);
                checksum.update(&piece);
                letters.0.write_all_at(piece, start as u64)?;
            }
            Ok(checksum.finalize().into())
        };
        let contigs = 0..reference.contig_count();
        let checksums =
            contigs.clone().into_par_iter().map_init(Vec::new, copy_contig).collect::<io::Result<_>>()?;
        let index = letters.1.create_companion("fai")?;
        let mut lines = BufWriter::new(&index.0);
        for contig in contigs {
            let range = reference.contig_range(contig);
            lines.write_all(reference.contig_name(contig))?;
            writeln!(lines, "\t{len}\t{start}\t{len}\t{len}", len = range.len(), start = range.start)?;
        }
        lines.into_inner()?;
        Ok(Self { letters, _index: index, checksums })
    }

    /// The MD5 of each contig.
    pub(super) fn checksums(&self) -> &[[u8; 16]] {
        &self.checksums
    }
}

/// Dropped without [`CramWriter::finish`], it leaks htslib's state on purpose: the one way to
/// free that is to close the file, which would write the end-of-file marker.
pub(super) struct CramWriter {
    file: NonNull<htslib::htsFile>,
    header: NonNull<htslib::sam_hdr_t>,
    /// htslib keeps a pointer to it.
    index_path: Option<CString>,
    relay: Option<Relay>,
    /// The variable part of one record, in words so that its CIGAR is aligned.
    data: Vec<u32>,
}

// SAFETY: htslib's handles belong to no thread, and `&mut self` keeps their use to one at a time.
unsafe impl Send for CramWriter {}

impl CramWriter {
    /// Writes the header `text`, which has the checksum of every contig of the `reference`. Without
    /// one, records hold all their bases.
    pub(super) fn create(
        file: &File,
        text: &[u8],
        reference: Option<&ReferenceCopy>,
        index_path: Option<&Path>,
        options: &Options,
    ) -> io::Result<Self> {
        silence_htslib();
        let reference_path = reference.map(|copy| c_path(copy.letters.1.path())).transpose()?;
        let index_path = index_path.map(c_path).transpose()?;
        let mut settings = vec![(htslib::hts_fmt_option_CRAM_OPT_IGNORE_MD5, 1)];
        settings.extend(
            options.level.map(|level| (htslib::hts_fmt_option_HTS_OPT_COMPRESSION_LEVEL, level.into())),
        );
        if reference.is_none() {
            settings.push((htslib::hts_fmt_option_CRAM_OPT_NO_REF, 1));
        }
        if options.threads > 1 {
            settings.push((htslib::hts_fmt_option_CRAM_OPT_NTHREADS, options.threads as i32));
        }
        if options.sorting.is_none() {
            // A slice of unsorted reads on one contig spans all of it, and would hash all of it.
            settings.push((htslib::hts_fmt_option_CRAM_OPT_MULTI_SEQ_PER_SLICE, 1));
        }
        let (relay, descriptor) = match file.metadata()?.is_file() {
            true => (None, file.try_clone()?.into_raw_fd()),
            false => Relay::start(file.try_clone()?).map(|(relay, end)| (Some(relay), end.into_raw_fd()))?,
        };
        let bad_header = || io::Error::other("htslib refuses the header; check its @RG and @PG lines");
        // SAFETY: htslib takes over the duplicate descriptor. Every pointer is checked before it is
        // used, every C string outlives its use, and each option gets the type that it reads.
        unsafe {
            let header = htslib::sam_hdr_parse(text.len(), text.as_ptr().cast());
            let header = NonNull::new(header).ok_or_else(bad_header)?;
            let stream = NonNull::new(htslib::hdopen(descriptor, c"w".as_ptr()))
                .ok_or_else(io::Error::last_os_error)?;
            let file = htslib::hts_hopen(stream.as_ptr(), c"-".as_ptr(), c"wc".as_ptr());
            let file = NonNull::new(file).ok_or_else(io::Error::last_os_error)?;
            for (option, value) in settings {
                check(htslib::hts_set_opt(file.as_ptr(), option, value))?;
            }
            // In this order, since the header would otherwise name our copy in UR fields.
            check(htslib::sam_hdr_write(file.as_ptr(), header.as_ptr()))?;
            if let Some(path) = &reference_path {
                let option = htslib::hts_fmt_option_CRAM_OPT_REFERENCE;
                check(htslib::hts_set_opt(file.as_ptr(), option, path.as_ptr()))?;
            }
            if let Some(path) = &index_path {
                check(htslib::sam_idx_init(file.as_ptr(), header.as_ptr(), 0, path.as_ptr()))?;
            }
            Ok(Self { file, header, index_path, relay, data: Vec::new() })
        }
    }

    /// Takes whole records of uncompressed BAM.
    pub(super) fn write(&mut self, records: &[u8]) -> io::Result<()> {
        self.write_records(records).map_err(|error| {
            // The relay's pipe breaks when it has met an error, which is then the cause.
            let broken = self.relay.take_if(|relay| relay.has_broken(&error));
            broken.and_then(|relay| relay.finish().err()).unwrap_or(error)
        })
    }

    fn write_records(&mut self, records: &[u8]) -> io::Result<()> {
        for (bam::Record { head, name, cigar, rest }, _) in bam::records(records) {
            let padded_name = name.len().next_multiple_of(4);
            let len = padded_name + cigar.len() + rest.len();
            self.data.clear();
            self.data.resize(len.div_ceil(4), 0);
            let data: &mut [u8] = bytemuck::cast_slice_mut(&mut self.data);
            data[..name.len()].copy_from_slice(name);
            data[padded_name..][..cigar.len()].copy_from_slice(cigar);
            data[len - rest.len()..len].copy_from_slice(rest);
            let core = htslib::bam1_core_t {
                pos: head.position.into(),
                tid: head.contig,
                bin: head.bin,
                qual: head.mapq,
                l_extranul: (padded_name - name.len()) as u8,
                flag: head.flags,
                l_qname: padded_name as u16,
                n_cigar: cigar.len() as u32 / 4,
                l_qseq: head.bases as i32,
                mtid: head.mate_contig,
                mpos: head.mate_position.into(),
                isize_: head.template_len.into(),
            };
            // SAFETY: all zeros is an empty record. Its data is laid out as its core says, and
            // htslib copies it without keeping or freeing it.
            check(unsafe {
                let (data, l_data, m_data) = (data.as_mut_ptr(), len as i32, len as u32);
                let record = htslib::bam1_t { core, data, l_data, m_data, ..std::mem::zeroed() };
                htslib::sam_write1(self.file.as_ptr(), self.header.as_ptr(), &record)
            })?;
        }
        Ok(())
    }

    /// Writes the last records, the end-of-file marker and the index.
    pub(super) fn finish(self) -> io::Result<()> {
        // SAFETY: both handles are alive, and `self` is not used again.
        unsafe {
            let closed = check(htslib::hts_close(self.file.as_ptr()));
            htslib::sam_hdr_destroy(self.header.as_ptr());
            drop(self.index_path);
            match self.relay {
                // After any other failure htslib may have left the pipe open.
                Some(relay) if closed.as_ref().err().is_none_or(|error| relay.has_broken(error)) => {
                    relay.finish().and(closed)
                }
                _ => closed,
            }
        }
    }
}
