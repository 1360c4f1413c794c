//! Reads from one or two files, in chunks whose borders depend on the reads alone.

use std::path::PathBuf;
use std::sync::Arc;

use super::bam::{self, BamReads};
use super::batch::{Chunk, Context};
use super::buffer::ReadBuffer;
use super::cut::{cut_read, lend, plain_records};
use super::letters::QualityRange;
use super::loan::Templates;
use super::parser::{Format, Parser};
use super::piece::Piece;
use super::plain::{PlainRecord, TITLE_BYTES};
use super::source::Source;
use super::warnings::{Kind, Warnings};
use super::{compression, names};
use crate::error::{Error, Result};

/// Reads in a chunk: milliseconds of work, so that the lock is seldom wanted, in under 1 MB.
const CHUNK_READS: usize = 2048;

/// Chunks start small, so that a few costly reads are still shared among threads and shards.
const FIRST_CHUNK_READS: usize = 64;

/// A chunk grows by one read for this many before it: full size after 64,000.
const CHUNK_GROWTH: usize = 32;

/// A chunk whose reads are on average longer than this ends early.
const BASES_PER_READ: usize = 256;

/// Among this many real reads with Phred+33 qualities, some have a poor one.
const JUDGED_READS: usize = 2000;

/// How the reads of a single FASTA or FASTQ file pair up. BAM and CRAM say so themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Not at all, unless there is a file of mates.
    #[default]
    Single,
    /// Every read is followed by its mate.
    Interleaved,
    /// Neighbours of one name pair, and the others are single, as in `bwa mem -p`.
    Smart,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// `-` is standard input.
    pub reads: PathBuf,
    pub mates: Option<PathBuf>,
    pub layout: Layout,
    /// Convert qualities from Phred+64.
    pub phred64: bool,
    /// Cut a closing `/1`, or any other digit, from every name, as bwa does.
    pub bwa_names: bool,
    /// The workers to keep fed. With one, nothing runs in the background.
    pub threads: usize,
}

enum Files {
    One(Parser, Layout),
    Two(Box<[Parser; 2]>),
    Bam(BamReads),
}

/// Hands out chunks in input order. Workers take turns at it, then parse on their own.
pub(crate) struct ReadSource {
    files: Files,
    context: Arc<Context>,
    /// Reads that were looked at to find the last chunk's end, and begin the next.
    carried: ReadBuffer,
    /// Handed out so far.
    reads: usize,
    /// Of the first reads, until their encoding has been judged.
    qualities: Option<QualityRange>,
    ended: bool,
}

impl ReadSource {
    pub(crate) fn open(options: &ReadOptions) -> Result<Self> {
        if options.mates.is_some() && options.layout != Layout::Single {
            return Err(Error::usage("--interleaved takes one file of reads, but two were given"));
        }
        // One process may feed both FIFOs, and write nothing until both are open.
        let reads = Source::open(&options.reads)?;
        let mates = options.mates.as_deref().map(Source::open).transpose()?;
        if mates.as_ref().is_some_and(|mates| {
            mates.origin.identity == reads.origin.identity && mates.origin.size != Some(0)
        }) {
            return Err(Error::usage(format!(
                "{} was given as both the reads and their mates",
                reads.origin.name
            )));
        }
        Self::new(reads, mates, options)
    }

    pub(super) fn new(reads: Source, mates: Option<Source>, options: &ReadOptions) -> Result<Self> {
        let warnings = Warnings::default();
        let origins = [&reads, mates.as_ref().unwrap_or(&reads)].map(|source| Arc::clone(&source.origin));
        // Each of two files feeds half of the workers, yet is read ahead whenever there are several.
        let workers = options.threads.div_ceil(2).max(options.threads.min(2));
        let open_text = |source| Parser::open(source, workers, warnings.clone());
        let files = match mates {
            Some(mates) => Files::Two(Box::new([open_text(reads)?, open_text(mates)?])),
            None => Files::one(reads, options, warnings.clone())?,
        };
        let ReadOptions { phred64, bwa_names, .. } = *options;
        Ok(Self {
            files,
            context: Arc::new(Context { origins, phred64, bwa_names, warnings }),
            carried: ReadBuffer::default(),
            reads: 0,
            qualities: (!options.phred64).then_some(QualityRange::EMPTY),
            ended: false,
        })
    }

