//! The report as one page that loads nothing and runs nothing.

use super::chart::Scale::{Linear, Logarithmic};
use super::chart::{escape, grouped, histogram, profiles, rows};
use super::depth::Bins;
use super::facts::{Report, percent};
use super::methylation;
use super::statistics::Histogram;

/// Enough for the chromosomes of most genomes.
const MOST_CONTIGS: usize = 25;

/// The quantile at which a plot with a long tail ends.
const BULK: f64 = 0.999;

pub(super) fn render(report: &Report<'_>) -> String {
    let run = report.run;
    let title = format!("qmap report: {}", escape(&run.name()));
    let warning =
        |text: &String| format!("<p class=warning role=alert><b>Warning:</b> {}.</p>\n", escape(text));
    let warnings: String = report.statistics.warnings().iter().map(warning).collect();
    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=viewport content='width=device-width, initial-scale=1'>\n\
         <title>{title}</title>\n<style>\n{style}</style>\n<h1>{title}</h1>\n{warnings}\
         <dl class=figures>{figures}</dl>\n<main>\n{sections}</main>\n\
         <footer><dl><dt>Command<dd><code>{command}</code><dt>Index<dd>{index}\
         <dt>Program<dd>qmap {version}, threads: {threads}</dl></footer>\n</html>\n",
        style = include_str!("page.css"),
        figures = figures(report),
        sections = sections(report),
        command = escape(&run.command_line),
        index = escape(&run.index),
        version = env!("CARGO_PKG_VERSION"),
        threads = run.threads,
    )
}

/// The headline figures that this run has.
fn figures(report: &Report<'_>) -> String {
    let statistics = report.statistics;
    let share = |part, whole| percent(part, whole).map(|share| format!("{share:.2}%"));
    let figures = [
        ("Reads", Some(grouped(statistics.reads))),
        ("Mapped", share(statistics.mapped, statistics.reads)),
        ("Proved best", share(statistics.optimal, statistics.reads)),
        ("MAPQ 30 or more", share(statistics.mapq.at_least(30), statistics.reads)),
        ("In proper pairs", share(statistics.proper, statistics.paired)),
        ("Duplicates", report.duplicates().map(|share| format!("{share:.2}%"))),
        ("CpG methylated", methylation::overall(report, 0).map(|share| format!("{share:.2}%"))),
        ("Median insert", statistics.insert_size.quantile(0.5).map(|size| grouped(size as u64))),
        ("Wall time", Some(format!("{:.1} s", report.run.wall_seconds))),
    ];
    figures
        .into_iter()
        .filter_map(|(name, figure)| Some(format!("<div><dt>{name}<dd>{}</div>", figure?)))
        .collect()
}

fn sections(report: &Report<'_>) -> String {
    let statistics = report.statistics;
    let stages = report.stages().map(|(name, seconds)| (name.to_owned(), seconds, format!("{seconds:.2} s")));
    let sections = [
        (
            "Mapping quality",
            "Mapped reads, on a logarithmic scale. 60 is a unique place; 0 to 3 is a tie.",
            histogram(&statistics.mapq, 0, 1.0, "MAPQ", Logarithmic),
        ),
        (
            "Edit distance",
            "Mapped reads by their differences from the reference, on a logarithmic scale.",
            histogram(&statistics.edit_distance, 0, BULK, "NM", Logarithmic),
        ),
        (
            "Insert size",
            "Proper pairs by the length of their fragment.",
            histogram(&statistics.insert_size, 0, BULK, "insert size", Linear),
        ),
        (
            "Clipping",
            "Mapped reads, on a logarithmic scale. Many clipped reads suggest adapters.",
            histogram(&statistics.clipped, 0, BULK, "clipped bases", Logarithmic),
        ),
        (
            "Level proved",
            "Reads by the differences within which every locus was examined.",
            histogram(&statistics.proved, -1, BULK, "XK", Linear),
        ),
        ("Filter funnel", "What each step of the search passed on, on a logarithmic scale.", funnel(report)),
        ("Reads per contig", "Primary alignments, on the contigs that have the most.", contigs(report)),
        ("Time per stage", "Summed over the threads.", rows(&stages)),
    ];
    let section = |class, (title, note, chart)| {
        format!("<section{class}><h2>{title}</h2><p>{note}</p>{chart}</section>\n")
    };
    let note = "Primary and supplementary alignments, duplicates included. Each plot reaches three times its contig's median; the figure is the mean.";
    let last = section(" class=wide", ("Depth along each contig", note, depths(report)));
    methylation::sections(report)
        .into_iter()
        .chain(sections)
        .chain(duplicates(report))
        .map(|parts| section("", parts))
        .chain([last])
        .collect()
}

