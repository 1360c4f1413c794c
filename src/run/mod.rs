//! A whole run: reads in, records out, on every thread.

mod backlog;
mod clock;
mod deplete;
mod event;
mod feed;
mod lane;
mod learn;
mod ordered;
mod pipeline;
mod sample;
mod shard;
mod worker;

pub(crate) use clock::timed;
pub(crate) use deplete::{Depleter, Depletion};
pub(crate) use event::Event;
pub(crate) use lane::{Lane, LaneSource};
pub(crate) use ordered::in_order;
pub(crate) use pipeline::{Insert, Pipeline};
pub(crate) use shard::Shard;
