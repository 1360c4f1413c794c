//! The lines that close a run of `align` or `mem`.

use super::messages::{count, note, warn};
use crate::output::{Run, Statistics};

pub(super) fn print(run: &Run, statistics: &Statistics) {
    let Statistics { reads, mapped, optimal, paired, proper, work, .. } = *statistics;
    let share = |part: u64, whole: u64| {
        format!("{} ({:.2}%)", count(part), 100.0 * part as f64 / whole.max(1) as f64)
    };
    let mut line = format!("{} reads, {} mapped", count(reads), share(mapped, reads));
    if paired > 0 {
        line += &format!(", {} in proper pairs", share(proper, paired));
    }
    line += &format!(", {} proved best", share(optimal, reads));
    if let Some(total) = statistics.duplicates.total() {
        line += &format!(", {} duplicates", share(total.duplicate_reads(), mapped));
    }
    if work.short_reads > 0 {
        line += &format!(", {} too short to map", count(work.short_reads));
    }
    note(line);
    note(format_args!(
        "{} candidates verified ({:.1} a read), {} within the budget",
        count(work.candidates),
        work.candidates as f64 / reads.max(1) as f64,
        count(work.loci)
    ));
    note(format_args!(
        "{:.2} s on {} thread{}: index {:.2} s, then in thread seconds read {:.2}, search {:.2}, align {:.2}, \
         format {:.2}, write {:.2}",
        run.wall_seconds,
        run.threads,
        if run.threads == 1 { "" } else { "s" },
        run.load_seconds,
        statistics.read_seconds,
        work.search_seconds,
        work.align_seconds,
        statistics.format_seconds,
        statistics.write_seconds
    ));
    if work.overlong_reads > 0 {
        warn(format_args!(
            "{} converted reads have over {} bases; they and their mates were written unmapped",
            count(work.overlong_reads),
            count(crate::limits::CONVERTED_READ_BASES as u64)
        ));
    }
    if work.unnamed_long_reads > 0 {
        note(format_args!(
            "{} reads are long; `align --preset hifi` or `--preset ont` (`mem -x`) maps such reads sooner, and \
             keeps long gaps whole",
            count(work.unnamed_long_reads)
        ));
    }
    statistics.warnings().into_iter().for_each(warn);
}
