//! The scoring options, which `align` and `mem` spell differently and treat alike.

use super::values;
use crate::error::{Error, Result};
use crate::map::{MapOptions, Preset};
use crate::verify::Scoring;

#[derive(clap::Args)]
#[command(next_help_heading = "Scoring")]
pub(super) struct Scores {
    /// Points for a match; it multiplies the defaults below [default: 1]
    #[arg(long = "match", value_name = "N")]
    pub matched: Option<u32>,
    /// Penalty for a mismatch [default: 4]
    #[arg(long, value_name = "N")]
    pub mismatch: Option<u32>,
    /// Penalty for opening a deletion, and an insertion [default: 6]
    #[arg(long, value_name = "N[,N]", value_parser = values::two_numbers)]
    pub gap_open: Option<[u32; 2]>,
    /// Penalty for each base of a deletion, and of an insertion [default: 1]
    #[arg(long, value_name = "N[,N]", value_parser = values::two_numbers)]
    pub gap_extend: Option<[u32; 2]>,
    /// Penalty for clipping the 5' end, and the 3' end [default: 5]
    #[arg(long, value_name = "N[,N]", value_parser = values::two_numbers)]
    pub clip: Option<[u32; 2]>,
    /// Penalty for leaving mates unpaired [default: 17]
    #[arg(long, value_name = "N")]
    pub unpaired: Option<u32>,
    /// Least score written [default: 30, waived for reads within the budget]
    #[arg(long, value_name = "N")]
    pub min_score: Option<u32>,
}

impl Scores {
    /// The default options, or those of a preset, with these scores.
    pub(super) fn options(&self, preset: Option<Preset>) -> Result<MapOptions> {
        let options = preset.map_or_else(MapOptions::default, Preset::options);
        let usual = options.scoring;
        let matched = within("the match score", self.matched.map_or(usual.matched.into(), i64::from), 1)?;
        let scale = |usual: i32| usual * matched / options.scoring.matched;
        let scaled = |given: Option<u32>, usual: i32| given.map_or(scale(usual).into(), i64::from);
        let penalty = |name, given, usual, least| within(name, scaled(given, usual), least);
        let side = |given: Option<[u32; 2]>, side: usize| given.map(|both| both[side]);
        let open = |at, usual| penalty("the penalty for opening a gap", side(self.gap_open, at), usual, 0);
        let extend =
            |at, usual| penalty("the penalty for extending a gap", side(self.gap_extend, at), usual, 1);
        let clip = |at| penalty("the penalty for clipping", side(self.clip, at), usual.clip[at], 0);
        let scoring = Scoring {
            matched,
            mismatch: penalty("the penalty for a mismatch", self.mismatch, usual.mismatch, 1)?,
            deletion_open: open(0, usual.deletion_open)?,
            deletion_extend: extend(0, usual.deletion_extend)?,
            insertion_open: open(1, usual.insertion_open)?,
            insertion_extend: extend(1, usual.insertion_extend)?,
            clip: [clip(0)?, clip(1)?],
            ..usual
        };
        // No read scores more, and sums of a few such values cannot overflow.
        let ceiling = |score: i64| score.min(i64::from(i32::MAX / 4)) as i32;
        Ok(MapOptions {
            scoring,
            unpaired_penalty: ceiling(scaled(self.unpaired, options.unpaired_penalty)),
            min_score: ceiling(scaled(self.min_score, options.min_score)),
            strict_min_score: self.min_score.is_some(),
            ..options
        })
    }
}

fn within(name: &str, value: i64, least: i64) -> Result<i32> {
    if !(least..=Scoring::MOST.into()).contains(&value) {
        return Err(Error::usage(format_args!(
            "{name} must be from {least} to {}, not {value}",
            Scoring::MOST
        )));
    }
    Ok(value as i32)
}
