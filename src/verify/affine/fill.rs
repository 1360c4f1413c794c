//! Fills the band, one antidiagonal at a time, so that no lane waits for another.
//!
//! Lane l serves diagonals `lowest + 2l` (even) and `lowest + 2l + 1` (odd). In step s it computes
//! the even and then the odd cell of row s - l. A deletion moves to the next diagonal and an
//! insertion to the previous one, so each crosses to a neighbouring lane once a step:
//!
//! ```text
//!   lane l-1 odd --deletion--> lane l even --deletion--> lane l odd <--insertion-- lane l+1 even
//! ```
//!
//! Cells hold the objective so far plus the left clip penalty. Starting anew is thus worth zero,
//! and whatever is zero or less, such as what enters the outermost lanes, cannot change a result.

use super::{Band, Scoring};
use crate::dna::{CONVERTED, N};
use crate::simd::{Isa, Lane, Simd, Vector, dispatch};

const LINE_BYTES: usize = 64;

/// A score in a lane. `MIN` acts as minus infinity.
pub(super) trait Cell: Lane + From<u8> + Into<i32> {}
impl Cell for i16 {}
impl Cell for i32 {}

/// 32-bit lanes have no cheap saturation. Their sums need none.
#[inline(always)]
fn plus<S: Isa, C: Cell>(cells: Vector<S, C>, score: Vector<S, C>) -> Vector<S, C> {
    if const { C::BITS == 16 } { cells.saturating_add(score) } else { cells + score }
}

/// A cost is never negative, so 32-bit lanes need only be held at the lower end.
#[inline(always)]
fn minus<S: Isa, C: Cell>(isa: S, cells: Vector<S, C>, cost: Vector<S, C>) -> Vector<S, C> {
    if const { C::BITS == 16 } {
        cells.saturating_sub(cost)
    } else {
        cells.max(isa.splat(C::MIN) + cost) - cost
    }
}

/// The filled band, and the inputs laid out so that each step loads them as whole vectors.
#[derive(Default)]
pub(super) struct Table<C> {
    lanes: usize,
    /// For each step and parity, each lane's best alignment that ends by pairing the cell's bases.
    pairs: Vec<C>,
    /// Where the first cell is in `pairs`: at a cache line, so that no store straddles two.
    origin: usize,
    /// For each parity, each lane's best cell after the right clip penalty.
    best: Vec<C>,
    /// By row, last row first: the base, the worth of starting in the next row, the cost of ending.
    rows: [Vec<C>; 3],
    /// By column: the base, and a cap on the pair's score that is `MIN` off the text.
    columns: [Vec<C>; 2],
    /// For each parity, a cap that is `MIN` in lanes beyond the band.
    band_caps: Vec<C>,
    /// For each parity, the worth of starting at an anchor, in its lane.
    anchor: Vec<C>,
    /// The [`State`]s of a band too wide for registers.
    spilled: Vec<C>,
}

/// What one vector of lanes carries from step to step.
#[derive(Clone, Copy)]
struct State<V> {
    /// By parity, the last cell's best alignment, whatever it ends in, or a new start.
    any: [V; 2],
    best: [V; 2],
    /// What a gap that leaves the last cell is worth in the next.
    deletion: V,
    insertion: V,
}

impl<S: Isa, C: Cell> State<Vector<S, C>> {
    #[inline(always)]
    fn fresh(isa: S) -> Self {
        let (zero, low) = (isa.splat(C::default()), isa.splat(C::MIN));
        Self { any: [zero; 2], best: [low; 2], deletion: zero, insertion: zero }
    }
}

impl<C: Cell> Table<C> {
    /// The cell of a row on the diagonal `offset` above the lowest.
    #[inline(always)]
    pub(super) fn pair(&self, row: usize, offset: usize) -> i32 {
        self.pairs[self.origin + (2 * (row + offset / 2) + offset % 2) * self.lanes + offset / 2].into()
    }

    /// The best value at which an alignment ends, and the diagonals that reach it.
    pub(super) fn best_ends(&self) -> (i32, impl Iterator<Item = usize>) {
        let top = self.best.iter().fold(C::MIN, |top, &cell| top.max(cell));
        let (even, odd) = self.best.split_at(self.lanes);
        let offsets = (0..2 * self.lanes).filter(move |offset| [even, odd][offset % 2][offset / 2] == top);
        (top.into(), offsets)
    }

