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

use super::vector::{Cell, Portable, Vector};
use super::{Band, Scoring};
use crate::dna::N;
use crate::simd::Simd;

const LINE_BYTES: usize = 64;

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
            self.anchor[offset % 2 * lanes + offset / 2] = C::new(band.clip[0]);
        } else {
            starts[steps] = C::new(band.clip[0]);
        }
        reset(ends, steps + lanes, C::MAX);
        ends[last_row..steps].fill(C::new(band.clip[1]));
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

    /// Fills with as many vectors as the band needs; one or two stay in registers.
    #[inline(always)]
    fn fill_with<V: Vector<Cell = C>>(&mut self, band: &Band) {
        let (zero, low) = (V::splat(C::default()), V::splat(C::MIN));
        let fresh = State { any: [zero; 2], best: [low; 2], deletion: zero, insertion: zero };
        match band.width.div_ceil(2 * V::LANES) {
            1 => self.sweep(band, &mut [fresh; 1]),
            2 => self.sweep(band, &mut [fresh; 2]),
            vectors => {
                let mut spilled = std::mem::take(&mut self.spilled);
                spilled.resize((vectors + 1) * size_of::<State<V>>() / size_of::<C>(), C::default());
                // SAFETY: a state is made of vectors, for which any bits are valid, without padding.
                let states = unsafe { &mut spilled.align_to_mut::<State<V>>().1[..vectors] };
                states.fill(fresh);
                self.sweep(band, states);
                self.spilled = spilled;
            }
        }
    }

    #[inline(always)]
    fn sweep<V: Vector<Cell = C>>(&mut self, band: &Band, states: &mut [State<V>]) {
        let lanes = states.len() * V::LANES;
        let steps = self.prepare(band, lanes);
        let costs = Costs::<V>::new(band);
        let zero = V::splat(C::default());
        let [row_bases, starts, ends] = self.rows.each_ref().map(Vec::as_slice);
        let [column_bases, column_caps] = self.columns.each_ref().map(Vec::as_slice);
        let (band_caps, pairs) = (&self.band_caps[..], &mut self.pairs[self.origin..]);

        // SAFETY: `prepare` made the starts longer than `steps + lanes`.
        states[0].any = [unsafe { load(starts, steps) }; 2];

        // A macro, since a closure would not inherit the caller's instruction set.
        macro_rules! advance {
            ($step:ident, $parity:literal, $index:ident, $deletion:expr, $insertion:expr) => {{
                let (deletion, insertion, state) = ($deletion, $insertion, &mut states[$index]);
                let lane = $index * V::LANES;
                let (row, column) = (steps - 1 - $step + lane, $step + $parity + lane);
                // SAFETY: `prepare` made the rows and columns `steps + lanes` long, the band's caps
                // `2 * lanes`, and the pairs at least `2 * steps * lanes`.
                unsafe {
                    let cap = load::<V>(column_caps, column).smaller(load(band_caps, $parity * lanes + lane));
                    let score = costs.pair(load(row_bases, row), load(column_bases, column)).smaller(cap);
                    let pair = state.any[$parity].plus(score);
                    let place = pairs.as_mut_ptr().add((2 * $step + $parity) * lanes + lane);
                    place.cast::<V>().write_unaligned(pair);
                    state.best[$parity] = state.best[$parity].larger(pair.minus(load(ends, row)));
                    // The gap that crossed lanes is the last to be ready.
                    let (early, late) = [(insertion, deletion), (deletion, insertion)][$parity];
                    state.any[$parity] = pair.larger(early.larger(load(starts, row))).larger(late);
                    state.deletion = deletion.minus(costs.deletion[1]).larger(pair.minus(costs.deletion[0]));
                    state.insertion =
                        insertion.minus(costs.insertion[1]).larger(pair.minus(costs.insertion[0]));
                }
            }};
        }
        let anchor_step = band.anchor().map_or(usize::MAX, |offset| offset / 2);
        for step in 0..steps {
            if step == anchor_step {
                for (index, state) in states.iter_mut().enumerate() {
                    for (parity, any) in state.any.iter_mut().enumerate() {
                        // SAFETY: `prepare` made the anchor `2 * lanes` long.
                        *any = any.larger(unsafe { load(&self.anchor, parity * lanes + index * V::LANES) });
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
                let place = &mut self.best[parity * lanes + index * V::LANES..][..V::LANES];
                place.copy_from_slice(bytemuck::cast_slice(&[best]));
            }
        }
    }
}

/// # Safety
/// `cells` must hold a whole vector from `start` on.
#[inline(always)]
unsafe fn load<V: Vector>(cells: &[V::Cell], start: usize) -> V {
    debug_assert!(start + V::LANES <= cells.len());
    // SAFETY: the caller's promise; any bits are a valid vector.
    unsafe { cells.as_ptr().add(start).cast::<V>().read_unaligned() }
}

/// The scoring scheme in every lane.
struct Costs<V> {
    matched: V,
    mismatch: V,
    has_unknown: bool,
    /// The cost of a gap's first base, and of each further one.
    deletion: [V; 2],
    insertion: [V; 2],
}

impl<V: Vector> Costs<V> {
    #[inline(always)]
    fn new(band: &Band) -> Self {
        let Scoring { deletion_open, deletion_extend, insertion_open, insertion_extend, .. } = *band.scoring;
        let under_band = &band.text[band.lowest.max(0) as usize..];
        let under_band = &under_band[..under_band.len().min(band.read.len() + band.width)];
        Self {
            matched: Self::all(band.scoring.matched),
            mismatch: Self::all(-band.scoring.mismatch),
            has_unknown: has_unknown(band.read) | has_unknown(under_band),
            deletion: [Self::all(deletion_open + deletion_extend), Self::all(deletion_extend)],
            insertion: [Self::all(insertion_open + insertion_extend), Self::all(insertion_extend)],
        }
    }

    #[inline(always)]
    fn all(value: i32) -> V {
        V::splat(V::Cell::new(value))
    }

    #[inline(always)]
    fn pair(&self, read: V, text: V) -> V {
        let score = read.compare(text, self.matched, self.mismatch);
        if !self.has_unknown {
            return score;
        }
        read.larger(text).compare(Self::all(N.into()), Self::all(-Scoring::UNKNOWN), score)
    }
}

#[inline(always)]
fn has_unknown(codes: &[u8]) -> bool {
    codes.iter().fold(0, |seen, code| seen | code) >= N
}

impl Table<i16> {
    pub(super) fn fill(&mut self, band: &Band, simd: Simd) {
        match simd {
            Simd::Portable => self.fill_with::<Portable<i16>>(band),
            // SAFETY: `Simd` vouches for the instructions.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => unsafe { x86::narrow_avx2(self, band) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => unsafe { x86::narrow_avx512(self, band) },
        }
    }
}

impl Table<i32> {
    pub(super) fn fill(&mut self, band: &Band, simd: Simd) {
        match simd {
            Simd::Portable => self.fill_with::<Portable<i32>>(band),
            // SAFETY: `Simd` vouches for the instructions.
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 | Simd::Avx512 => unsafe { x86::wide_avx2(self, band) },
        }
    }
}

/// The narrowest vector that holds the band is the fastest: its shifts take the fewest cycles.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::super::vector::x86::{Lanes8, Lanes16, Lanes32, WideLanes8};
    use super::{Band, Table};

    #[target_feature(enable = "avx2")]
    pub(super) fn narrow_avx2(table: &mut Table<i16>, band: &Band) {
        match band.width {
            ..=16 => table.fill_with::<Lanes8>(band),
            _ => table.fill_with::<Lanes16>(band),
        }
    }

    #[target_feature(enable = "avx2,avx512f,avx512bw,avx512vl")]
    pub(super) fn narrow_avx512(table: &mut Table<i16>, band: &Band) {
        match band.width {
            ..=16 => table.fill_with::<Lanes8>(band),
            17..=32 => table.fill_with::<Lanes16>(band),
            _ => table.fill_with::<Lanes32>(band),
        }
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn wide_avx2(table: &mut Table<i32>, band: &Band) {
        table.fill_with::<WideLanes8>(band);
    }
}