    /// [`super::Batch::is_paired`] tells for each read.
    pub(crate) fn may_hold_pairs(&self) -> bool {
        !matches!(self.files, Files::One(_, Layout::Single))
    }

    /// Leaves chunks as the files have them, for [`super::Verbatim`]. Returns whether the first
    /// mates are FASTA, and whether the second are.
    pub(crate) fn keep_verbatim(&mut self) -> [bool; 2] {
        self.context.warnings.silence(Kind::ReadName);
        let keep = |parser: &mut Parser| {
            parser.is_verbatim = true;
            parser.format == Some(Format::Fasta)
        };
        match &mut self.files {
            Files::One(parser, _) => [keep(parser); 2],
            Files::Two(parsers) => parsers.each_mut().map(keep),
            Files::Bam(_) => [false; 2],
        }
    }

    /// The `@RG`, `@PG` and `@CO` lines of BAM or CRAM input, without line ends.
    pub(crate) fn header_lines(&self) -> &[String] {
        if let Files::Bam(reads) = &self.files { &reads.header_lines } else { &[] }
    }

    /// Of the files as they are stored.
    pub(crate) fn bytes_read(&self) -> u64 {
        let origins = &self.context.origins[..if matches!(self.files, Files::Two(_)) { 2 } else { 1 }];
        origins.iter().map(|origin| origin.position()).sum()
    }

    /// Closes the files. Chunks that have yet to be parsed may still raise warnings.
    pub(crate) fn close(self) -> Warnings {
        self.context.warnings.clone()
    }

    /// The warnings raised since the last call, here or in [`Chunk::parse`]. Each kind comes once.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        self.context.warnings.take()
    }

    /// Refills `chunk`; false at the end, and on every call after an error.
    pub(crate) fn next_chunk(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.context = Some(Arc::clone(&self.context));
        chunk.clear();
        chunk.is_packed = matches!(self.files, Files::Bam(_));
        if !self.ended {
            self.fill(chunk).inspect_err(|_| chunk.clear()).inspect_err(|_| self.ended = true)?;
            self.ended = chunk.len() == 0;
        }
        self.judge_qualities(chunk);
        self.reads += chunk.len();
        Ok(!self.ended)
    }

    fn judge_qualities(&mut self, chunk: &mut Chunk) {
        let Some(seen) = self.qualities else { return };
        chunk.complete();
        let buffer = &chunk.buffer;
        let qualities = buffer.entries.iter().flat_map(|entry| &buffer.bytes[entry.qualities.clone()]);
        let seen = qualities.fold(seen, QualityRange::with);
        self.qualities =
            Some(seen).filter(|_| !self.ended && self.reads + buffer.entries.len() < JUDGED_READS);
        if self.qualities.is_none() && seen.looks_like_phred64() {
            let cause = "the qualities look like Phred+64; if they are, convert them with --phred64";
            self.context.warnings.raise(Kind::Phred64, || Error::file(&self.context.origins[0].name, cause));
        }
    }

    fn fill(&mut self, Chunk { buffer, loans, .. }: &mut Chunk) -> Result<()> {
        self.carried.move_tail(0, buffer);
        self.carried.clear();
        let reads = CHUNK_READS.min(FIRST_CHUNK_READS + self.reads / CHUNK_GROWTH);
        let (mut room, mut copied) = (Room { reads, bases: reads * BASES_PER_READ }, 0);
        while room.is_left() {
            let may_lend = buffer.entries.len() == copied && !loans.is_full();
            if may_lend && let Some(templates) = self.files.lend(&mut room) {
                loans.push(copied, templates);
                continue;
            }
            let count = self.files.cut_template(buffer, copied)?;
            if count == 0 {
                break;
            }
            for entry in &mut buffer.entries[copied..copied + count] {
                entry.paired = count == 2;
                // Long titles and tags count as bases, so that they too cannot swell a chunk.
                let label = buffer.bytes[entry.name.clone()].trim_ascii().len() + entry.tags.len();
                room.take(1, entry.bases.len() + label.saturating_sub(TITLE_BYTES));
            }
            copied += count;
        }
        buffer.move_tail(copied, &mut self.carried);
        Ok(())
    }
}

/// What a chunk may still take. Its last template may overdraw it.
struct Room {
    reads: usize,
    bases: usize,
}

impl Room {
    fn is_left(&self) -> bool {
        self.reads > 0 && self.bases > 0
    }

