//! What the default report may spend on a read or a pair. None of these can make a tag false.
//!
//! The unit is a hit, which takes about 40 ns at 3.1 Gb. A look-up costs three, and an alignment sixty.

/// What a search is for, which decides what it may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::map) enum Errand {
    /// A read without a mate. Its least distance is promised.
    Single,
    Pair,
    /// A mate that is placed on its own, as in Hi-C.
    LoneMate,
    /// A short search that promises nothing: for the insert size, or on the ALT contigs for a read that
    /// has its place.
    Glance,
}

/// What one step towards a proof may do.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// With those that were spent before.
    pub hits: u64,
    /// Whether it may look up every second placement, for rarer seeds.
    pub surveys_finely: bool,
    /// Whether it may try a sample of dear seeds first.
    pub samples: bool,
}

impl Allowance {
    /// Where the place or its MAPQ may yet change.
    pub(super) const fn thorough(hits: u64) -> Self {
        Self { hits, surveys_finely: true, samples: true }
    }

    /// Where only a tag is likely to.
    pub(super) const fn cursory(hits: u64) -> Self {
        Self { hits, surveys_finely: false, samples: false }
    }

    /// For a read that is placed on its own while its mate is in hand, or in Hi-C.
    pub(super) const fn of_lone_mate(is_far: bool) -> Self {
        if is_far { Self::cursory(EXPLORED_HITS) } else { Self::thorough(MARGIN_HITS) }
    }
}

/// Reads whose first look-ups overlap in memory. Even, so that mates stay together.
pub(in crate::map) const BATCH: usize = 32;

/// Hits of a read's first seeds, besides one for each seed. Unique reads stay below it.
pub(super) const FIRST_HITS: u32 = 24;

/// A plan is taken without looking for rarer seeds: those look-ups would cost as much.
pub(super) const CHEAP_HITS: u64 = 100;

/// From here on it pays to look up every second placement, and shorter seeds.
pub(super) const MODEST_HITS: u64 = 500;

/// For the sake of MAPQ alone.
pub(super) const MARGIN_HITS: u64 = 2_000;

/// For the rivals that `XS`, `XA` and `-a` show, when they are asked for.
pub(super) const RIVAL_HITS: u64 = 2_000;

/// A pair that loses more than so many mismatches is *far*.
pub(super) const FAR_MISMATCHES: i32 = 8;

/// For the proof of a pair that is far or beyond doubt, so that only its tag is at stake.
pub(super) const TAG_HITS: u64 = 1_800;

/// For the proof of any other pair.
pub(super) const PAIR_HITS: u64 = 8_000;

/// For the proof of a single read that loses no more than K mismatches do. Past that, the search by
/// distance is the cheaper way to keep the promise.
pub(super) const PROMISED_HITS: u64 = 25_000;

/// For the rarest seeds of a read that has no good place yet.
pub(super) const EXPLORED_HITS: u64 = 200;

/// The same for a read that its mate holds in place: a better place would have a rare seed.
pub(super) const HELD_HITS: u64 = 32;

/// The first sample of a seed with very many hits. Each later one is four times as large.
pub(super) const FIRST_SAMPLE: u64 = 128;

/// The largest sample.
pub(super) const LAST_SAMPLE: u64 = 2_048;

/// Equal best pairs after which a search may stop, once none can be better. They are met in random order,
/// so a few make the choice even.
pub(super) const PAIR_TIES: usize = 6;

/// The same for a read whose least distance is promised.
pub(super) const PROMISED_TIES: usize = 256;

/// Gapped alignments while a proof is within reach, and while it is not.
pub(super) const PROOF_ALIGNMENTS: usize = 600;
pub(super) const ALIGNMENTS: usize = 12;

/// The same for a pair, and for one that is far.
pub(super) const PAIR_ALIGNMENTS: usize = 100;
pub(super) const FAR_ALIGNMENTS: usize = 24;

/// Alignments, and windows, for a read in a repeat before its rarer seeds have been sought, or for
/// one whose places all look like chance.
pub(super) const FEW_STEPS: usize = 2;

/// Insert windows searched while a proof is within reach, and while it is not.
pub(super) const PROOF_WINDOWS: usize = 400;
pub(super) const WINDOWS: usize = 32;

/// Places of a read that aligns poorly, beyond which one is kept only if it is good without gaps.
pub(super) const CROWD: usize = 32;

/// Chance hits above which a shorter seed is not worth its look-up.
pub(super) const SHORT_SEED_HITS: u64 = 128;

/// Hits followed in a last look for an unmapped read's place, and for the distant rivals of a read in a repeat.
pub(super) const LOST_HITS: u64 = 100;
pub(super) const DISTANT_HITS: u64 = 500;

/// Distant rivals that are aligned with gaps, besides those that the search aligned.
pub(super) const ALIGNED_RIVALS: usize = 6;

/// The largest table for a mate's window: a third of a millisecond, and inserts up to 10 kb.
pub(super) const MOST_CELLS: usize = 2 << 20;

/// Candidates aligned with gaps for each further part of a split read. The others keep their best stretch.
pub(super) const ALIGNED_PARTS: usize = 4;

/// So many hits are drawn from a seed that is too frequent, and with all rivals asked for from so many
/// seeds. Such a seed lies in a repeat, so nearly any of its hits is a fair place.
pub(super) const DRAWN_HITS: u64 = 16;
pub(super) const DRAWN_SEEDS: usize = 4;
