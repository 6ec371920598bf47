//! What a key-value log implies beyond its single lines: which writes answer a miss, how large a collection has
//! grown, and what a rename or a flush does.
//!
//! A fill changes the read that it answers, which may lie some way back. So records wait here in a window.

mod client;
mod databases;
mod edits;
mod event;
mod fills;
mod members;
mod play;
mod queues;
mod reads;
mod stage;
mod store;
mod unlogged_deletes;
mod value;
mod window;

pub(super) use stage::Keyspace;
