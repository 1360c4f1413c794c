//! Which seeds to take next. The seeder reports costs and the proof says what is needed; this is
//! the one place that chooses.

use super::effort::*;
use super::examine::Round;
use super::mate::{Mate, Survey};
use super::place::Source;
use super::proof::{Goal, HOPELESS, Proof, Side};
use super::{Best, Choice};
use crate::dna::Strand;
use crate::filter::seeder::{Hit, Sample};
use crate::query::Query;
use crate::record::Work;

/// How many disjoint seeds each side must take to meet a goal; 0 for a side that has enough.
#[derive(Clone, Copy)]
struct SeedPlan {
    seeds: [usize; 2],
    hits: [u64; 2],
}

impl SeedPlan {
    fn cost(&self) -> u64 {
        self.hits[0] + self.hits[1]
    }
}

/// A proof being worked on, for some of the mates, with the bar that each side's hits are held to.
struct Task<'a> {
    mates: &'a mut [Mate],
    proof: Proof,
    bars: [i32; 2],
    /// The same for hits that prove nothing.
    half_bars: [i32; 2],
    slack: i32,
    margin: i32,
}

impl Best {
    /// Takes one step towards the proof, or failing that towards a good place for each read.
    /// False if there is none to take.
    pub(super) fn take_more_seeds(
        &mut self,
        mates: &mut [Mate],
        choice: &Choice,
        margin: i32,
        work: &mut Work,
    ) -> bool {
        let (proof, prices) = (choice.proof, self.verifier.prices);
        let is_settled = proof.has_met(Goal::Margin(margin), &prices);
        if margin == 0 || is_settled && proof.has_met(Goal::Ties, &prices) {
            return false;
        }
        let slack = proof.pairs.map_or(0, |pairs| pairs.unpaired_penalty);
        let bars = [0, 1].map(|side| if side < mates.len() { proof.bar(side) } else { 0 });
        let written = [0, 1].map(|side| {
            choice.places[side].map_or(proof.sides[side].best, |number| mates[side].places.list[number].loss)
        });
        let half_bars = [0, 1].map(|side| proof.half_bar(side, written).min(bars[side]));
        let mut task = Task { mates, proof, bars, half_bars, slack, margin };
        let is_pursued = match self.errand {
            Errand::LoneMate if !self.is_promised() => {
                self.pursue(&mut task, Allowance::of_lone_mate(is_settled || self.is_far(&proof)), work)
            }
            Errand::Single | Errand::LoneMate => self.pursue_single(&mut task, work),
            Errand::Pair | Errand::Glance => {
                let is_held = choice.is_proper && (0..2).any(|side| self.is_clear(&proof, side));
                let allowance = match is_settled || is_held || self.is_far(&proof) {
                    true => Allowance::cursory(TAG_HITS),
                    false => Allowance::thorough(PAIR_HITS),
                };
                self.pursue(&mut task, allowance, work)
            }
        };
        let is_known = proof.has_met(Goal::Margin(prices.seed.each.min(margin)), &prices)
            && proof.has_met(Goal::Optimal, &prices);
        is_pursued || !is_settled && !is_known && self.seek_alone(&mut task, choice, work)
    }

    /// A single read must not be written below an alignment that loses no more than K mismatches do.
    /// Past that loss, only its tag is at stake.
    fn pursue_single(&mut self, task: &mut Task, work: &mut Work) -> bool {
        let near = self.options.scoring.mismatch_loss() * task.mates[0].budget as i32;
        if task.proof.loss <= near {
            return self.pursue(task, Allowance::thorough(PROMISED_HITS), work);
        } else if self.pursue(task, Allowance::cursory(TAG_HITS), work) {
            return true;
        }
        // The seeds that would prove a place which loses one point more rule out all of those.
        let proof = Proof { loss: near + 1, ..task.proof };
        let (promise, allowance) = (
            &mut Task { mates: task.mates, proof, margin: 0, ..*task },
            Allowance { samples: false, ..Allowance::thorough(PAIR_HITS) },
        );
        proof.sides[0].coverage.floor <= near && self.pursue(promise, allowance, work)
    }

