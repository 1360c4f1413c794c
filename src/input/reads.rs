//! Reads from one or two files, in chunks whose borders depend on the reads alone.

use std::path::PathBuf;
use std::sync::Arc;

use super::bam::{self, BamReads};
use super::batch::{Block, Chunk, Context};
use super::cut::cut_read;
use super::letters::QualityRange;
use super::parser::Parser;
use super::source::Source;
use super::warnings::{Kind, Warnings};
use super::{compression, names};
use crate::{Error, Result};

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

/// Title and tag bytes past this many count as bases, so that they too cannot swell a chunk.
const FREE_LABEL_BYTES: usize = 1024;

/// How the reads of a single FASTA or FASTQ file pair up. BAM and CRAM say so themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Not at all, unless there is a file of mates.
    #[default]
    Single,
    /// Every read is followed by its mate.
    Interleaved,
    /// Neighbours with the names of mates pair, and the others are single, as in `bwa mem -p`.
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
    carried: Block,
    paired: bool,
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
        let mut carried = Block::default();
        let open_text = |source| Parser::open(source, options.threads, warnings.clone());
        let mut files = match mates {
            Some(mates) => Files::Two(Box::new([open_text(reads)?, open_text(mates)?])),
            None => Files::one(reads, options, warnings.clone())?,
        };
        let paired = match &mut files {
            Files::One(_, layout) => *layout != Layout::Single,
            Files::Two(_) => true,
            Files::Bam(reads) => reads.starts_with_pair(&mut carried)?,
        };
        let context = Arc::new(Context { origins, phred64: options.phred64, warnings });
        Ok(Self {
            files,
            context,
            carried,
            paired,
            reads: 0,
            qualities: (!options.phred64).then_some(QualityRange::EMPTY),
            ended: false,
        })
    }

    /// Whether pairs are to be expected. [`super::Batch::is_paired`] tells for each read.
    pub(crate) fn is_paired(&self) -> bool {
        self.paired
    }

    /// The `@RG`, `@PG` and `@CO` lines of BAM or CRAM input, without line ends.
    pub(crate) fn header_lines(&self) -> &[String] {
        if let Files::Bam(reads) = &self.files { &reads.header_lines } else { &[] }
    }

    /// Bytes of the files read so far, and their size if they are regular files.
    pub(crate) fn progress(&self) -> (u64, Option<u64>) {
        let origins = &self.context.origins[..if matches!(self.files, Files::Two(_)) { 2 } else { 1 }];
        (origins.iter().map(|origin| origin.position()).sum(), origins.iter().map(|origin| origin.size).sum())
    }

    /// The warnings raised since the last call, here or in [`Chunk::parse`]. Each kind comes once.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        self.context.warnings.take()
    }

    /// Refills `chunk`; false at the end, and on every call after an error.
    pub(crate) fn next_chunk(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.context = Some(Arc::clone(&self.context));
        let block = &mut chunk.block;
        block.clear();
        if !self.ended {
            self.fill(block).inspect_err(|_| block.clear()).inspect_err(|_| self.ended = true)?;
            self.ended = block.entries.is_empty();
        }
        self.judge_qualities(block);
        self.reads += block.entries.len();
        Ok(!self.ended)
    }

    fn judge_qualities(&mut self, block: &Block) {
        let Some(seen) = self.qualities else { return };
        let qualities = block.entries.iter().flat_map(|entry| &block.bytes[entry.qualities.clone()]);
        let seen = qualities.fold(seen, QualityRange::with);
        self.qualities =
            Some(seen).filter(|_| !self.ended && self.reads + block.entries.len() < JUDGED_READS);
        if self.qualities.is_none() && seen.looks_like_phred64() {
            let cause = "the qualities look like Phred+64; if they are, convert them with --phred64";
            self.context.warnings.raise(Kind::Phred64, || Error::file(&self.context.origins[0].name, cause));
        }
    }

    fn fill(&mut self, block: &mut Block) -> Result<()> {
        self.carried.move_tail(0, block);
        self.carried.clear();
        let (mut reads, mut bases) = (0, 0);
        let most_reads = CHUNK_READS.min(FIRST_CHUNK_READS + self.reads / CHUNK_GROWTH);
        while reads < most_reads && bases < most_reads * BASES_PER_READ {
            let count = self.files.cut_template(block, reads)?;
            if count == 0 {
                break;
            }
            for entry in &mut block.entries[reads..reads + count] {
                entry.paired = count == 2;
                let label = block.bytes[entry.name.clone()].trim_ascii().len() + entry.tags.len();
                bases += entry.bases.len() + label.saturating_sub(FREE_LABEL_BYTES);
            }
            reads += count;
        }
        block.move_tail(reads, &mut self.carried);
        Ok(())
    }
}

impl Files {
    fn one(source: Source, options: &ReadOptions, warnings: Warnings) -> Result<Self> {
        let origin = Arc::clone(&source.origin);
        let (head, stream) =
            compression::open(source, options.threads).map_err(|error| Error::file(&origin.name, error))?;
        Ok(if bam::is_bam_or_cram(&head) {
            Self::Bam(BamReads::new(origin, &head, stream, options.threads, warnings)?)
        } else {
            Self::One(Parser::new(origin, &head, stream, warnings)?, options.layout)
        })
    }

    /// Makes the entries from `first` on begin with a whole template, and returns its number of
    /// reads: zero at the end.
    #[inline]
    fn cut_template(&mut self, block: &mut Block, first: usize) -> Result<usize> {
        let last_name = |block: &Block| block.name(first).unwrap_or_default().to_vec();
        match self {
            Self::One(parser, Layout::Single) => cut_read(parser, block).map(usize::from),
            Self::One(parser, Layout::Interleaved) => {
                match (cut_read(parser, block)?, cut_read(parser, block)?) {
                    (true, false) => {
                        let cause = "has no mate: an interleaved file must hold an even number of reads";
                        Err(Error::record(&parser.origin.name, parser.count, &last_name(block), cause))
                    }
                    (found, _) => Ok(2 * usize::from(found)),
                }
            }
            Self::One(parser, Layout::Smart) => {
                while block.entries.len() < first + 3 && cut_read(parser, block)? {}
                Ok(match (block.name(first), block.name(first + 1)) {
                    (Some(name), Some(next)) if names::are_mates(name, next, block.name(first + 2)) => 2,
                    (name, _) => usize::from(name.is_some()),
                })
            }
            Self::Bam(reads) => reads.cut_template(block, first),
            Self::Two(files) => match (cut_read(&mut files[0], block)?, cut_read(&mut files[1], block)?) {
                (true, true) => Ok(2),
                (false, false) => Ok(0),
                (in_reads, _) => {
                    let (longer, shorter) = (&files[usize::from(!in_reads)], &files[usize::from(in_reads)]);
                    let cause =
                        format!("has no mate: {} ends after {} reads", shorter.origin.name, shorter.count);
                    Err(Error::record(&longer.origin.name, longer.count, &last_name(block), cause))
                }
            },
        }
    }
}
