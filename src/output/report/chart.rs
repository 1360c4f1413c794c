//! Charts as inline SVG and HTML, with no script.

use super::statistics::Histogram;

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 220.0;
/// Room for the labels of the axes.
const LABEL_WIDTH: f64 = 36.0;
const LEFT: f64 = 46.0;
const RIGHT: f64 = WIDTH - LABEL_WIDTH / 2.0;
const TOP: f64 = 10.0;
const BASE: f64 = HEIGHT - 38.0;

/// More bars would be under four pixels wide.
const MOST_BARS: usize = 100;
/// Fewer bars would be slabs.
const LEAST_BARS: usize = 8;

const NONE: &str = "<p class=none>None in this run.</p>";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
}

/// Text that stays text inside an element or a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", letter as u32),
            _ if letter.is_control() => escaped.extend(letter.escape_default()),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// A count with commas.
pub(super) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// A round count in few letters, such as `20k`.
fn short(count: f64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|&(size, _)| count >= size);
    unit.map_or(count.to_string(), |(size, letter)| format!("{}{letter}", count / size))
}

/// The least of 1, 2, 5, 10, 20 and so on that cuts `span` into at most `steps`.
fn round_step(span: u64, steps: u64) -> u64 {
    let rounds = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    rounds.into_iter().find(|&step| step >= span.div_ceil(steps)).unwrap_or(span)
}

/// A bar for each value, or for each few. Entry 0 stands for the value `least`. Values beyond
/// the quantile `shown` join the last bar, so that a few strays do not squeeze the rest.
pub(super) fn histogram(counts: &Histogram, least: i64, shown: f64, axis: &str, scale: Scale) -> String {
    let Some(last) = counts.quantile(shown) else { return NONE.to_owned() };
    let per_bar = round_step(last as u64 + 1, MOST_BARS as u64) as usize;
    let final_bar = (last / per_bar).max(LEAST_BARS - 1);
    let mut bars = vec![0; final_bar + 1];
    let has_strays = counts.0.len() > bars.len() * per_bar;
    counts.occupied().for_each(|(value, count)| bars[final_bar.min(value / per_bar)] += count);

    let tallest = bars.iter().copied().max().unwrap_or(1);
    let ticks: Vec<f64> = match scale {
        Scale::Linear => {
            let step = round_step(tallest, 5);
            (0..=tallest.div_ceil(step)).map(|tick| (tick * step) as f64).collect()
        }
        Scale::Logarithmic => (0..=tallest.ilog10() + 1).map(|power| 10f64.powi(power as i32)).collect(),
    };
    // On the logarithmic axis a count of one still rises above the base.
    let rise = |count: f64| if scale == Scale::Linear { count } else { (3.0 * count).log10() };
    let y = |count: f64| BASE - (BASE - TOP) * rise(count) / rise(ticks[ticks.len() - 1]);
    let step = (RIGHT - LEFT) / bars.len() as f64;

    let mut svg = format!("<svg viewBox='0 0 {WIDTH} {HEIGHT}' role=img aria-label='Counts by {axis}'>");
    for &tick in &ticks {
        let (y, label) = (y(tick), short(tick));
        svg += &format!("<path class=grid d='M{LEFT} {y:.1}H{RIGHT}'/>");
        svg += &format!("<text class=left x='{}' y='{:.1}'>{label}</text>", LEFT - 6.0, y + 4.0);
    }
    let label_step = round_step(bars.len() as u64, 10) as i64 * per_bar as i64;
    for (bar, &count) in bars.iter().enumerate() {
        let (x, first) = (LEFT + step * bar as f64, (bar * per_bar) as i64 + least);
        let values = match per_bar as i64 {
            _ if has_strays && bar == final_bar => format!("{first} or more"),
            1 => first.to_string(),
            several => format!("{first} to {}", first + several - 1),
        };
        if count > 0 {
            let (top, width) = (y(count as f64), 0.85 * step);
            svg += &format!("<rect x='{x:.1}' y='{top:.1}' width='{width:.1}' height='{:.1}'>", BASE - top);
            svg += &format!("<title>{values}: {}</title></rect>", grouped(count));
        }
        let is_round = (first - if per_bar > 1 { least } else { 0 }) % label_step == 0;
        let label = match (final_bar - bar) as f64 * step {
            0.0 if has_strays => Some(format!("{first}+")),
            distance if has_strays && distance < LABEL_WIDTH => None,
            _ => is_round.then(|| first.to_string()),
        };
        if let Some(label) = label {
            svg += &format!("<text x='{:.1}' y='{}'>{label}</text>", x + 0.425 * step, BASE + 15.0);
        }
    }
    svg += &format!("<path class=axis d='M{LEFT} {BASE}H{RIGHT}'/>");
    svg + &format!("<text x='{}' y='{}'>{axis}</text></svg>", (LEFT + RIGHT) / 2.0, HEIGHT - 4.0)
}