    /// Takes one step for a read on its own, the less repetitive first: it may show where its mate is.
    fn seek_alone(&mut self, task: &mut Task, choice: &Choice, work: &mut Work) -> bool {
        let Task { proof, bars, half_bars, slack, margin, .. } = *task;
        let prices = self.verifier.prices;
        let mut sides = [0, task.mates.len() - 1];
        sides.sort_by_key(|&side| fewest_hits(&task.mates[side]));
        for side in sides {
            let is_held = choice.is_proper && self.is_clear(&proof, 1 - side);
            let is_ahead =
                proof.sides[side].coverage.reach >= proof.need(Goal::Margin(self.margin), &prices).0[side];
            if !task.mates[side].is_searched || self.is_clear(&proof, side) || is_held && is_ahead {
                continue;
            }
            let (mates, alone) = (&mut task.mates[side..=side], Proof::of_single(proof.sides[side]));
            let is_far = self.is_far(&alone) || self.is_far(&proof) && choice.is_proper;
            let own = &mut Task {
                mates,
                proof: alone,
                bars: [bars[side], 0],
                half_bars: [half_bars[side], 0],
                slack,
                margin,
            };
            if proof.pairs.is_some() && !is_held && self.pursue(own, Allowance::of_lone_mate(is_far), work) {
                return true;
            }
            let mate = &mut task.mates[side];
            let is_weak = |number: usize| {
                2 * mate.places.list[number].score < self.options.scoring.perfect(mate.query.len())
            };
            let is_lost = choice.places[side].is_none_or(|number| !is_held && is_weak(number));
            let survey = match mate.progress.explored {
                None => mate.progress.survey.max(Survey::Coarse),
                Some((Survey::Coarse, _)) if is_lost => Survey::Fine,
                _ => continue,
            };
            self.survey(mate, survey, work);
            self.explore(
                mate,
                half_bars[side],
                slack / 2,
                if is_held { HELD_HITS } else { EXPLORED_HITS },
                work,
            );
            return true;
        }
        false
    }

    /// Takes one step towards a proof with its margin, if that is within reach and `allowance`.
    fn pursue(&mut self, task: &mut Task, allowance: Allowance, work: &mut Work) -> bool {
        let (proof, prices, margin) = (task.proof, self.verifier.prices, task.margin);
        let tops = [0, 1].map(|side| task.mates.get(side).map_or(0, |mate| self.top_floor(mate)));
        let is_in_reach = |goal| {
            let (each, sum) = proof.need(goal, &prices);
            let [first, second] = [0, 1].map(|side| tops[side].max(proof.floors(goal)[side]));
            first >= each[0] && second >= each[1] && first + second >= sum
        };
        let goals =
            [Goal::Optimal, Goal::Ties, Goal::Margin(prices.seed.each.min(margin)), Goal::Margin(margin)];
        let mut open = goals
            .into_iter()
            .filter(|&goal| !proof.has_met(goal, &prices))
            .take_while(|&goal| is_in_reach(goal));
        let Some(next) = open.next() else { return false };
        let last = open.last().unwrap_or(next);
        let whole = self.plan(task, last);
        if let Some(plan) = whole.filter(|plan| plan.cost() <= CHEAP_HITS) {
            return self.carry_out(task, plan, work);
        }
        let plan = self.plan(task, next);
        if plan.is_none() && self.add_finer_grid(task, next, work) {
            return true;
        }
        let cost = plan.map_or(u64::MAX, |plan| plan.cost());
        if cost > CHEAP_HITS && self.look_closer(task, plan, Survey::Coarse, work) {
            return true;
        }
        if let Some(whole) = whole.filter(|whole| whole.cost() <= MODEST_HITS / 2 + cost.min(MODEST_HITS)) {
            return self.carry_out(task, whole, work);
        }
        let is_margin = matches!(next, Goal::Margin(_));
        if cost > MODEST_HITS
            && allowance.surveys_finely
            && !(is_margin && plan.is_none())
            && self.look_closer(task, plan, Survey::Fine, work)
        {
            return true;
        }
        let Some(plan) = plan else { return false };
        let room = allowance.hits.saturating_sub(self.spent.hits);
        if is_margin {
            return cost <= MARGIN_HITS.min(room) && self.carry_out(task, plan, work);
        }
        // A sample may find a better place or enough ties, and so make the rest needless.
        let samples = allowance.samples && (next == Goal::Ties || cost > room.min(PAIR_HITS));
        samples && self.sample(task, plan, cost <= room, work)
            || cost <= room && self.carry_out(task, plan, work)
    }

