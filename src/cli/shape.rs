//! `qmap shape`.

use std::fmt::Write as _;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;

use super::messages;
use super::progress::Progress;
use super::threads::Threads;
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::limits;
use crate::output::Destination;
use crate::shape::{self, Bound, Ranking, Rating, Search, Shape, Step};

const SEARCH: &str = "Searching for the best shape";

/// Wider windows would wrap in a terminal, so their errors are only listed.
const MOST_DRAWN_BASES: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  qmap shape '###.#..###.#..###.#' -w 50 -k 5
  qmap shape '######..######' -w 50 -k 3 --metric edit
  qmap shape --best --weight 10 -w 50 -k 5 --top 5")]
pub(super) struct Arguments {
    /// The shape to rate, such as '##.#': '#' takes a base and '.' skips one
    #[arg(required_unless_present = "best", conflicts_with_all = ["best", "SearchArguments"])]
    shape: Option<Shape>,
    /// Length of the read or window
    #[arg(short, long, value_name = "W", default_value_t = 50, value_parser = within(1, limits::PATTERN_BASES))]
    window: usize,
    /// Differences in the window
    #[arg(short = 'k', value_name = "K", default_value_t = 5, value_parser = within(0, limits::PATTERN_BASES))]
    errors: usize,
    /// How differences are counted
    #[arg(long, value_enum, default_value_t = Metric::Hamming)]
    metric: Metric,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Search all shapes of a weight
    #[arg(long, requires = "weight", help_heading = SEARCH)]
    best: bool,
    #[command(flatten)]
    search: SearchArguments,
    #[command(flatten)]
    threads: Threads,
}

#[derive(clap::Args)]
#[command(next_help_heading = SEARCH)]
struct SearchArguments {
    /// Bases that the shape takes
    #[arg(long, value_name = "Q", value_parser = within(1, Shape::MAX_SPAN))]
    weight: Option<usize>,
    /// Only shapes of this span
    #[arg(long, value_name = "S", conflicts_with = "max_span", value_parser = within(1, Shape::MAX_SPAN))]
    span: Option<usize>,
    /// Only shapes up to this span [default: all that fit the window, up to 64]
    #[arg(long, value_name = "S", value_parser = within(1, Shape::MAX_SPAN))]
    max_span: Option<usize>,
    /// Only shapes with exactly one gap
    #[arg(long)]
    one_gap: bool,
    /// What to rank by
    #[arg(long, value_enum, default_value_t)]
    by: Ranking,
    /// List this many shapes, mirror images aside
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = within(1, u32::MAX as usize))]
    top: usize,
    /// Stop after this long with the best so far; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    time_limit: u32,
}

fn within(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let text = match arguments.shape {
        Some(shape) => rate(shape, &arguments),
        None => search(&arguments)?,
    };
    Destination::print(&format!("{}\n", text.trim_end()))
}

fn rate(shape: Shape, arguments: &Arguments) -> String {
    let &Arguments { window, errors, metric, .. } = arguments;
    let worst = shape::worst_case(shape, metric, window, errors);
    let rating = Rating::new(shape, worst.threshold);
    if arguments.json {
        let mut object = json(&rating, arguments);
        let error = |&(before, step): &(usize, Step)| serde_json::json!({"position": before + 1, "kind": name(step).0});
        object["worst"] = worst.errors.map(|errors| errors.iter().map(error).collect::<Vec<_>>()).into();
        return object.to_string();
    }
    let label = |bound: Bound| if bound.exact { "exact" } else { "a proven lower bound" };
    let mut text = String::new();
    let mut line = |name: &str, value: String| _ = writeln!(text, "{name:<11}{value}");
    line("shape", shape.to_string());
    line("weight", shape.weight().to_string());
    line("span", shape.span().to_string());
    line("window", format!("{window} bases, {metric} distance {errors}"));
    let (threshold, proof) = (rating.threshold.value, label(rating.threshold));
    if metric == Metric::Edit && shape.one_gap().is_some() {
        line("threshold", format!("{threshold} ({proof}, with the gap also one shorter and one longer)"));
        let plain = shape::edit_bound(shape, window, errors);
        line("", format!("{plain} (a proven lower bound, with the gap only as written)"));
    } else if metric == Metric::Edit && shape.is_contiguous() {
        line("threshold", format!("{threshold} (exact: the q-gram lemma's bound is tight)"));
    } else {
        line("threshold", format!("{threshold} ({proof})"));
    }
    line("coverage", format!("{} ({})", rating.coverage.value, label(rating.coverage)));
    match worst.errors {
        None => line("worst case", "out of reach".to_owned()),
        Some(errors) if errors.is_empty() => line("worst case", "no errors".to_owned()),
        Some(errors) => {
            let listed = |&(before, step): &(usize, Step)| format!("{} {}", name(step).0, before + 1);
            line("worst case", errors.iter().map(listed).collect::<Vec<_>>().join(", "));
            if window <= MOST_DRAWN_BASES {
                line("", drawing(window, &errors));
            }
        }
    }
    text
}

