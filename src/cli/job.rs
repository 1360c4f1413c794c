//! What `align` and `mem` both come to: open everything, map, and say how it went.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::locate::{self, Located};
use super::progress::Progress;
use super::{freshness, messages, summary};
use crate::error::{Error, Result};
use crate::index::{BuildOptions, Index};
use crate::input::{ReadOptions, ReadSource};
use crate::map::MapOptions;
use crate::output::{self, Header, Output, ReportPaths, Reports, Run};
use crate::run::{Event, Insert, Pipeline, Shard, timed};

/// A checked command line. [`Job::run`] fills in the threads and the list of inputs.
pub(super) struct Job {
    pub index: Located,
    pub reads: ReadOptions,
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
        (self.reads.threads, self.output.threads) = (threads, threads);
        self.output.inputs.extend(self.read_paths().cloned().chain(self.index.paths()).collect::<Vec<_>>());
        self.check_paths()?;
        let mut run = Run {
            sample: self.sample(),
            command_line: self.header.command_line.clone(),
            shard: (self.shard != Shard::WHOLE).then(|| self.shard.to_string()),
            threads,
            ..Run::default()
        };
        // Compressed reads are inflated ahead in the background while the index is checked.
        let source = ReadSource::open(&self.reads)?;
        source.header_lines().iter().for_each(|line| self.header.carry(line.as_bytes()));
        let in_memory = BuildOptions { metric: self.options.metric, ..BuildOptions::default() };
        let index = timed(&mut run.load_seconds, || self.index.open(&in_memory))?;
        run.index = describe(self.index.path(), &index);
        self.output.inputs.extend(freshness::recorded(&index, self.index.path()));
        let reports = Reports::create(&self.reports, &self.output.inputs)?;

        let progress = Progress::reads(source.progress().1);
        let tell = |event: Event| match event {
            Event::Warning(warning) => messages::warn(warning),
            Event::Learnt(insert_size) => messages::note(format_args!("insert size: {insert_size}")),
            Event::Mapped(reads) => progress.count_reads(reads as u64),
            Event::Consumed(bytes) => progress.reach(bytes),
        };
        let pipeline = Pipeline::new(&index, &self.options, &tell)?;
        let mut output = Output::create(&self.output, index.reference(), &self.header)?;
        let mut statistics = pipeline.run(source, self.shard, self.insert, &mut output)?;
        drop(progress);
        let progress = self.output.sorting.is_some().then(|| Progress::activity("sorting"));
        output.finish_run(&mut statistics)?;
        drop(progress);

        run.wall_seconds = started.elapsed().as_secs_f64();
        reports.finish(&run, &statistics, index.reference())?;
        summary::print(&run, &statistics);
        Ok(())
    }

    fn read_paths(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.reads.reads).chain(&self.reads.mates)
    }

    fn check_paths(&self) -> Result<()> {
        let is_standard = |path: &Path, device: &str| path == Path::new("-") || path == Path::new(device);
        let is_input = |path: &Path| is_standard(path, "/dev/stdin");
        if is_input(self.index.path()) && self.read_paths().any(|path| is_input(path)) {
            return Err(Error::usage("standard input cannot hold both the reference and the reads"));
        }
        let records = self.output.path.as_deref().unwrap_or(Path::new("-"));
        let outputs = self.reports.all().chain([records]);
        if outputs.filter(|path| is_standard(path, "/dev/stdout")).count() > 1 {
            return Err(Error::usage("two outputs would mix on standard output; name a file for one"));
        }
        Ok(())
    }

    /// The read group's sample, or the name of the reads' file up to its extensions.
    fn sample(&self) -> String {
        if let Some(sample) = self.header.sample() {
            return sample.to_owned();
        }
        let named = [Some(&self.reads.reads), self.output.path.as_ref()];
        let file = named.into_iter().flatten().find(|path| !locate::is_descriptor(path));
        let mut name = PathBuf::from(file.and_then(|path| path.file_name()).unwrap_or("reads".as_ref()));
        let is_compressed =
            |end: &std::ffi::OsStr| ["gz", "bgz", "bz2", "xz", "zst"].iter().any(|known| end == *known);
        if name.extension().is_some_and(is_compressed) {
            name.set_extension("");
        }
        name.with_extension("").display().to_string()
    }
}

/// Refuses an index among the reads, or an indexed reference as one of two mate files. A lone
/// FASTA file with an index beside it may well be meant as reads.
pub(super) fn refuse_swapped(reads: &Path, mates: Option<&Path>, remedy: &str) -> Result<()> {
    for path in std::iter::once(reads).chain(mates) {
        let what = if locate::is_index(path) {
            "an index"
        } else if mates.is_some() && locate::index_beside(path).is_file() {
            "an indexed reference"
        } else {
            continue;
        };
        return Err(Error::usage(format_args!(
            "{} is {what}, not reads; are the arguments swapped? {remedy}",
            path.display()
        )));
    }
    Ok(())
}

fn describe(path: &Path, index: &Index) -> String {
    let facts = index.describe().into_iter().filter(|(name, _)| ["kind", "shape", "step"].contains(name));
    let facts: Vec<_> = facts.map(|(name, value)| format!("{name} {value}")).collect();
    format!("{} ({})", path.display(), facts.join(", "))
}
