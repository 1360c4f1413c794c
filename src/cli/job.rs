//! What `align` and `mem` both come to: open everything, map, and say how it went.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::lanes::Lanes;
use super::locate::Located;
use super::machine::MemoryLimit;
use super::paths::is_descriptor;
use super::progress::Progress;
use super::{alt, freshness, messages, summary, titles};
use crate::error::{Error, Result};
use crate::index::{BuildOptions, Index};
use crate::map::{Assembly, InsertSize, MapOptions};
use crate::output::{self, Header, Output, ReportPaths, Reports, Run};
use crate::run::{Event, Insert, Pipeline, Shard, timed};

/// A checked command line. [`Job::run`] fills in the threads and the list of inputs.
pub(super) struct Job {
    pub index: Located,
    /// Treat ALT contigs as any other.
    pub ignores_alt: bool,
    /// Copy the comments of the FASTA file's titles to the records.
    pub writes_titles: bool,
    pub lanes: Lanes,
    pub shard: Shard,
    pub options: MapOptions,
    pub insert: Insert,
    pub header: Header,
    pub output: output::Options,
    pub reports: ReportPaths,
}

impl Job {
    pub(super) fn run(mut self) -> Result<()> {
        let (started, threads) = (Instant::now(), rayon::current_num_threads());
        self.output.threads = threads;
        self.output.inputs.extend(self.lanes.paths().cloned().chain(self.index.paths()));
        let alt_file = alt::beside(&self.index).filter(|_| !self.ignores_alt);
        self.output.inputs.extend(alt_file.clone());
        check_streams(&self.index, &self.lanes, self.output.path.as_deref(), self.reports.all())?;
        if !self.options.pairs_mates {
            // There is nothing to learn.
            self.insert = Insert::Given(InsertSize::default());
        }
        let mut run = Run {
            sample: self.sample(),
            command_line: self.header.command_line.clone(),
            shard: (self.shard != Shard::WHOLE).then(|| self.shard.to_string()),
            threads,
            ..Run::default()
        };
        // Compressed reads are inflated ahead in the background while the index is checked.
        let lanes = self.lanes.open(threads, &mut self.header)?;
        let in_memory = BuildOptions {
            metric: self.options.metric,
            methylation: self.options.library.is_some(),
            ..BuildOptions::default()
        };
        let index = timed(&mut run.load_seconds, || {
            self.index.open(&in_memory).inspect(|index| drop(index.simple_repeats()))
        })?;
        self.fit_methylation(&index)?;
        run.index = describe(self.index.path(), &index);
        self.output.inputs.extend(freshness::recorded(&index, self.index.path()));
        let reference = index.reference();
        if let Some(path) = alt_file {
            self.header.alt_contigs = alt::read(&path, reference)?;
            self.options.assembly = Assembly::primary(&self.header.alt_contigs);
        }
        if self.writes_titles {
            if self.options.library.is_some() {
                return Err(Error::usage(
                    "-V cannot write XR, which tells of the conversion in methylation records",
                ));
            }
            self.header.contig_comments = titles::comments(&self.index, &index)?;
        }
        self.header.circular_contigs =
            (0..reference.contig_count()).filter(|&contig| reference.is_circular(contig)).collect();
        self.fit_sorting();
        let reports = Reports::create(&self.reports, &self.output.inputs)?;

        let progress = Progress::reads(self.lanes.bytes());
        let tell = |event: Event| match event {
            Event::Warning(warning) => messages::warn(warning),
            Event::Learnt { lane, read_group, reads_before, insert_size } => {
                let scope = describe_scope((self.lanes.len() > 1).then_some(lane), read_group, reads_before);
                messages::note(format_args!("insert size{scope}: {insert_size}"));
            }
            Event::Mapped(reads) => progress.count_reads(reads as u64),
            Event::Consumed(bytes) => progress.reach(bytes),
        };
        let pipeline = Pipeline::new(&index, &self.options, &tell)?;
        let mut output = Output::create(&self.output, index.reference(), &self.header)?;
        let mut statistics = pipeline.run(lanes, self.shard, self.insert, &mut output)?;
        statistics.skips_pairing = !self.options.pairs_mates;
        drop(progress);
        let progress = self.output.sorting.is_some().then(|| Progress::activity("sorting"));
        output.finish_run(&mut statistics)?;
        drop(progress);

        run.wall_seconds = started.elapsed().as_secs_f64();
        reports.finish(&run, &statistics, index.reference())?;
        summary::print(&run, &statistics);
        Ok(())
    }

