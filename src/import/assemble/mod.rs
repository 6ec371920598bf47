//! From what the formats parsed to a trace, with an account of what was left out.

pub(super) mod filter;
