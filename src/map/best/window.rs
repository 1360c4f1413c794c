//! The search of an insert window for a mate: sequential memory, and no index.
//!
//! The argument is that of the seeds. A window is so short that even pieces of eight bases are rare.

use std::ops::Range;

use super::examine::{Examined, Round};
use super::mate::Mate;
use super::proof::{HOPELESS, SHORTEST_SEED};
use super::settle::Verifier;
use crate::conversion::{self, Conversion};
use crate::dna::{self, Strand};
use crate::filter::seeder::Hit;
use crate::index::near_unknown::MOST_UNKNOWN;
use crate::packed;
use crate::query::Sequence;
use crate::record::Work;
use crate::simd::{Isa, dispatch};

/// A piece this long holds two whole bytes wherever it lies, which vectors can look for.
const LONG_PIECE: usize = 11;

const SLOTS: usize = 1 << 10;

/// A piece with so few hits is used even if the proof can do without it.
const RARE_HITS: u32 = 2;

pub(super) struct Windows {
    /// Disjoint pieces of the read: their bases and offsets.
    pieces: Vec<(u64, usize)>,
    piece_len: usize,
    /// For each hash, a bit for each of the shortest pieces that has it.
    slots: Box<[u64; SLOTS]>,
    hits: Vec<Hit>,
    text: Vec<u8>,
    /// The window of a converted read, in three letters.
    folded: Vec<u8>,
}

impl Default for Windows {
    fn default() -> Self {
        let (pieces, hits, text, folded) = Default::default();
        Self { pieces, piece_len: 0, slots: Box::new([0; SLOTS]), hits, text, folded }
    }
}

#[inline(always)]
fn slot(word: u16) -> usize {
    usize::from(word ^ word >> 6) % SLOTS
}

impl Windows {
    /// Adds the places of a read that lie in `window`, within one contig. Returns the least loss of
    /// an alignment there that no place stands for.
    pub(super) fn search(
        &mut self,
        verifier: &mut Verifier,
        mate: &mut Mate,
        (strand, window): (Strand, Range<usize>),
        mut round: Round,
        work: &mut Work,
    ) -> i32 {
        if window.is_empty() {
            return HOPELESS;
        }
        let (len, rate, mut floor) = (mate.query.len(), verifier.prices.seed, 0);
        let is_plain = verifier.reference.is_plain(window.clone());
        // Long pieces first. What they find mostly lowers the bar to within their reach.
        for shortest in [LONG_PIECE, SHORTEST_SEED].into_iter().skip(usize::from(!is_plain)) {
            let needed = rate.pieces_for(round.bar + round.margin);
            let count = (needed + 1).min(len / shortest).min(Hit::MOST_SEEDS);
            if count == 0 {
                continue;
            }
            let (read, longest) =
                (mate.query.on(strand), if shortest == LONG_PIECE { packed::WINDOW_BASES } else { shortest });
            self.cut(read, count, (len / count).min(longest));
            let text = verifier.reference.packed();
            match (is_plain, shortest) {
                (true, _) if read.conversion.is_some() => {
                    self.scan_folded(verifier, read.conversion, (strand, &window), shortest)
                }
                (true, LONG_PIECE) => {
                    dispatch!(verifier.simd, isa => self.scan_bytes(isa, text, strand, &window))
                }
                (true, _) => self.scan_words(text, strand, &window),
                (false, _) => {
                    verifier.reference.codes(window.clone(), &mut self.text);
                    self.scan_codes(&read.codes, strand, window.start);
                }
            }
            round.seeds = self.keep_rarest(needed);
            let Examined { coverage, bar, .. } = verifier.examine(mate, &mut self.hits, round, work);
            round.bar = bar;
            floor = floor.max(coverage.floor);
            if coverage.reach >= round.bar + round.margin / 2 {
                break;
            }
        }
        floor
    }

    /// Lays pieces evenly over the read, but not over its N's.
    fn cut(&mut self, read: &Sequence, count: usize, len: usize) {
        let pitch = ((read.codes.len() - len) << 16).div_ceil((count - 1).max(1));
        let bases = |packed: &[u8], offset: usize| packed::window(packed, offset) & packed::mask(len);
        let folded =
            |offset| conversion::fold(read.conversion, bases(&read.packed, offset)) & packed::mask(len);
        let offsets =
            (0..count).map(|piece| (piece * pitch) >> 16).filter(|&offset| bases(&read.unknown, offset) == 0);
        self.pieces.clear();
        self.pieces.extend(offsets.map(|offset| (folded(offset), offset)));
        self.piece_len = len;
        self.hits.clear();
    }

    #[inline(always)]
    fn add(&mut self, strand: Strand, position: usize, number: usize) {
        let offset = self.pieces[number].1;
        self.hits.push(Hit::new(
            strand,
            position as i64 - offset as i64,
            offset + self.piece_len / 2,
            number,
        ));
    }