/// No sections unless duplicates were marked.
fn duplicates(report: &Report<'_>) -> Vec<(&'static str, &'static str, String)> {
    /// Larger sets share a bar.
    const MOST_SIZE: usize = 50;
    let metrics = &report.statistics.duplicates;
    if metrics.total().is_none() {
        return Vec::new();
    }
    let mut shares = Vec::new();
    for (name, counts) in metrics.libraries() {
        for (kind, reads) in [("", counts.duplicate_reads()), (", optical", 2 * counts.optical_duplicates)] {
            let share = percent(reads, counts.mapped_reads()).unwrap_or_default();
            shares.push((format!("{name}{kind}"), share, format!("{share:.2}%")));
        }
    }
    let mut sizes = Histogram(vec![0; MOST_SIZE + 1]);
    metrics
        .set_sizes()
        .into_iter()
        .for_each(|(size, [sets, ..])| sizes.0[MOST_SIZE.min(size as usize - 1)] += sets);
    sizes.0.truncate(sizes.occupied().last().map_or(0, |(last, _)| last + 1));
    vec![
        ("Duplicates", "Their share of each library's mapped reads.", rows(&shares)),
        (
            "Duplicate sets",
            "Fragments by the pairs that were read from each, on a logarithmic scale; 51 stands for that or more.",
            histogram(&sizes, 1, 1.0, "pairs in the set", Logarithmic),
        ),
    ]
}

fn depths(report: &Report<'_>) -> String {
    let reference = report.reference;
    let row = |(contig, mean, depths): (usize, f64, Vec<f64>)| {
        (String::from_utf8_lossy(reference.contig_name(contig)).into_owned(), depths, format!("{mean:.2}x"))
    };
    profiles(
        &Bins::new(reference)
            .depths(reference, &report.statistics.depth.0)
            .into_iter()
            .map(row)
            .collect::<Vec<_>>(),
    )
}

fn funnel(report: &Report<'_>) -> String {
    let work = report.statistics.work;
    let steps = [
        ("Seeds looked up", work.seeds),
        ("Hits in the index", work.hits),
        ("Candidates verified", work.candidates),
        ("Loci found", work.loci),
        ("Reads mapped", report.statistics.mapped),
    ];
    rows(&steps.map(|(name, count)| (name.to_owned(), (count as f64).ln_1p(), grouped(count))))
}

fn contigs(report: &Report<'_>) -> String {
    let mut contigs: Vec<_> = report.contigs().collect();
    contigs.sort_by_key(|&(_, _, reads)| std::cmp::Reverse(reads));
    let others = contigs.split_off(contigs.len().min(MOST_CONTIGS));
    let row = |name: String, reads: u64| (name, reads as f64, grouped(reads));
    let mut shown: Vec<_> =
        contigs.into_iter().map(|(name, _, reads)| row(name.into_owned(), reads)).collect();
    if !others.is_empty() {
        shown.push(row(
            format!("{} others", grouped(others.len() as u64)),
            others.iter().map(|other| other.2).sum(),
        ));
    }
    rows(&shown)
}