    fn take(&mut self, reads: usize, bases: usize) {
        (self.reads, self.bases) = (self.reads.saturating_sub(reads), self.bases.saturating_sub(bases));
    }

    /// Takes templates while there is room, and returns their number.
    #[inline]
    fn admit<'a, const MATES: usize>(
        &mut self,
        templates: impl Iterator<Item = [&'a PlainRecord; MATES]>,
    ) -> usize {
        let admit = |mates: &[&PlainRecord; MATES]| {
            let is_left = self.is_left();
            self.take(MATES, mates.iter().map(|mate| mate.bases().len()).sum());
            is_left
        };
        templates.take_while(admit).count()
    }
}

impl Files {
    fn one(source: Source, options: &ReadOptions, warnings: Warnings) -> Result<Self> {
        let origin = Arc::clone(&source.origin);
        let (head, pieces) =
            compression::open(source, options.threads).map_err(|error| Error::file(&origin.name, error))?;
        Ok(if bam::is_bam_or_cram(&head) {
            Self::Bam(BamReads::new(origin, &head, pieces, options.threads, warnings)?)
        } else {
            Self::One(Parser::new(origin, &head, pieces, warnings)?, options.layout)
        })
    }

    /// The templates of plain records that come next, as far as they have been read and fit.
    fn lend(&mut self, room: &mut Room) -> Option<Templates> {
        match self {
            Self::One(parser, Layout::Single) => {
                lend(parser, |_, records| room.admit(records.iter().map(|read| [read])))
                    .map(Templates::Singles)
            }
            Self::One(parser, layout) => {
                let count = |piece: &Piece, records: &[PlainRecord]| {
                    let name = |record: &PlainRecord| names::name_in(&piece.bytes()[record.title()]);
                    let are_mates = |[first, second]: &[&PlainRecord; 2]| {
                        *layout == Layout::Interleaved
                            || names::shared_len_in_bwa(name(first), name(second)).is_some()
                    };
                    2 * room.admit(records.as_chunks().0.iter().map(<[_; 2]>::each_ref).take_while(are_mates))
                };
                lend(parser, count).map(Templates::Interleaved)
            }
            Self::Two(files) => {
                let [reads, mates] = &mut **files;
                let pairs = plain_records(reads).1.iter().zip(plain_records(mates).1);
                let count = room.admit(pairs.map(<[_; 2]>::from));
                Some(Templates::Pairs(lend(reads, |_, _| count)?, lend(mates, |_, _| count)?))
            }
            Self::Bam(_) => None,
        }
    }

    /// Makes the entries from `first` on begin with a whole template, and returns its number of
    /// reads: zero at the end.
    #[inline]
    fn cut_template(&mut self, buffer: &mut ReadBuffer, first: usize) -> Result<usize> {
        let last_name = |buffer: &ReadBuffer| buffer.name(first).unwrap_or_default().to_vec();
        match self {
            Self::One(parser, Layout::Single) => cut_read(parser, buffer).map(usize::from),
            Self::One(parser, Layout::Interleaved) => {
                match (cut_read(parser, buffer)?, cut_read(parser, buffer)?) {
                    (true, false) => {
                        let cause = "has no mate: an interleaved file must hold an even number of reads";
                        Err(Error::record(&parser.origin.name, parser.count, &last_name(buffer), cause))
                    }
                    (found, _) => Ok(2 * usize::from(found)),
                }
            }
            Self::One(parser, Layout::Smart) => {
                while buffer.entries.len() < first + 2 && cut_read(parser, buffer)? {}
                Ok(match (buffer.name(first), buffer.name(first + 1)) {
                    (Some(name), Some(next)) if names::shared_len_in_bwa(name, next).is_some() => 2,
                    (name, _) => usize::from(name.is_some()),
                })
            }
            Self::Bam(reads) => reads.cut_template(buffer, first),
            Self::Two(files) => match (cut_read(&mut files[0], buffer)?, cut_read(&mut files[1], buffer)?) {
                (true, true) => Ok(2),
                (false, false) => Ok(0),
                (in_reads, _) => {
                    let (longer, shorter) = (&files[usize::from(!in_reads)], &files[usize::from(in_reads)]);
                    let cause =
                        format!("has no mate: {} ends after {} reads", shorter.origin.name, shorter.count);
                    Err(Error::record(&longer.origin.name, longer.count, &last_name(buffer), cause))
                }
            },
        }
    }
}
