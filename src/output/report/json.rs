//! The statistics file; `docs/report.md` describes each field.

use serde_json::{Map, Value, json};

use super::facts::Report;
use super::statistics::Histogram;

/// Rises when a field goes or changes its meaning, not when one is added.
const VERSION: u32 = 1;

pub(super) fn render(report: &Report<'_>) -> String {
    let (run, statistics, work) = (report.run, report.statistics, report.statistics.work);
    let pairs = |histogram: &Histogram, least: i64| -> Value {
        histogram.occupied().map(|(value, count)| json!([value as i64 + least, count])).collect()
    };
    let times = [("wall", run.wall_seconds), ("load", run.load_seconds)].into_iter().chain(report.stages());
    let seconds: Map<_, _> =
        times.map(|(name, time)| (name.into(), json!((time * 1e3).round() / 1e3))).collect();
    let contigs =
        report.contigs().map(|(name, length, reads)| json!({"name": name, "length": length, "reads": reads}));
    let libraries = statistics.duplicates.libraries().map(|(name, counts)| {
        json!({
            "library": name,
            "pairs": counts.pairs,
            "singles": counts.singles,
            "pair_duplicates": counts.pair_duplicates,
            "single_duplicates": counts.single_duplicates,
            "optical_duplicates": counts.optical_duplicates,
            "library_size": counts.library_size(),
        })
    });
    let fields = [
        ("format", json!("qmap-stats")),
        ("version", json!(VERSION)),
        ("qmap", json!(env!("CARGO_PKG_VERSION"))),
        ("sample", json!(run.name())),
        ("command_line", json!(run.command_line)),
        ("index", json!(run.index)),
        ("threads", json!(run.threads)),
        ("warnings", json!(statistics.warnings())),
        (
            "reads",
            json!({
                "total": statistics.reads,
                "mapped": statistics.mapped,
                "optimal": statistics.optimal,
                "paired": statistics.paired,
                "proper": statistics.proper,
                "split": statistics.split,
                "cut": statistics.cut,
                "short": work.short_reads,
                "heuristic": work.heuristic_reads,
                "rescued": work.rescued_reads,
                "poor_fit": work.poor_fit_reads,
                "scanned": work.scanned_reads,
            }),
        ),
        ("bases", json!(statistics.bases)),
        ("secondary_records", json!(statistics.secondary)),
        (
            "filter",
            json!({
                "slowest_in_10000_microseconds": work.read_times.slowest_in_10000(),
                "seeds": work.seeds,
                "hits": work.hits,
                "candidates": work.candidates,
                "loci": work.loci,
                "extensions": work.extensions,
            }),
        ),
        ("seconds", seconds.into()),
        ("mapq", pairs(&statistics.mapq, 0)),
        ("edit_distance", pairs(&statistics.edit_distance, 0)),
        ("clipped_bases", pairs(&statistics.clipped, 0)),
        ("insert_size", pairs(&statistics.insert_size, 0)),
        ("proved", pairs(&statistics.proved, -1)),
        ("contigs", contigs.collect()),
        ("methylation", super::methylation::field(report)),
        ("duplicates", statistics.duplicates.total().map(|_| libraries.collect::<Value>()).into()),
    ];
    // One field a line, in this order, reads better than either of serde_json's layouts.
    let lines = fields.map(|(name, value)| format!("  \"{name}\": {value}"));
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}
