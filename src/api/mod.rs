//! The library: a thin, owned view of what the commands compute. The Python package stands on it.

mod index;
mod mapper;
mod mapping;
mod options;
mod search;
#[cfg(test)]
mod tests;

pub use mapper::{Mapper, Read};
pub use mapping::{Alignment, Mapping};
pub use options::Options;
pub use search::{Match, Text, search};
