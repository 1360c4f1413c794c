//! A DNA read mapper that provably misses nothing within k edits.

#![allow(dead_code, unused_imports)]

mod cigar;
#[doc(hidden)]
pub mod cli;
mod dna;
mod error;
mod filter;
#[cfg(fuzzing)]
pub mod fuzz;
mod index;
mod input;
mod limits;
mod local;
mod map;
mod memory;
mod output;
mod packed;
mod query;
mod record;
mod reference;
mod run;
mod search;
mod shape;
mod simd;
#[cfg(test)]
mod testing;
mod verify;

pub use dna::{Metric, Strand};
pub use error::{Error, Result};

#[macro_export]
macro_rules! tune {
    ($n:literal, $d:expr, $t:ty) => {{
        static V: std::sync::LazyLock<$t> =
            std::sync::LazyLock::new(|| std::env::var($n).map_or($d, |v| v.parse().unwrap()));
        *V
    }};
}