/// A step's name and its CIGAR letter.
fn name(step: Step) -> (&'static str, char) {
    match step {
        Step::Match => ("match", '='),
        Step::Mismatch => ("mismatch", 'X'),
        Step::Insertion => ("insertion", 'I'),
        Step::Deletion => ("deletion", 'D'),
    }
}

fn drawing(window: usize, errors: &[(usize, Step)]) -> String {
    let mut steps = vec![Step::Match; window];
    for &(before, step) in errors.iter().rev() {
        match step {
            Step::Deletion => steps.insert(before, step),
            _ => steps[before] = step,
        }
    }
    steps.into_iter().map(|step| name(step).1).collect()
}

fn json(rating: &Rating, arguments: &Arguments) -> serde_json::Value {
    serde_json::json!({
        "shape": rating.shape,
        "weight": rating.shape.weight(),
        "span": rating.shape.span(),
        "window": arguments.window,
        "k": arguments.errors,
        "metric": arguments.metric,
        "threshold": rating.threshold.value,
        "exact": rating.threshold.exact,
        "coverage": rating.coverage.value,
        "coverage_exact": rating.coverage.exact,
    })
}

fn search(arguments: &Arguments) -> Result<String> {
    let options = &arguments.search;
    let weight = options.weight.ok_or_else(|| Error::usage("--best needs --weight"))?;
    let shortest = weight + usize::from(options.one_gap);
    let fitting = (arguments.window + 1).max(shortest).min(Shape::MAX_SPAN);
    let longest = options.span.or(options.max_span).unwrap_or(fitting);
    let search = Search {
        weight,
        spans: options.span.unwrap_or(0).max(shortest)..=longest,
        window: arguments.window,
        errors: arguments.errors,
        metric: arguments.metric,
        ranking: options.by,
        one_gap: options.one_gap,
        top: options.top,
        deadline: (options.time_limit > 0)
            .then(|| Instant::now() + Duration::from_secs(options.time_limit.into())),
    };
    arguments.threads.start()?;
    let found = search.run(|span, parts| {
        let progress = Progress::bar(parts as u64, &format!("branches of span {span}, up to {longest}"));
        move || progress.advance(1)
    });
    let Some(best) = found.ratings.first() else {
        let kind = if options.one_gap { "one-gapped shape" } else { "shape" };
        let span = if options.span.is_some() { "span" } else { "span up to" };
        return Err(Error::usage(format_args!("no {kind} has weight {weight} and {span} {longest}")));
    };
    if let Some(span) = found.stopped_at {
        messages::warn(format_args!(
            "the time limit cut the search short in span {span} of {longest}, so a better shape may \
             exist; raise --time-limit or lower --max-span"
        ));
    } else if best.threshold.value == 0 {
        messages::warn("none of these shapes has a positive threshold");
    }
    if arguments.json {
        let mut object = json(best, arguments);
        object["complete"] = found.stopped_at.is_none().into();
        if options.top > 1 {
            object["top"] = found.ratings.iter().map(|rating| json(rating, arguments)).collect();
        }
        return Ok(object.to_string());
    }
    Ok(table(&found.ratings))
}

fn table(ratings: &[Rating]) -> String {
    let width = ratings.iter().map(|rating| rating.shape.span()).fold("shape".len(), usize::max);
    let figure = |bound: Bound| format!("{}{}", if bound.exact { "" } else { ">=" }, bound.value);
    let mut text = format!("{:width$}  weight  span  threshold  coverage\n", "shape");
    for &Rating { shape, threshold, coverage } in ratings {
        let (weight, span) = (shape.weight(), shape.span());
        let (threshold, coverage) = (figure(threshold), figure(coverage));
        _ = writeln!(text, "{shape:width$}  {weight:6}  {span:4}  {threshold:>9}  {coverage:>8}");
    }
    text
}