    /// Spills sooner where a cgroup or a scheduler would otherwise kill the run.
    fn fit_sorting(&mut self) {
        /// Below this, merging the many spills would take more memory than it saves.
        const LEAST_BYTES: u64 = 32 << 20;
        let (Some(sorting), Some(limit)) = (&mut self.output.sorting, MemoryLimit::find()) else { return };
        let index_bytes = self.index.path().metadata().map_or(0, |file| file.len());
        // The rest is for the workers, and for the spills' pages until they are written.
        let room = (limit.usable_bytes.saturating_sub(index_bytes) / 3 * 2).max(LEAST_BYTES);
        if room < sorting.memory as u64 {
            sorting.memory = room as usize;
            let (room, bytes) = (messages::size(room), messages::size(limit.bytes));
            messages::note(format_args!("sorting within {room}, as {} allows {bytes}", limit.owner));
        }
    }

    /// The read group's sample, or failing that the name of a file.
    fn sample(&self) -> String {
        let files = [self.lanes.paths().next(), self.output.path.as_ref()];
        self.header.sample().map_or_else(|| sample_of(files), str::to_owned)
    }
}

/// Refuses two uses of standard input or of standard output. `main` is `None` for the latter.
pub(super) fn check_streams<'a>(
    index: &Located,
    lanes: &Lanes,
    main: Option<&'a Path>,
    others: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let is_standard = |path: &Path, device: &str| path == Path::new("-") || path == Path::new(device);
    let is_input = |path: &Path| is_standard(path, "/dev/stdin");
    if is_input(index.path()) && lanes.paths().any(|path| is_input(path)) {
        return Err(Error::usage("standard input cannot hold both the reference and the reads"));
    }
    let outputs = others.chain([main.unwrap_or(Path::new("-"))]);
    if outputs.filter(|path| is_standard(path, "/dev/stdout")).count() > 1 {
        return Err(Error::usage("two outputs would mix on standard output; name a file for one"));
    }
    Ok(())
}

/// The name of the first of these that is a file, up to its extensions.
pub(super) fn sample_of(named: [Option<&PathBuf>; 2]) -> String {
    let file = named.into_iter().flatten().find(|path| !is_descriptor(path));
    let mut name = PathBuf::from(file.and_then(|path| path.file_name()).unwrap_or("reads".as_ref()));
    let is_compressed =
        |end: &std::ffi::OsStr| ["gz", "bgz", "bz2", "xz", "zst"].iter().any(|known| end == *known);
    if name.extension().is_some_and(is_compressed) {
        name.set_extension("");
    }
    name.with_extension("").display().to_string()
}

/// Which reads an insert size holds for, where that is not all of them.
fn describe_scope(lane: Option<usize>, read_group: &[u8], reads_before: usize) -> String {
    let parts = [
        lane.map(|lane| format!(" in lane {}", lane + 1)),
        (!read_group.is_empty()).then(|| format!(" of read group {}", read_group.escape_ascii())),
        (reads_before > 0).then(|| format!(" from about read {}", messages::count(reads_before as u64 + 1))),
    ];
    parts.into_iter().flatten().collect()
}

fn describe(path: &Path, index: &Index) -> String {
    let facts = index.describe().into_iter().filter(|(name, _)| ["kind", "shape", "step"].contains(name));
    let facts: Vec<_> = facts.map(|(name, value)| format!("{name} {value}")).collect();
    format!("{} ({})", path.display(), facts.join(", "))
}
