//! What every kind of report is made from.

use std::borrow::Cow;

use super::statistics::Statistics;
use crate::reference::Reference;

/// What a report says besides the counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    /// The read group's sample, or failing that a name from the reads' file.
    pub sample: String,
    /// Such as `2/8`; `None` for a whole run.
    pub shard: Option<String>,
    pub command_line: String,
    /// The index in one line, such as its path, kind and shape.
    pub index: String,
    pub threads: usize,
    /// Wall time to open or build the index.
    pub load_seconds: f64,
    /// Wall time of the whole run.
    pub wall_seconds: f64,
}

impl Run {
    /// The sample, and the shard if there is one.
    pub(super) fn name(&self) -> String {
        self.shard.as_ref().map_or(self.sample.clone(), |shard| format!("{} shard {shard}", self.sample))
    }
}

/// All that a report is made from.
pub(super) struct Report<'a> {
    pub run: &'a Run,
    pub statistics: &'a Statistics,
    pub reference: &'a Reference,
}

impl Report<'_> {
    /// The name, length and primary records of each contig that has any, in the reference's order.
    pub(super) fn contigs(&self) -> impl Iterator<Item = (Cow<'_, str>, usize, u64)> {
        self.statistics.contigs.occupied().map(|(contig, reads)| {
            let name = String::from_utf8_lossy(self.reference.contig_name(contig));
            (name, self.reference.contig_range(contig).len(), reads)
        })
    }

    /// The percentage of the mapped reads, if duplicates were marked.
    pub(super) fn duplicates(&self) -> Option<f64> {
        let total = self.statistics.duplicates.total()?;
        percent(total.duplicate_reads(), total.mapped_reads())
    }

    /// The thread time of each stage, in the order that a read goes through them.
    pub(super) fn stages(&self) -> [(&'static str, f64); 5] {
        let Statistics { work, read_seconds, format_seconds, write_seconds, .. } = *self.statistics;
        [
            ("read", read_seconds),
            ("search", work.search_seconds),
            ("align", work.align_seconds),
            ("format", format_seconds),
            ("write", write_seconds),
        ]
    }
}

/// `part` of `whole`; `None` if there is no whole.
pub(super) fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}
