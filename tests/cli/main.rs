//! Tests that run the `qmap` command as a user would. One binary, so that it links once.

mod align;
mod commands;
mod deplete;
mod failures;
mod inputs;
mod kinds;
mod local;
mod long_reads;
mod methylation;
mod outputs;
mod search;
mod shape;
mod support;
