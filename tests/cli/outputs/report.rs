//! The statistics, the page and the file for MultiQC.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{is_installed, sample};
use crate::support::{Folder, records, tag};

fn parse(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(name)).unwrap()
}

#[test]
fn statistics_are_those_of_the_records() {
    let folder = sample(1_200);
    let sam = folder.run("qmap align r1.fq r2.fq -t 3 --stats stats.json");
    let (stats, all) = (parse(&folder, "stats.json"), records(&sam));
    let number = |text: &str| text.parse::<i64>().unwrap();
    let reads: Vec<_> = all.iter().filter(|record| number(record[1]) & 0x900 == 0).collect();
    let histogram = |mask: i64, flags: i64, value: &dyn Fn(&[&str]) -> i64| {
        let mut counts = BTreeMap::new();
        for read in reads.iter().filter(|read| number(read[1]) & mask == flags) {
            *counts.entry(value(read)).or_insert(0) += 1;
        }
        json!(counts.into_iter().collect::<Vec<_>>())
    };
    let clipped = |read: &[&str]| {
        read[5].split_inclusive(char::is_alphabetic).filter_map(|op| op.strip_suffix('S')).map(number).sum()
    };
    assert_eq!(
        (&stats["format"], &stats["version"], &stats["warnings"]),
        (&json!("qmap-stats"), &json!(1), &json!([]))
    );
    assert_eq!(stats["mapq"], histogram(4, 0, &|read| number(read[4])));
    assert_eq!(stats["edit_distance"], histogram(4, 0, &|read| number(tag(read, "NM").unwrap())));
    assert_eq!(stats["clipped_bases"], histogram(4, 0, &clipped));
    assert_eq!(stats["insert_size"], histogram(0x42, 0x42, &|read| number(read[8]).abs()));
    assert_eq!(stats["proved"], histogram(0, 0, &|read| number(tag(read, "XK").unwrap())));
    let count = |mask, flags| reads.iter().filter(|read| number(read[1]) & mask == flags).count();
    for (name, expected) in [("total", 2_400), ("mapped", count(4, 0)), ("proper", count(2, 2))] {
        assert_eq!(stats["reads"][name], expected, "{name}");
    }
    let on_two = reads.iter().filter(|read| read[2] == "two" && read[5] != "*").count();
    assert_eq!(stats["contigs"][1], json!({"name": "two", "length": 4_801, "reads": on_two}));
    assert!(stats["filter"]["seeds"].as_u64().unwrap() >= 2_400);
}

#[test]
fn every_field_of_the_statistics_is_documented() {
    let folder = sample(10);
    folder.run("qmap align r1.fq --stats stats.json");
    let manual = include_str!("../../../docs/report.md");
    for (name, value) in parse(&folder, "stats.json").as_object().unwrap() {
        for name in value.as_object().into_iter().flat_map(|fields| fields.keys()).chain([name]) {
            assert!(manual.contains(&format!("`{name}`")), "{name}");
        }
    }
}

#[test]
fn wrong_reference_and_badly_fitting_index_are_told_in_plain_words() {
    let folder = sample(20);
    let page = |arguments| folder.run(&format!("qmap align -o out.sam --html - {arguments}"));
    assert!(!page("r1.fq").contains("Warning"));
    assert!(page("<(tr ACGT CATG < r1.fq)").contains("only 0.0% of the reads mapped"));
    folder.run("qmap index ref.fa --shape '######.######' --step 8");
    assert!(page("r1.fq --report all -k 12").contains("costs time but no matches"));
    let empty = page("/dev/null");
    assert!(empty.contains("None in this run") && !empty.contains("NaN") && !empty.contains("Warning"));
}

/// Names that would be markup were they not escaped.
fn reports_with_markup_in_names() -> Folder {
    let folder = sample(300);
    folder.run(
        r#"sed 's/^>two/>a\&lt;b/' ref.fa > '<i>.fa'
           qmap align -x '<i>.fa' r1.fq r2.fq -R '@RG\tID:a\tSM:</title><img src=x>' -o out.sam \
               --stats stats.json --html page.html --multiqc out_mqc.json"#,
    );
    folder
}

#[test]
fn names_stay_text_and_the_page_loads_nothing() {
    let folder = reports_with_markup_in_names();
    let [page, multiqc] =
        ["page.html", "out_mqc.json"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    for markup in ["<img", "<i>", "a&lt;b", "<script", "<link", "://", "url("] {
        assert!(!page.contains(markup) && !multiqc.contains(markup), "{markup}");
    }
    assert_eq!(parse(&folder, "stats.json")["sample"], "</title><img src=x>");
}

#[test]
fn chromium_shows_every_plot_and_the_names_as_text() {
    if !is_installed("chromium") {
        return;
    }
    let page = reports_with_markup_in_names().run(
        "chromium --headless --no-sandbox --disable-gpu --disable-background-networking --no-proxy-server \
         --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --dump-dom \"file://$PWD/page.html\"",
    );
    assert!(page.contains("<h1>qmap report: &lt;/title&gt;&lt;img src=x&gt;</h1>"), "{page}");
    assert!(page.contains(">a&amp;lt;b</th>") && page.contains("<dd>600</dd>"), "{page}");
    assert_eq!(
        (page.matches("</svg></section>").count(), page.matches("</table></section>").count()),
        (5, 4)
    );
    assert!(page.split("<svg").skip(1).take(5).all(|plot| plot.contains("</rect>")));
}

#[test]
fn multiqc_shows_the_figures_of_every_sample() {
    if !is_installed("multiqc") {
        return;
    }
    let folder = sample(300);
    let table = folder.run(
        r"qmap align r1.fq -R '@RG\tID:a\tSM:single' -o out.sam --multiqc a_mqc.json
          qmap align r1.fq r2.fq -R '@RG\tID:a\tSM:paired' -o out.sam --multiqc b_mqc.json --stats stats.json
          for i in 1 2; do
              qmap align r1.fq -R '@RG\tID:a\tSM:a/b.sorted' --shard $i/2 -o out.sam --multiqc ${i}_mqc.json
          done
          multiqc --quiet --strict --no-version-check --no-ai . >&2
          cat multiqc_data/multiqc_qmap*.txt",
    );
    assert_eq!(parse(&folder, "a_mqc.json")["headers"], parse(&folder, "b_mqc.json")["headers"]);
    let rows = records(&table);
    let cell = |sample, column| {
        let row = rows.iter().find(|row| row[0] == sample).unwrap();
        row[rows[0].iter().position(|name| *name == column).unwrap()].parse::<f64>().unwrap()
    };
    assert_eq!(cell("shard 1 of 2: a_b", "reads") + cell("shard 2 of 2: a_b", "reads"), 300.0);
    let mapped = parse(&folder, "stats.json")["reads"]["mapped"].as_f64().unwrap();
    assert_eq!((cell("single", "reads"), cell("paired", "reads")), (300.0, 600.0));
    assert!((cell("paired", "mapped") - mapped / 6.0).abs() < 1e-6);
    assert!((250.0..350.0).contains(&cell("paired", "insert_size")));
}