    /// Lays out the inputs for `lanes` lanes and returns the number of steps.
    #[inline(always)]
    fn prepare(&mut self, band: &Band, lanes: usize) -> usize {
        let len = band.read.len();
        let steps = len + (band.width - 1) / 2;
        self.lanes = lanes;
        if self.pairs.len() < 2 * steps * lanes + LINE_BYTES {
            // Freed first: the old cells need no copying.
            self.pairs = Vec::new();
            self.pairs = vec![C::default(); 2 * steps * lanes + LINE_BYTES];
            self.origin = self.pairs.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<C>();
        }
        let reset = |cells: &mut Vec<C>, len: usize, value: C| {
            cells.clear();
            cells.resize(len, value);
        };
        reset(&mut self.best, 2 * lanes, C::MIN);
        reset(&mut self.band_caps, 2 * lanes, C::MIN);
        self.band_caps[..band.width.div_ceil(2)].fill(C::MAX);
        self.band_caps[lanes..][..band.width / 2].fill(C::MAX);

        let [bases, starts, ends] = &mut self.rows;
        let last_row = steps - len;
        reset(bases, steps + lanes, N.into());
        bases[last_row..steps]
            .iter_mut()
            .zip(band.read.iter().rev())
            .for_each(|(to, &base)| *to = base.into());
        reset(starts, steps + lanes + 1, C::default());
        if let Some(offset) = band.anchor() {
            reset(&mut self.anchor, 2 * lanes, C::MIN);
            self.anchor[offset % 2 * lanes + offset / 2] = C::new(band.clip[0].into());
        } else {
            starts[steps] = C::new(band.clip[0].into());
        }
        reset(ends, steps + lanes, C::MAX);
        ends[last_row..steps].fill(C::new(band.clip[1].into()));
        ends[last_row] = C::default();

        let [bases, caps] = &mut self.columns;
        let before = (-band.lowest).max(0) as usize;
        let text = &band.text[band.lowest.max(0) as usize..];
        let on_text = before..(before + text.len()).min(steps + lanes);
        reset(bases, steps + lanes, N.into());
        bases[on_text.clone()].iter_mut().zip(text).for_each(|(to, &base)| *to = base.into());
        reset(caps, steps + lanes, C::MIN);
        caps[on_text].fill(C::MAX);
        steps
    }

    pub(super) fn fill(&mut self, band: &Band, simd: Simd) {
        dispatch!(simd, isa => self.fill_narrowest(isa, band));
    }

    /// The narrowest vector that holds the band is the fastest: its shifts take the fewest cycles.
    #[inline(always)]
    fn fill_narrowest<S: Isa>(&mut self, isa: S, band: &Band) {
        let bytes = band.width.div_ceil(2) * size_of::<C>();
        if const { S::BYTES > 32 } && bytes <= 16 {
            self.fill_one(isa.half().half(), band);
        } else if const { S::BYTES > 16 } && bytes <= S::BYTES / 2 {
            self.fill_one(isa.half(), band);
        } else {
            self.fill_with(isa, band);
        }
    }

    #[inline(always)]
    fn fill_one<S: Isa>(&mut self, isa: S, band: &Band) {
        self.sweep(isa, band, &mut [State::fresh(isa); 1]);
    }

    /// Fills with as many vectors as the band needs; one or two stay in registers.
    #[inline(always)]
    fn fill_with<S: Isa>(&mut self, isa: S, band: &Band) {
        let fresh = State::fresh(isa);
        match band.width.div_ceil(2 * isa.lanes::<C>()) {
            1 => self.sweep(isa, band, &mut [fresh; 1]),
            2 => self.sweep(isa, band, &mut [fresh; 2]),
            vectors => {
                let mut spilled = std::mem::take(&mut self.spilled);
                spilled
                    .resize((vectors + 1) * size_of::<State<Vector<S, C>>>() / size_of::<C>(), C::default());
                // SAFETY: a state is made of vectors, without padding. Any bits are valid for them,
                // and `isa` vouches for their instructions.
                let states = unsafe { &mut spilled.align_to_mut::<State<Vector<S, C>>>().1[..vectors] };
                states.fill(fresh);
                self.sweep(isa, band, states);
                self.spilled = spilled;
            }
        }
    }

