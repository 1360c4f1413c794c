//! Which insert windows to search: those beside places where a partner that was not seen could matter.

use std::ops::Range;

use super::effort::{PAIR_HITS, PROOF_WINDOWS};
use super::examine::Round;
use super::mate::Mate;
use super::place::Source;
use super::proof::{Goal, HOPELESS};
use super::search::{Stage, first_few};
use super::{Best, Choice};
use crate::dna::Strand;
use crate::map::circle;
use crate::map::insert::InsertSize;
use crate::record::Work;

/// The surprise, in nats, of the oddest insert that is still proper.
const MOST_SURPRISE: f32 = 8.0;

/// Where the partner of a place may lie, and the loss beyond which it is not wanted.
pub(super) struct Window {
    side: usize,
    number: usize,
    strand: Strand,
    contig: usize,
    positions: Range<usize>,
    bar: i32,
}

impl Window {
    fn line(&self) -> (usize, usize, usize) {
        (self.side, self.strand as usize, self.contig)
    }
}

impl Best {
    /// Searches some of those windows, the likeliest first. False if there is none to search.
    pub(super) fn search_windows(
        &mut self,
        mates: &mut [Mate],
        choice: &Choice,
        insert: &InsertSize,
        stage: Stage,
        work: &mut Work,
    ) -> bool {
        let is_affordable = self.spent.window_hits < PAIR_HITS || self.is_promised();
        let room = if is_affordable { stage.windows.saturating_sub(self.spent.windows) } else { 0 };
        if !self.options.rescues_mates
            || room == 0 && choice.is_proper
            || !self.queue_anchors(mates, choice, stage, room)
        {
            return false;
        }
        // No proof holds for a greater loss, so no alignment that matters to one strays further.
        let top: i32 = mates.iter().map(|mate| self.top_floor(mate)).sum();
        let drift = self.verifier.prices.drift(choice.proof.loss.min(top)) as usize;
        let (mut windows, slack) = (std::mem::take(&mut self.wanted), self.insert_penalty(MOST_SURPRISE));
        let batch = first_few(&mut self.queue, (2 * self.spent.windows + 1).min(room.max(1)));
        self.spent.windows += batch.len();
        windows.clear();
        for &(.., side, number, bar) in batch {
            let lens = [side, 1 - side].map(|side| mates[side].query.len());
            let place = &mut mates[side].places.list[number];
            let moves = if place.is_exact() { 0 } else { lens[0] + drift + place.diagonals.clone().count() };
            let (contig, bar) = (place.site.contig, bar.min(choice.proof.bar(1 - side)));
            let beside =
                circle::mate_windows(&self.verifier.reference, insert, &place.site, moves + lens[1] + drift);
            windows.extend(beside.map(|(strand, positions)| Window {
                side,
                number,
                strand,
                contig,
                positions,
                bar,
            }));
            place.window_floor = Some(HOPELESS);
        }
        // The shifts of a tandem repeat have much the same window, which is searched once.
        windows.sort_unstable_by_key(|window| (window.line(), window.positions.start));
        windows.iter().for_each(|window| self.verifier.prefetch_window(&window.positions));
        let is_near = |left: &Window, right: &Window| {
            left.line() == right.line()
                && right.positions.start < left.positions.start + left.positions.len() / 2
        };
        for group in windows.chunk_by(is_near) {
            let Window { side, strand, ref positions, .. } = group[0];
            let (end, bar) = group
                .iter()
                .fold((0, 0), |(end, bar), window| (window.positions.end.max(end), window.bar.max(bar)));
            let round = Round {
                seeds: 0,
                bar,
                slack,
                margin: stage.margin.max(1),
                ceiling: HOPELESS,
                source: Source::Window,
            };
            let before = work.hits;
            let floor = self.windows.search(
                &mut self.verifier,
                &mut mates[1 - side],
                (strand, positions.start..end),
                round,
                work,
            );
            self.spent.window_hits += work.hits - before;
            for window in group {
                let held = &mut mates[side].places.list[window.number].window_floor;
                *held = held.map(|held| held.min(floor));
            }
        }
        self.wanted = windows;
        true
    }

    /// Fills the queue with the places whose window is needed or promising. False if there is none.
    fn queue_anchors(&mut self, mates: &[Mate], choice: &Choice, stage: Stage, room: usize) -> bool {
        let proof = &choice.proof;
        let wanted = proof.need(Goal::Margin(stage.margin), &self.verifier.prices).1;
        let mut queue = std::mem::take(&mut self.queue);
        queue.clear();
        for (side, mate) in mates.iter().enumerate().filter(|(side, _)| mates[1 - side].is_searched) {
            for (number, place) in mate.places.iter().filter(|(_, place)| place.window_floor.is_none()) {
                let is_needed =
                    stage.is_provable && place.bound + proof.sides[1 - side].coverage.floor < proof.loss;
                let is_promising = place.estimate + self.unseen_partner(choice, side, place) < wanted
                    && (mate.can_write(place) || place.score + place.loss - place.estimate >= mate.min_score);
                // A read is never left unpaired without a look beside its place.
                let is_due = choice.places[side] == Some(number) && self.spent.windows < 2 * PROOF_WINDOWS;
                if (is_needed || is_promising) && (room > 0 || is_due) {
                    let ticket = if mate.places.list.len() > 1 { mate.ticket(number).to_bits() } else { 0 };
                    queue.push((
                        place.estimate - proof.sides[side].best,
                        ticket,
                        side,
                        number,
                        proof.loss - place.bound,
                    ));
                }
            }
        }
        self.queue = queue;
        !self.queue.is_empty()
    }
}
