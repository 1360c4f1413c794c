//! A table row as MultiQC's custom content. MultiQC joins the rows of all the files it finds.

use serde_json::{Value, json};

use super::facts::{Report, percent};
use super::methylation;
use super::names::sample_name;

pub(super) fn render(report: &Report<'_>) -> String {
    let statistics = report.statistics;
    let share = |part, whole| json!(percent(part, whole));
    let of_reads = |part| share(part, statistics.reads);
    let count = json!({"format": "{:,.0f}", "min": 0});
    let rate = json!({"suffix": "%", "min": 0, "max": 100, "scale": "RdYlGn"});
    let fault_rate = json!({"suffix": "%", "min": 0, "max": 100, "scale": "Oranges"});
    let level = json!({"suffix": "%", "min": 0, "max": 100, "scale": "Blues"});
    let plain = json!({"format": "{:,.2f}", "min": 0});
    let median_proved = statistics.proved.quantile(0.5).map(|value| value as i64 - 1);
    let columns = [
        ("reads", "Reads", "Reads, each mate counted", &count, json!(statistics.reads)),
        ("mapped", "Mapped", "Reads with an alignment", &rate, of_reads(statistics.mapped)),
        (
            "optimal",
            "Proved best",
            "Reads whose alignment is proved the best (XP:i:1)",
            &rate,
            of_reads(statistics.optimal),
        ),
        (
            "proper",
            "Proper",
            "Paired reads in a proper pair",
            &rate,
            share(statistics.proper, statistics.paired),
        ),
        ("mapq30", "MAPQ 30+", "Reads at MAPQ 30 or more", &rate, of_reads(statistics.mapq.at_least(30))),
        (
            "clipped",
            "Clipped",
            "Reads with clipped bases",
            &fault_rate,
            of_reads(statistics.clipped.at_least(1)),
        ),
        (
            "duplicates",
            "Duplicates",
            "Mapped reads marked as duplicates",
            &fault_rate,
            json!(report.duplicates()),
        ),
        (
            "mcpg",
            "mCpG",
            "Calls in CpG context that are methylated",
            &level,
            json!(methylation::overall(report, 0)),
        ),
        (
            "mchg",
            "mCHG",
            "Calls in CHG context that are methylated",
            &level,
            json!(methylation::overall(report, 1)),
        ),
        (
            "mchh",
            "mCHH",
            "Calls in CHH context that are methylated",
            &level,
            json!(methylation::overall(report, 2)),
        ),
        ("edit_distance", "Mean NM", "Mean edit distance", &plain, json!(statistics.edit_distance.mean())),
        ("insert_size", "Insert", "Median insert size", &count, json!(statistics.insert_size.quantile(0.5))),
        (
            "proved",
            "Median XK",
            "Median of the differences within which every locus was examined",
            &count,
            json!(median_proved),
        ),
    ];
    let (mut headers, mut row) = (json!({}), json!({}));
    for (place, (name, title, description, style, value)) in columns.into_iter().enumerate() {
        // MultiQC takes the columns from one of the files, so each file names them all.
        headers[name] = style.clone();
        headers[name]["title"] = title.into();
        headers[name]["description"] = description.into();
        headers[name]["placement"] = (place + 1).into();
        if value != Value::Null {
            row[name] = value;
        }
    }
    let sample = sample_name(report);
    let content = json!({
        "id": "qmap",
        "section_name": "qmap",
        "description": "Reads mapped by qmap.",
        "plot_type": "table",
        "pconfig": {"id": "qmap_table", "title": "qmap", "namespace": "qmap"},
        "headers": headers,
        "data": {sample: row},
    });
    format!("{content:#}\n")
}
