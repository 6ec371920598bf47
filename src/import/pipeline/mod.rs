//! From inputs to parsed records in their final order, on every core.

mod crew;
mod feed;
mod merge;

pub(super) use crew::Crew;
pub(super) use feed::Feed;
pub(super) use merge::{Waiting, merge};