    /// The cheapest seeds that would meet a goal.
    fn plan(&self, task: &mut Task, goal: Goal) -> Option<SeedPlan> {
        let prices = &self.verifier.prices;
        let (floors, (each, sum)) = (task.proof.floors(goal), task.proof.need(goal, prices));
        let beyond_bar = if let Goal::Margin(_) = goal { task.margin } else { 1 };
        // The fewest seeds of a side that give at least this floor: their number, hits and floor.
        let mut least = |side: usize, floor: i32| {
            if floors[side] >= floor {
                return Some((0, 0, floors[side]));
            }
            let mate = task.mates.get_mut(side).filter(|mate| !mate.progress.is_stuck)?;
            let gives =
                |seeds| prices.of_seeds(seeds, mate.query.unknown_bases()).min(task.bars[side] + beyond_bar);
            let seeds =
                (1..=self.lengths.most_seeds(mate.query.len())).find(|&seeds| gives(seeds) >= floor)?;
            Some((seeds, mate.seeds.cost(seeds)?, gives(seeds)))
        };
        let (mut best, mut floor) = (None::<SeedPlan>, each[0]);
        while let Some(first) = least(0, floor) {
            let rest = each[1].max(sum - first.2);
            if let Some(second) = least(1, rest) {
                let plan = SeedPlan { seeds: [first.0, second.0], hits: [first.1, second.1] };
                best = Some(best.filter(|best| best.cost() <= plan.cost()).unwrap_or(plan));
            }
            if rest <= each[1].max(floors[1]) {
                break;
            }
            floor = first.2 + 1;
        }
        best.filter(|plan| plan.seeds != [0, 0])
    }

    /// Takes the seeds of the cheaper side of a plan. What they find may make the other needless.
    fn carry_out(&mut self, task: &mut Task, plan: SeedPlan, work: &mut Work) -> bool {
        let side = usize::from(plan.seeds[0] == 0 || plan.seeds[1] > 0 && plan.hits[1] < plan.hits[0]);
        let ceiling = self.verifier.prices.of_seeds(plan.seeds[side], task.mates[side].query.unknown_bases());
        let round = Round {
            seeds: plan.seeds[side],
            bar: task.bars[side],
            slack: task.slack,
            margin: task.margin,
            ceiling,
            source: Source::Seeds,
        };
        self.take_seeds(&mut task.mates[side], round, work);
        true
    }

    /// Examines all hits of the cheapest `round.seeds` seeds, and of more where they are nearly free.
    pub(super) fn take_seeds(&mut self, mate: &mut Mate, mut round: Round, work: &mut Work) {
        let free = mate.seeds.cost(round.seeds).map_or(0, |cost| cost + cost / 4 + 8);
        while round.seeds < Hit::MOST_SEEDS
            && mate.seeds.cost(round.seeds + 1).is_some_and(|cost| cost <= free)
        {
            round.seeds += 1;
        }
        mate.seeds.cheapest(round.seeds, &mut self.set);
        let (mut hits, before) = (std::mem::take(&mut self.hits), mate.progress.coverage);
        hits.clear();
        self.seeder.prefetch(&self.set);
        if self.list_hits(&mate.query, &mut hits) {
            self.spent.hits += hits.len() as u64;
            mate.progress.hits = mate.progress.hits.max(hits.len());
            let examined = self.verifier.examine(mate, &mut hits, round, work);
            mate.progress.coverage.raise(examined.coverage);
        }
        mate.progress.is_stuck = mate.progress.coverage == before;
        self.hits = hits;
    }

    /// Appends all hits of the set in hand, those over the reference's N's too. False if some are missing.
    #[inline]
    pub(super) fn list_hits(&mut self, query: &Query, hits: &mut Vec<Hit>) -> bool {
        if let Some(table) = &self.near_unknown {
            for (number, seed) in self.set.iter().enumerate() {
                for strand in Strand::BOTH {
                    let (start, origin) =
                        (seed.start(strand, query.len()), seed.origin(strand, query.len(), number));
                    let read = query.on(strand);
                    for position in table.find(&read.packed, read.conversion, start, seed.len as usize) {
                        hits.push(origin.shifted(position as i64 - start as i64));
                    }
                }
            }
        }
        self.seeder.hits(query, &self.set, Sample::ALL, hits)
    }

    /// Looks up a grid of more and shorter seeds for a side that a goal needs. False if there is none.
    fn add_finer_grid(&mut self, task: &mut Task, goal: Goal, work: &mut Work) -> bool {
        let prices = self.verifier.prices;
        let (floors, (each, _)) = (task.proof.floors(goal), task.proof.need(goal, &prices));
        let is_open = |mate: &Mate| mate.progress.grid < self.lengths.most_seeds(mate.query.len());
        let rank = |&side: &usize| {
            let mate = &task.mates[side];
            let has = prices.of_seeds(mate.progress.grid, mate.query.unknown_bases()).max(floors[side]);
            (has >= each[side], mate.is_repetitive(), mate.progress.grid)
        };
        let Some(side) = (0..task.mates.len()).filter(|&side| is_open(&task.mates[side])).min_by_key(rank)
        else {
            return false;
        };
        let mate = &mut task.mates[side];
        self.queue_finer_grid(mate, prices.seed.pieces_for(each[side]));
        self.survey(mate, Survey::Grid, work);
        true
    }

