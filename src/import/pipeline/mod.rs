//! From inputs to parsed records in their final order, on every core.

mod feed;
mod merge;
mod workers;

pub(super) use feed::Feed;
pub(super) use merge::{WaitingInput, merge};
pub(super) use workers::Workers;
