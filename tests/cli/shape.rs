//! `qmap shape`.

use serde_json::Value;

use crate::support::Folder;

fn json(arguments: &str) -> Value {
    serde_json::from_str(&Folder::new().run(&format!("qmap shape {arguments} --json"))).unwrap()
}

#[test]
fn known_shapes_have_their_threshold_and_coverage() {
    for (shape, window, errors, threshold, coverage) in [
        ("###", 11, 3, 0, 0),
        ("##.#", 11, 3, 1, 3),
        ("###", 13, 3, 2, 4),
        ("##.#", 13, 3, 2, 5),
        ("########", 50, 5, 3, 10),
        ("##.#..#", 50, 5, 24, 30),
        ("###..#..#.#..###.#", 50, 5, 2, 16),
        ("###.#..###.#..###.#", 50, 5, 1, 12),
        ("#.#.#...#.....#.#.#...#.....#.#.#...#", 50, 5, 1, 12),
        ("###.#..###.#..###.#", 25, 2, 1, 12),
        ("###.#..###.#..###.#", 100, 9, 5, 23),
        ("#########.####", 100, 8, 3, 16),
        ("######.###.#.#", 50, 5, 0, 0),
    ] {
        let rating = json(&format!("'{shape}' -w {window} -k {errors} --metric hamming"));
        assert_eq!(
            (&rating["threshold"], &rating["coverage"]),
            (&threshold.into(), &coverage.into()),
            "{shape}"
        );
        assert_eq!(
            (&rating["weight"], &rating["span"]),
            (&shape.matches('#').count().into(), &shape.len().into())
        );
        assert_eq!(rating["exact"], true);
    }
}

/// Burkhardt and Kärkkäinen's table for w=50 and k=5: a row for each span, from weight 4 on.
#[test]
fn the_search_reproduces_the_published_best_thresholds() {
    let rows: [&[u32]; 8] = [
        &[26, 21],
        &[25, 20, 15],
        &[24, 19, 14, 9],
        &[23, 18, 13, 8, 3],
        &[22, 18, 14, 9, 5, 0],
        &[21, 18, 13, 10, 6, 3, 0],
        &[20, 16, 13, 10, 7, 4, 2],
        &[19, 16, 12, 9, 7, 4, 2],
    ];
    for (span, row) in (5..).zip(rows) {
        for (weight, &threshold) in (4..).zip(row) {
            let best = json(&format!("--best --weight {weight} --span {span} -w 50 -k 5 --by threshold"));
            assert_eq!(best["threshold"], threshold, "span {span}, weight {weight}");
            assert_eq!((&best["span"], &best["complete"]), (&span.into(), &true.into()));
        }
    }
}

#[test]
fn a_bound_is_labelled_as_one() {
    let folder = Folder::new();
    let text = folder.run("qmap shape '##.#.##' -w 50 -k 3 --metric edit");
    assert!(text.contains("threshold  23 (a proven lower bound)"), "{text}");
    let vast = json("'##..#...#.....#.#......#....##.......#..#........#.#' -w 100000 -k 9000");
    assert_eq!((&vast["exact"], &vast["worst"]), (&false.into(), &Value::Null));
}

#[test]
fn a_stretched_gap_raises_the_edit_threshold() {
    let text = Folder::new().run("qmap shape '######....######' -w 50 -k 2 --metric edit");
    assert!(text.contains("3 (a proven lower bound, with the gap only as written)"), "{text}");
    let rating = json("'######....######' -w 50 -k 2 --metric edit");
    assert!(rating["exact"] == true && rating["threshold"].as_u64().unwrap() > 3);
}

#[test]
fn top_lists_one_gapped_shapes_best_first() {
    let best = json("--best --weight 8 --one-gap --top 4 -w 50 -k 4 --metric edit");
    let top = best["top"].as_array().unwrap();
    assert_eq!((top.len(), &top[0]["shape"]), (4, &best["shape"]));
    assert!(top.is_sorted_by_key(|rating| -rating["coverage"].as_i64().unwrap()));
    assert!(top.iter().all(|rating| rating["shape"].as_str().unwrap().matches("#.").count() == 1));
}

#[test]
fn a_search_cut_short_says_so() {
    let output = Folder::new().output("qmap shape --best --weight 16 -w 150 -k 8 --time-limit 1 -t 1 --json");
    assert!(output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("time limit cut the search short"));
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["complete"], false);
}

#[test]
fn impossible_requests_are_usage_errors() {
    let folder = Folder::new();
    assert!(folder.refusal("qmap shape --best --weight 8 --span 7", 2).contains("no shape has weight 8"));
    for arguments in
        ["'.##'", "'#x#'", "''", "'##' -w 0", "--best", "'##' --best --weight 2", "'##' --top 2", ""]
    {
        let output = folder.output(&format!("qmap shape {arguments}"));
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
    }
}
