//! From what the formats parsed to a trace, with an account of what was left out.

mod assembler;
mod evidence;
pub(super) mod filter;
mod keyspace;
mod misread;
mod summary;

pub(super) use assembler::Assembler;
pub(crate) use evidence::Evidence;
pub(super) use summary::Summary;