    /// Queues the next grid, with `least` seeds if so many fit.
    fn queue_finer_grid(&mut self, mate: &mut Mate, least: usize) {
        let (len, most) = (mate.query.len(), self.lengths.most_seeds(mate.query.len()));
        // Of the grids with seeds of one length, the one with the most serves.
        let count = least.clamp(mate.progress.grid + 1, most);
        mate.progress.grid = (len / (len / count)).min(most);
        mate.seeds.add_grid(&mut *self.seeder, &mate.query, mate.progress.grid, self.lengths.full);
    }

    /// Looks for rarer seeds of the side that costs a plan the most. False if there are none to find.
    fn look_closer(
        &mut self,
        task: &mut Task,
        plan: Option<SeedPlan>,
        survey: Survey,
        work: &mut Work,
    ) -> bool {
        let (hits, seeds) = plan.map_or(([u64::MAX; 2], [0; 2]), |plan| (plan.hits, plan.seeds));
        let is_open = |&side: &usize| {
            let mate = &task.mates[side];
            // Whole seeds that fill the read leave little choice.
            let has_choice =
                survey == Survey::Fine || seeds[side] <= self.lengths.first_seeds(mate.query.len());
            mate.progress.survey < survey
                && has_choice
                && (hits[side] > CHEAP_HITS / 2 || mate.is_repetitive() && hits[1 - side] > MODEST_HITS)
        };
        let rank = |&side: &usize| (std::cmp::Reverse(hits[side]), fewest_hits(&task.mates[side]));
        let Some(side) = (0..task.mates.len()).filter(is_open).min_by_key(rank) else { return false };
        let mate = &mut task.mates[side];
        let is_crowded = seeds[side] == 0 && plan.is_none()
            || 2 * seeds[side] > self.lengths.first_seeds(mate.query.len());
        while survey == Survey::Fine
            && is_crowded
            && mate.progress.grid < self.lengths.most_seeds(mate.query.len())
        {
            self.queue_finer_grid(mate, 0);
        }
        self.survey(mate, survey, work);
        // A best place that is not far ahead is often not the best, and the rarest seeds are the cheap way to see.
        let Side { best, coverage, .. } = task.proof.sides[side];
        if mate.progress.explored.is_none() && best > coverage.reach {
            let most = if best > coverage.reach + 2 * self.margin { EXPLORED_HITS } else { HELD_HITS };
            self.explore(mate, task.half_bars[side], task.slack / 2, most, work);
        }
        true
    }

    /// Examines a sample of the dearest seed of a plan, larger than the last. False if it has had
    /// its largest, or if the plan `is_affordable` and not much dearer.
    fn sample(&mut self, task: &mut Task, plan: SeedPlan, is_affordable: bool, work: &mut Work) -> bool {
        let side = usize::from(plan.hits[1] > plan.hits[0]);
        let mate = &mut task.mates[side];
        let size = mate.progress.sample.map_or(FIRST_SAMPLE, |(size, _)| 4 * size);
        if size > LAST_SAMPLE || is_affordable && plan.cost() <= 4 * size {
            return false;
        }
        mate.seeds.cheapest(plan.seeds[side], &mut self.set);
        self.set.sort_unstable_by_key(|seed| (seed.hits, seed.offset));
        let whole = self.set.partition_point(|seed| u64::from(seed.hits) <= size / 2);
        let rest: u64 = self.set[whole..].iter().map(|seed| u64::from(seed.hits)).sum();
        let every = rest.div_ceil(size).max(1) as usize;
        mate.progress.sample = Some((size, every));
        let sample = mate.sample(every);
        for (seeds, sample, source) in
            [(&self.set[..whole], Sample::ALL, Source::Seeds), (&self.set[whole..], sample, Source::Sample)]
        {
            self.hits.clear();
            let _ = self.seeder.hits(&mate.query, seeds, sample, &mut self.hits);
            self.spent.hits += self.hits.len() as u64;
            mate.progress.hits = mate.progress.hits.max(self.hits.len() * sample.every);
            let round = Round {
                seeds: 0,
                bar: task.half_bars[side],
                slack: task.slack / 2,
                margin: task.margin,
                ceiling: HOPELESS,
                source,
            };
            self.verifier.examine(mate, &mut self.hits, round, work);
        }
        true
    }

    /// The highest floor that a read's seeds could give.
    pub(super) fn top_floor(&self, mate: &Mate) -> i32 {
        self.verifier.prices.of_seeds(self.lengths.most_seeds(mate.query.len()), mate.query.unknown_bases())
    }
}

/// The hits of a read's rarest seed that has any.
fn fewest_hits(mate: &Mate) -> u32 {
    mate.seeds.list.iter().map(|seed| seed.hits).filter(|&hits| hits > 0).min().unwrap_or(u32::MAX)
}