/// Three named curves of percentages, over the values from 1 to `last`.
pub(super) fn lines(curves: &[(&str, Vec<(usize, f64)>); 3], last: usize, axis: &str) -> String {
    /// Told apart with any colour vision, on either background.
    const COLOURS: [&str; 3] = ["#3b82d0", "#d9822b", "#2a9d7f"];
    const LEGEND: f64 = 16.0;
    let x = |value: usize| LEFT + (RIGHT - LEFT) * value as f64 / last as f64;
    let y = |share: f64| BASE - (BASE - TOP - LEGEND) * share / 100.0;
    let mut svg = format!("<svg viewBox='0 0 {WIDTH} {HEIGHT}' role=img aria-label='Percentages by {axis}'>");
    for share in [0.0, 25.0, 50.0, 75.0, 100.0] {
        svg += &format!("<path class=grid d='M{LEFT} {:.1}H{RIGHT}'/>", y(share));
        svg += &format!("<text class=left x='{}' y='{:.1}'>{share}%</text>", LEFT - 6.0, y(share) + 4.0);
    }
    for value in (0..=last).step_by(round_step(last as u64, 10) as usize) {
        svg += &format!("<text x='{:.1}' y='{}'>{value}</text>", x(value), BASE + 15.0);
    }
    for (number, ((name, points), colour)) in curves.iter().zip(COLOURS).enumerate() {
        let points: String =
            points.iter().map(|&(value, share)| format!("{:.1},{:.1} ", x(value), y(share))).collect();
        svg += &format!("<polyline class=curve stroke='{colour}' points='{points}'/>");
        let left = LEFT + LABEL_WIDTH * (0.5 + 1.5 * number as f64);
        svg += &format!("<text x='{left}' y='{}' style='fill:{colour}'>{name}</text>", TOP + 4.0);
    }
    svg + &format!("<text x='{}' y='{}'>{axis}</text></svg>", (LEFT + RIGHT) / 2.0, HEIGHT - 4.0)
}

/// A row for each name: a bar as long as its size, and its figure.
pub(super) fn rows(rows: &[(String, f64, String)]) -> String {
    let longest = rows.iter().map(|row| row.1).fold(f64::MIN_POSITIVE, f64::max);
    let row = |(name, size, figure): &(String, f64, String)| {
        let (name, share) = (escape(name), 100.0 * size / longest);
        format!(
            "<tr><th title='{name}'>{name}<td class=bar><div style='width:{share:.1}%'></div><td>{figure}"
        )
    };
    table(rows.iter().map(row).collect())
}

/// A row for each name: its values from left to right as an area, and its figure.
pub(super) fn profiles(rows: &[(String, Vec<f64>, String)]) -> String {
    /// The height of a plot over its median. A centromere's spike would flatten all else.
    const HEADROOM: f64 = 3.0;
    let row = |(name, values, figure): &(String, Vec<f64>, String)| {
        let mut occupied: Vec<f64> = values.iter().copied().filter(|&value| value > 0.0).collect();
        occupied.sort_by(f64::total_cmp);
        let top = HEADROOM * occupied.get(occupied.len() / 2).unwrap_or(&1.0);
        let step = |value: &f64| format!("V{:.0}h1", 100.0 - 100.0 * (value / top).min(1.0));
        let (name, outline) = (escape(name), values.iter().map(step).collect::<String>());
        format!(
            "<tr><th title='{name}'>{name}<td class=profile><svg viewBox='0 0 {} 100' preserveAspectRatio=none \
             role=img aria-label='Depth along {name}'><path d='M0 100{outline}V100'/></svg><td>{figure}",
            values.len()
        )
    };
    table(rows.iter().map(row).collect())
}

fn table(rows: String) -> String {
    if rows.is_empty() { NONE.to_owned() } else { format!("<table>{rows}</table>") }
}
