//! The file of duplicate metrics, laid out as Picard's so that MultiQC and others read it.

use super::facts::Report;
use super::names::markup_free;
use crate::output::duplicates::Counts;

const COLUMNS: &str = "LIBRARY\tUNPAIRED_READS_EXAMINED\tREAD_PAIRS_EXAMINED\tSECONDARY_OR_SUPPLEMENTARY_RDS\t\
                       UNMAPPED_READS\tUNPAIRED_READ_DUPLICATES\tREAD_PAIR_DUPLICATES\tREAD_PAIR_OPTICAL_DUPLICATES\t\
                       PERCENT_DUPLICATION\tESTIMATED_LIBRARY_SIZE";

/// The multiples of this run's sequencing for which the gain in distinct pairs is foretold.
const MULTIPLES: std::ops::RangeInclusive<u64> = 1..=100;

pub(super) fn render(report: &Report<'_>) -> String {
    // MultiQC takes the sample from the first word after INPUT on such a line.
    let sample = markup_free(&report.run.sample).replace(char::is_whitespace, "_");
    let mut text = format!(
        "## htsjdk.samtools.metrics.StringHeader\n# qmap {} in place of MarkDuplicates INPUT={sample}\n\n\
         ## METRICS CLASS\tpicard.sam.DuplicationMetrics\n{COLUMNS}\n",
        env!("CARGO_PKG_VERSION")
    );
    let libraries: Vec<_> = report.statistics.duplicates.libraries().collect();
    for (name, counts) in &libraries {
        let Counts {
            singles,
            pairs,
            other_records,
            unmapped,
            single_duplicates,
            pair_duplicates,
            optical_duplicates,
        } = counts;
        let share = decimal(counts.duplicate_reads() as f64 / counts.mapped_reads().max(1) as f64);
        let size = counts.library_size().map_or(String::new(), |size| size.to_string());
        text += &format!(
            "{name}\t{singles}\t{pairs}\t{other_records}\t{unmapped}\t{single_duplicates}\t{pair_duplicates}\t\
             {optical_duplicates}\t{share}\t{size}\n"
        );
    }
    // MultiQC adds up the libraries only if the file ends with their table.
    if let [(_, counts)] = libraries[..] { text + "\n" + &histogram(report, counts) } else { text }
}

/// The sizes of the sets of a run's one library, and what more sequencing would gain.
fn histogram(report: &Report<'_>, counts: Counts) -> String {
    let mut sets = report.statistics.duplicates.set_sizes();
    if sets.is_empty() {
        return String::new();
    }
    let forecast = counts.library_size().map(|size| size as f64);
    let mut text = "## HISTOGRAM\tjava.lang.Double\n".to_owned();
    text += if forecast.is_some() { "BIN\tCoverageMult" } else { "set_size" };
    text += "\tall_sets\toptical_sets\tnon_optical_sets\n";
    for multiple in MULTIPLES.filter(|_| forecast.is_some()) {
        sets.entry(multiple).or_default();
    }
    for (bin, [all, optical, not_optical]) in sets {
        text += &format!("{bin}.0");
        if let Some(size) = forecast {
            let Counts { pairs, pair_duplicates, .. } = counts;
            let distinct = size * (1.0 - (-(bin as f64) * pairs as f64 / size).exp());
            let gain =
                if MULTIPLES.contains(&bin) { distinct / (pairs - pair_duplicates) as f64 } else { 0.0 };
            text += &format!("\t{}", decimal(gain));
        }
        text += &format!("\t{all}\t{optical}\t{not_optical}\n");
    }
    text + "\n"
}

/// At most six decimals.
fn decimal(number: f64) -> String {
    format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