    /// Looks for the first two whole bytes of each long piece, at each of its four phases.
    #[inline(always)]
    fn scan_bytes<S: Isa>(&mut self, isa: S, reference: &[u8], strand: Strand, window: &Range<usize>) {
        let (first, end, lanes) = (window.start / 4, window.end / 4, isa.lanes::<u8>());
        for number in 0..self.pieces.len() {
            let bases = self.pieces[number].0;
            let mut wanted = [[isa.splat(0u8); 2]; 4];
            for (phase, wanted) in wanted.iter_mut().enumerate() {
                *wanted =
                    [isa.splat((bases >> (2 * phase)) as u8), isa.splat((bases >> (2 * phase + 8)) as u8)];
            }
            for byte in (first..end).step_by(lanes) {
                let (here, next) = (isa.load(&reference[byte..]), isa.load(&reference[byte + 1..]));
                let mut found = isa.splat(0u8);
                for [one, other] in wanted {
                    found = found | (here.equals(one) & next.equals(other));
                }
                let mut bits = found.top_bits();
                while bits != 0 {
                    let border = 4 * (byte + bits.trailing_zeros() as usize);
                    for position in border.saturating_sub(3).max(window.start)..=border {
                        let is_equal =
                            packed::window(reference, position) & packed::mask(self.piece_len) == bases;
                        if is_equal && position + self.piece_len <= window.end {
                            self.add(strand, position, number);
                        }
                    }
                    bits &= bits - 1;
                }
            }
        }
    }

    /// Looks up every word of the window among the shortest pieces.
    fn scan_words(&mut self, reference: &[u8], strand: Strand, window: &Range<usize>) {
        const GROUP: usize = 16;
        self.pieces
            .iter()
            .enumerate()
            .for_each(|(number, piece)| self.slots[slot(piece.0 as u16)] |= 1 << number);
        let end = (window.end + 1).saturating_sub(SHORTEST_SEED);
        for first in (window.start..end).step_by(GROUP) {
            let bases = packed::window(reference, first);
            let word_at = |place: usize| (bases >> (2 * place)) as u16;
            // One branch for a group, as most have no hit.
            let mut places = (0..GROUP)
                .fold(0u32, |bits, place| bits | u32::from(self.slots[slot(word_at(place))] != 0) << place);
            places &= (1 << GROUP.min(end - first)) - 1;
            while places != 0 {
                let place = places.trailing_zeros() as usize;
                let mut numbers = self.slots[slot(word_at(place))];
                while numbers != 0 {
                    let number = numbers.trailing_zeros() as usize;
                    if self.pieces[number].0 as u16 == word_at(place) {
                        self.add(strand, first + place, number);
                    }
                    numbers &= numbers - 1;
                }
                places &= places - 1;
            }
        }
        self.pieces.iter().for_each(|piece| self.slots[slot(piece.0 as u16)] = 0);
    }

    /// Either scan for a converted read, on a copy of the window in three letters.
    fn scan_folded(
        &mut self,
        verifier: &Verifier,
        conversion: Option<Conversion>,
        (strand, window): (Strand, &Range<usize>),
        shortest: usize,
    ) {
        let (mut text, origin) = (std::mem::take(&mut self.folded), window.start / 4 * 4);
        let bytes = &verifier.reference.packed()[origin / 4..window.end.div_ceil(4)];
        text.clear();
        text.extend(bytes.iter().map(|&bases| conversion::fold(conversion, bases.into()) as u8));
        text.extend([0; packed::PADDING_BYTES + 1]);
        let window = window.start - origin..window.end - origin;
        match shortest {
            LONG_PIECE => dispatch!(verifier.simd, isa => self.scan_bytes(isa, &text, strand, &window)),
            _ => self.scan_words(&text, strand, &window),
        }
        self.hits.iter_mut().for_each(|hit| *hit = hit.shifted(origin as i64));
        self.folded = text;
    }

    /// The same for text with N's, of which a hit may hold a few.
    fn scan_codes(&mut self, read: &[u8], strand: Strand, origin: usize) {
        let text = std::mem::take(&mut self.text);
        for (position, word) in (origin..).zip(text.windows(SHORTEST_SEED)) {
            if word.iter().filter(|&&code| code == dna::N).count() <= MOST_UNKNOWN {
                for number in 0..self.pieces.len() {
                    if word
                        .iter()
                        .zip(&read[self.pieces[number].1..])
                        .all(|(&code, &base)| dna::matches(base, code) || code == dna::N)
                    {
                        self.add(strand, position, number);
                    }
                }
            }
        }
        self.text = text;
    }

    /// Keeps the hits of the rare pieces, and of others until there are `wanted`. Returns how many.
    fn keep_rarest(&mut self, wanted: usize) -> usize {
        if self.hits.len() <= self.pieces.len() {
            return self.pieces.len();
        }
        let mut counts = [0u32; Hit::MOST_SEEDS];
        self.hits.iter().for_each(|hit| counts[hit.seed()] += 1);
        let counts = &mut counts[..self.pieces.len()];
        counts
            .iter_mut()
            .zip(0..)
            .for_each(|(count, number)| *count = *count * Hit::MOST_SEEDS as u32 + number);
        counts.sort_unstable();
        let rare = counts.partition_point(|count| count / Hit::MOST_SEEDS as u32 <= RARE_HITS);
        let kept = &counts[..rare.max(wanted).min(counts.len())];
        let votes = kept.iter().fold(0, |votes, count| votes | 1u64 << (count % Hit::MOST_SEEDS as u32));
        self.hits.retain(|hit| votes >> hit.seed() & 1 == 1);
        kept.len()
    }
}
