//! The containers that policies are built from. No policy edits a link or an index itself.

mod ghost;
mod heap;
mod lineup;
mod lists;
mod pool;
mod positions;
mod queue;
mod ring;
mod segments;
mod sketch;
mod timeline;
mod tournament;

pub(super) use ghost::Ghost;
pub(super) use heap::Heap;
pub(crate) use lineup::Lineup;
pub(crate) use lists::Lists;
pub(super) use pool::{Pool, SAMPLES};
pub(super) use positions::Positions;
pub(super) use queue::{Queue, SizedQueue};
pub(super) use ring::{OpenRing, Ring};
pub(super) use segments::{NOWHERE, SPARE_MARK, Segments};
pub(crate) use sketch::Sketch;
pub(super) use timeline::{FIRST, Stretch, Timeline};
pub(super) use tournament::Tournament;
