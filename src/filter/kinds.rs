//! Which filter serves which kind of index.

use super::Filter;
use super::qgram::QgramFilter;
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::index::{Body, Index};

/// How an index is searched. The loci found are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Strategy {
    /// The fastest for the index and the read
    #[default]
    Auto,
    /// Exact pieces, one more than the differences (any index)
    Partition,
    /// Pieces extended with differences inside the index (--kind fm)
    Hierarchical,
    /// Samples or phrases matched with differences (--step, --kind lz)
    Hybrid,
}

/// A worker's filter for `index`, unless the strategy does not fit its kind.
pub(crate) fn for_index(index: &Index, metric: Metric, strategy: Strategy) -> Result<Box<dyn Filter + Send>> {
    match (index.body(), strategy) {
        (Body::Qgram(index), Strategy::Auto | Strategy::Partition) => {
            Ok(Box::new(QgramFilter::new(index, metric, strategy)))
        }
        (Body::Qgram(index), Strategy::Hybrid) if index.step() > 1 => {
            Ok(Box::new(QgramFilter::new(index, metric, strategy)))
        }
        (body, _) => {
            let name = format!("{strategy:?}").to_lowercase();
            let step =
                if matches!(body, Body::Qgram(index) if index.step() == 1) { " and step 1" } else { "" };
            Err(Error::usage(format!(
                "--strategy {name} does not fit an index of kind {}{step}",
                body.kind()
            )))
        }
    }
}
