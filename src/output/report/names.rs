//! A run's name, as MultiQC can take it.

use super::facts::Report;

/// MultiQC keeps one row for a name, and cuts names short at hundreds of endings such as `.sorted`.
pub(super) fn sample_name(report: &Report<'_>) -> String {
    let sample = markup_free(&report.run.sample);
    match &report.run.shard {
        Some(shard) => format!("shard {}: {sample}", shard.replace('/', " of ")),
        None => sample,
    }
}

/// MultiQC puts names into its page as markup, and drops all before a slash.
pub(super) fn markup_free(name: &str) -> String {
    name.replace(|letter: char| "<>&\"'`\\/".contains(letter) || letter.is_control(), "_")
}
