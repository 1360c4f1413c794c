//! Methylation in each kind of report, and the file of counts for each CpG.

use serde_json::{Map, Value, json};

use super::chart::{grouped, lines, rows};
use super::facts::{Report, percent};
use super::names::sample_name;
use crate::error::Result;
use crate::methylation::{CONTEXTS, Counts, Sites};
use crate::output::bgzf;
use crate::output::destination::Destination;

const MATES: [&str; 2] = ["mate 1", "mate 2"];

fn share(counts: &Counts, context: usize) -> Option<f64> {
    let (methylated, calls) = counts.of(context);
    percent(methylated, calls)
}

/// The percentage methylated at each base of a read that has a call, counted from 1.
fn curve(along: &[Counts], context: usize) -> impl Iterator<Item = (usize, f64)> {
    (1..).zip(along).filter_map(move |(base, counts)| Some((base, share(counts, context)?)))
}

/// The percentage of a context's calls that are methylated.
pub(super) fn overall(report: &Report<'_>, context: usize) -> Option<f64> {
    share(&report.statistics.methylation.total(), context)
}

/// The title, note and chart of each section of the page; none for plain reads.
pub(super) fn sections(report: &Report<'_>) -> Vec<(&'static str, &'static str, String)> {
    let tally = &report.statistics.methylation;
    if tally.library.is_none() {
        return Vec::new();
    }
    let total = tally.total();
    let row = |(context, name): (usize, &str)| {
        let share = share(&total, context)?;
        Some((format!("{name}, {} calls", grouped(total.of(context).1)), share, format!("{share:.2}%")))
    };
    let contexts: Vec<_> = CONTEXTS.into_iter().enumerate().filter_map(row).collect();
    let note = "In animals CHG and CHH are near zero, so they show how much escaped conversion.";
    let titles = ["Methylation along the read", "Methylation along the second mate"];
    let chart = |(title, along): (&'static str, &Vec<Counts>)| {
        let curves = std::array::from_fn(|context| (CONTEXTS[context], curve(along, context).collect()));
        let note = "The percentage methylated at each base (M-bias). Ends that stray should be trimmed.";
        (title, note, lines(&curves, along.len(), "base of the read"))
    };
    let along = titles.into_iter().zip(tally.along()).filter(|(_, along)| !along.is_empty()).map(chart);
    std::iter::once(("Methylation by context", note, rows(&contexts))).chain(along).collect()
}

/// The field of the statistics file; null for plain reads.
pub(super) fn field(report: &Report<'_>) -> Value {
    let tally = &report.statistics.methylation;
    let of_context = |(context, name): (usize, &str)| {
        let along = tally
            .along()
            .each_ref()
            .map(|along| along.iter().map(|counts| counts.of(context)).collect::<Vec<_>>());
        let (methylated, calls) = tally.total().of(context);
        (name.to_owned(), json!({"methylated": methylated, "calls": calls, "along": along}))
    };
    tally.library.map(|_| CONTEXTS.into_iter().enumerate().map(of_context).collect::<Map<_, _>>()).into()
}

/// A plot as MultiQC's custom content, which takes a file for each section.
pub(super) fn render_bias(report: &Report<'_>) -> String {
    let (sample, mut data) = (sample_name(report), Map::new());
    for (mate, along) in MATES.into_iter().zip(report.statistics.methylation.along()) {
        for (context, name) in CONTEXTS.into_iter().enumerate() {
            // As the keys of an object, MultiQC would sort the bases as text.
            let points: Vec<_> = curve(along, context).collect();
            if !points.is_empty() {
                data.insert(format!("{name}, {mate}: {sample}"), json!(points));
            }
        }
    }
    let content = json!({
        "id": "qmap_mbias",
        "section_name": "qmap: methylation along the read",
        "description": "The percentage of calls that are methylated, at each base of the reads (M-bias).",
        "plot_type": "linegraph",
        "pconfig": {
            "id": "qmap_mbias_plot",
            "title": "qmap: methylation along the read",
            "xlab": "Base of the read",
            "ylab": "Methylated, %",
            "ymin": 0,
            "ymax": 100,
        },
        "data": data,
    });
    format!("{content}\n")
}

/// Writes Bismark's coverage format, as BGZF if there is a `level`.
pub(super) fn write_sites(sites: &Sites, destination: &Destination, level: Option<u8>) -> Result<()> {
    let Some(level) = level else { return sites.write(|text| destination.write(text)) };
    sites.write(|text| destination.write(&bgzf::compress_in_parallel(text, level)))?;
    destination.write(&bgzf::END_OF_FILE)
}
