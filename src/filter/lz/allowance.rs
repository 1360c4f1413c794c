//! How the hybrid search shares a pattern's differences among phrases (Russo et al., lemma 5).
//!
//! Phrase borders cut a match into parts. Leave `margin` bases at each end of the shortest
//! possible match, and call the `core` bases between them weighted. Then some part with
//! `w > 0` weighted bases has at most `differences * w / core` differences, or else the parts
//! would hold more than there are.
//!
//! A long part may have many. But either `gram` bases of it in a row have fewer than `burst`,
//! which a search of its own finds, or its differences are spread so evenly that its first
//! `d` bases have no more than a part of `d + gram - 1` bases may.

use crate::dna::Metric;

#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub margin: usize,
    pub gram: usize,
    pub burst: usize,
    differences: usize,
    core: usize,
}

/// Searches for grams with more than two differences never paid.
const MOST_BURST: usize = 3;

/// A phrase found gives a diagonal for each place where it may end, and each is verified.
const NODES_IN_CANDIDATE: f64 = 3.0;

impl Allowance {
    /// Every sound choice for a pattern of `len` bases.
    pub(super) fn all(len: usize, differences: usize, metric: Metric) -> impl Iterator<Item = Self> {
        let shortest = len.saturating_sub(metric.drift(differences as u32) as usize);
        (0..shortest.div_ceil(2)).flat_map(move |margin| {
            (1..=MOST_BURST).filter_map(move |burst| {
                let core = shortest - 2 * margin;
                // A gram without a find uses up at least its share of the differences, and a
                // match inside one phrase has too many grams for all to be without.
                let share = (burst * core).checked_div(differences).unwrap_or(shortest);
                let gram = share.min(shortest / (differences / burst + 1));
                (gram >= burst).then_some(Self { margin, gram, burst, differences, core })
            })
        })
    }

    /// The differences allowed in a part with up to this many weighted bases.
    pub(super) fn of(&self, weighted: usize) -> usize {
        self.differences * weighted.min(self.core) / self.core
    }

    /// The time that a search would take in a random text, in nodes visited.
    pub(super) fn cost(&self, len: usize, metric: Metric, bases: usize, phrases: usize) -> f64 {
        // Different strings that one more difference gives at one place, roughly.
        let variants = if metric == Metric::Edit { 6.0 } else { 3.0 };
        // The share of all strings of this length that are close to one of `places` strings.
        let close = |depth: usize, differences: usize, places: usize| {
            let near: f64 =
                (0..differences.min(depth)).map(|e| variants * (depth - e) as f64 / (e + 1) as f64).product();
            (near * places as f64 / 4f64.powi(depth as i32)).min(1.0)
        };
        // Few phrases are longer than this, and a walk knows how deep each subtree goes.
        let deepest = bases / phrases.max(1) + 2;
        let at_depth = |depth: usize| {
            let nodes = 4f64.powi(depth as i32).min(phrases as f64 / 3.0);
            let visited = nodes * close(depth, self.of((depth + self.gram - 1).min(deepest + 1)), len);
            let whole = nodes * close(depth, self.of(depth), len);
            let cut =
                depth.checked_sub(self.margin + 1).map_or(0.0, |more| close(depth, self.of(more + 1), 2));
            visited + NODES_IN_CANDIDATE * (whole + cut * phrases as f64)
        };
        let inside_phrases = (1.0 - self.gram as f64 / deepest as f64).max(0.02);
        let grams = close(self.gram, self.burst - 1, len) * bases as f64 * inside_phrases;
        (1..=deepest).map(at_depth).sum::<f64>() + NODES_IN_CANDIDATE * grams
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lemma itself, on differences placed among the bases of a match, with no text at all.
    #[test]
    fn wherever_differences_and_borders_fall_one_of_the_searches_applies() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..3_000 {
            let (len, differences) = (random.usize(8..64), random.usize(..8));
            let match_len = len - differences + random.usize(..=2 * differences);
            let mut errors = vec![0; match_len];
            for error in 0..differences {
                let spread = (error * match_len / differences + random.usize(..3)).min(match_len - 1);
                errors[if round % 2 == 0 { spread } else { random.usize(..match_len) }] += 1;
            }
            let mut borders: Vec<usize> = (0..random.usize(..6)).map(|_| random.usize(..match_len)).collect();
            borders.extend([0, match_len]);
            borders.sort_unstable();
            borders.dedup();
            for allowance in Allowance::all(len, differences, Metric::Edit) {
                let is_found = |part: &[usize]| {
                    let (is_first, is_last) = (part[0] == 0, part[1] == match_len);
                    let mut errors = errors[part[0]..part[1]].to_vec();
                    if is_first {
                        errors.reverse();
                    }
                    let margin = if is_first || is_last { allowance.margin } else { 0 };
                    let within = |len: usize, of: usize| {
                        errors[..len].iter().sum::<usize>() <= allowance.of(of - margin)
                    };
                    let is_even = || {
                        (1..errors.len())
                            .all(|d| within(d, errors.len().min(d + allowance.gram - 1).max(margin)))
                    };
                    errors.windows(allowance.gram).any(|gram| gram.iter().sum::<usize>() < allowance.burst)
                        || !(is_first && is_last)
                            && errors.len() > margin
                            && within(errors.len(), errors.len())
                            && is_even()
                };
                assert!(borders.windows(2).any(is_found), "{allowance:?} {errors:?} {borders:?}");
            }
        }
    }
}
