//! `qmap shape`.

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_arguments: Arguments) -> Result<()> {
    Err(Error::usage("`qmap shape` is not built yet"))
}