    #[inline(always)]
    fn sweep<S: Isa>(&mut self, isa: S, band: &Band, states: &mut [State<Vector<S, C>>]) {
        let lanes = states.len() * isa.lanes::<C>();
        let steps = self.prepare(band, lanes);
        let costs = Costs::new(isa, band);
        let zero = isa.splat(C::default());
        let [row_bases, starts, ends] = self.rows.each_ref().map(Vec::as_slice);
        let [column_bases, column_caps] = self.columns.each_ref().map(Vec::as_slice);
        let (band_caps, pairs) = (&self.band_caps[..], &mut self.pairs[self.origin..]);

        // SAFETY: `prepare` made the starts longer than `steps + lanes`.
        states[0].any = [unsafe { isa.load_unchecked(starts, steps) }; 2];

        // A macro, since a closure would not inherit the caller's instruction set.
        macro_rules! advance {
            ($step:ident, $parity:literal, $index:ident, $deletion:expr, $insertion:expr) => {{
                let (deletion, insertion, state) = ($deletion, $insertion, &mut states[$index]);
                let lane = $index * isa.lanes::<C>();
                let (row, column) = (steps - 1 - $step + lane, $step + $parity + lane);
                // SAFETY: `prepare` made the rows and columns `steps + lanes` long, the band's caps
                // `2 * lanes`, and the pairs at least `2 * steps * lanes`.
                unsafe {
                    let in_band = isa.load_unchecked(band_caps, $parity * lanes + lane);
                    let cap = isa.load_unchecked(column_caps, column).min(in_band);
                    let score = costs
                        .pair(isa.load_unchecked(row_bases, row), isa.load_unchecked(column_bases, column));
                    let pair = plus(state.any[$parity], score.min(cap));
                    pair.store_unchecked(pairs, (2 * $step + $parity) * lanes + lane);
                    let ended = minus(isa, pair, isa.load_unchecked(ends, row));
                    state.best[$parity] = state.best[$parity].max(ended);
                    // The gap that crossed lanes is the last to be ready.
                    let (early, late) = [(insertion, deletion), (deletion, insertion)][$parity];
                    state.any[$parity] = pair.max(early.max(isa.load_unchecked(starts, row))).max(late);
                    state.deletion = costs.gap(deletion, pair, costs.deletion);
                    state.insertion = costs.gap(insertion, pair, costs.insertion);
                }
            }};
        }
        let anchor_step = band.anchor().map_or(usize::MAX, |offset| offset / 2);
        for step in 0..steps {
            if step == anchor_step {
                for (index, state) in states.iter_mut().enumerate() {
                    for (parity, any) in state.any.iter_mut().enumerate() {
                        // SAFETY: `prepare` made the anchor `2 * lanes` long.
                        *any = any.max(unsafe {
                            isa.load_unchecked(&self.anchor, parity * lanes + index * isa.lanes::<C>())
                        });
                    }
                }
            }
            let mut below = zero;
            #[allow(clippy::needless_range_loop, reason = "the macro borrows the states")]
            for index in 0..states.len() {
                let State { deletion, insertion, .. } = states[index];
                advance!(step, 0, index, deletion.shift_up(below), insertion);
                below = deletion;
            }
            for index in 0..states.len() {
                let State { deletion, insertion, .. } = states[index];
                let above = if index + 1 < states.len() { states[index + 1].insertion } else { zero };
                advance!(step, 1, index, deletion, insertion.shift_down(above));
            }
        }
        for (index, state) in states.iter().enumerate() {
            for (parity, best) in state.best.into_iter().enumerate() {
                best.store(&mut self.best[parity * lanes + index * isa.lanes::<C>()..]);
            }
        }
    }
}

/// The scoring scheme in every lane.
struct Costs<S: Isa, C: Cell> {
    isa: S,
    matched: Vector<S, C>,
    mismatch: Vector<S, C>,
    unknown: Vector<S, C>,
    /// Some base is an N, or may be converted.
    has_unknown: bool,
    /// The cost of a gap's first base, and of each further one.
    deletion: [Vector<S, C>; 2],
    insertion: [Vector<S, C>; 2],
}

impl<S: Isa, C: Cell> Costs<S, C> {
    #[inline(always)]
    fn new(isa: S, band: &Band) -> Self {
        let Scoring { deletion_open, deletion_extend, insertion_open, insertion_extend, .. } = *band.scoring;
        let under_band = &band.text[band.lowest.max(0) as usize..];
        let under_band = &under_band[..under_band.len().min(band.read.len() + band.width)];
        Self {
            isa,
            matched: Self::all(isa, band.scoring.matched),
            mismatch: Self::all(isa, -band.scoring.mismatch),
            unknown: Self::all(isa, -band.scoring.unknown),
            has_unknown: has_unknown(band.read) | has_unknown(under_band),
            deletion: [Self::all(isa, deletion_open + deletion_extend), Self::all(isa, deletion_extend)],
            insertion: [Self::all(isa, insertion_open + insertion_extend), Self::all(isa, insertion_extend)],
        }
    }

    #[inline(always)]
    fn all(isa: S, value: i32) -> Vector<S, C> {
        isa.splat(C::new(value.into()))
    }

    #[inline(always)]
    fn pair(&self, read: Vector<S, C>, text: Vector<S, C>) -> Vector<S, C> {
        let score = read.equals(text).select(self.matched, self.mismatch);
        if !self.has_unknown {
            return score;
        }
        let (n, either) = (Self::all(self.isa, N.into()), Self::all(self.isa, 2));
        let is_converted = ((read ^ text) | either).equals(Self::all(self.isa, (CONVERTED | 2).into()));
        let (score, is_unknown) = (is_converted.select(self.matched, score), ((read | text) & n).equals(n));
        is_unknown.select(self.unknown, score)
    }

    /// The better of extending `gap` and opening one after `pair`.
    #[inline(always)]
    fn gap(
        &self,
        gap: Vector<S, C>,
        pair: Vector<S, C>,
        [first, further]: [Vector<S, C>; 2],
    ) -> Vector<S, C> {
        minus(self.isa, gap, further).max(minus(self.isa, pair, first))
    }
}

#[inline(always)]
fn has_unknown(codes: &[u8]) -> bool {
    codes.iter().fold(0, |seen, code| seen | code) >= N
}
