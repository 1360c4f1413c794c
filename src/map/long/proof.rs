//! What the seeds prove: the level for `XK`, by counting.
//!
//! Take m disjoint seeds whose hits were all followed. A locus within k differences leaves m - k
//! of them whole, on diagonals at most k apart. If no such band holds that many seeds apart from
//! the anchors that parts run through, each locus within k shares a pair of bases with a part.

use super::lookup::Anchor;
use super::seeds::Seeds;
use crate::reference::Reference;

/// A locus across an origin has its anchors in two bands, so all on circles count as on this diagonal.
const ROUND: i64 = i64::MIN / 2;

#[derive(Default)]
pub(super) struct Prover {
    /// The diagonal and the choice of each anchor that counts.
    loose: Vec<(i64, u32)>,
    /// For each choice, its anchors in the band.
    in_band: Vec<u32>,
}

impl Prover {
    /// A level up to `wish` within which every locus passes through an anchor that `is_aligned`,
    /// which is by strand; -1 for none.
    pub(super) fn level(
        &mut self,
        seeds: &Seeds,
        is_aligned: &[Vec<bool>; 2],
        reference: &Reference,
        wish: u32,
    ) -> i32 {
        let apart = seeds.grid.width.div_ceil(seeds.grid.stride);
        let diagonal = |anchor: &Anchor| {
            let is_round = reference.has_circles()
                && reference.period(reference.contig_at(anchor.position as usize)).is_some();
            if is_round { ROUND } else { anchor.diagonal() }
        };
        let mut level = i64::from(wish);
        for (strand, is_aligned) in is_aligned.iter().enumerate() {
            let choices = &seeds.choices[strand];
            let counts = |choice: usize| {
                choices[choice].is_whole && (choices[choice].seed as usize).is_multiple_of(apart)
            };
            let known = seeds.counts[strand].iter().step_by(apart).filter(|&&hits| hits == 0).count()
                + (0..choices.len()).filter(|&choice| counts(choice)).count();
            let anchors = seeds.anchors[strand].iter().zip(is_aligned);
            let loose =
                anchors.filter(|&(anchor, &is_aligned)| !is_aligned && counts(anchor.choice as usize));
            self.loose.clear();
            self.loose.extend(loose.map(|(anchor, _)| (diagonal(anchor), anchor.choice)));
            level = level.min(known as i64 - 1);
            if known as i64 - self.loose.len() as i64 <= level {
                level = level.min(known as i64 - 1 - self.most_in_band(level.max(0), choices.len()));
            }
        }
        level.max(-1) as i32
    }

    /// The most seeds with a loose anchor on diagonals at most `width` apart.
    fn most_in_band(&mut self, width: i64, choices: usize) -> i64 {
        self.loose.sort_unstable();
        self.in_band.clear();
        self.in_band.resize(choices, 0);
        let (mut first, mut seeds, mut most) = (0, 0, 0);
        for &(diagonal, choice) in &self.loose {
            seeds += i64::from(self.in_band[choice as usize] == 0);
            self.in_band[choice as usize] += 1;
            while self.loose[first].0 < diagonal - width {
                let leaving = &mut self.in_band[self.loose[first].1 as usize];
                *leaving -= 1;
                seeds -= i64::from(*leaving == 0);
                first += 1;
            }
            most = seeds.max(most);
        }
        most
    }
}
