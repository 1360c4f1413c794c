//! Building, storing and opening indexes.

pub(crate) mod file;
