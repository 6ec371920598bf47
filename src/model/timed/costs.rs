//! The ranges of the timed models' cost parameters.

use crate::base::param::Kind;

pub(in crate::model) const MIPS: Kind = Kind::Real(0.001, 1e9);
pub(in crate::model) const INSTRUCTIONS: Kind = Kind::Count(0, 1_000_000_000);
pub(in crate::model) const MILLISECONDS: Kind = Kind::Duration("ms", 0.0, 1e6);
pub(in crate::model) const SOME_BYTES: Kind = Kind::Bytes(1, 1 << 30);
