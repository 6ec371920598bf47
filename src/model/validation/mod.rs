//! How a client that sleeps through invalidation reports keeps its cache valid. The mobile model compares the schemes, and
//! the broadcast model joins them with its policies.

mod gcore;
pub(super) mod params;
mod rqt;
mod scc;
pub(super) mod scheme;
mod sgc;
pub(super) mod timeline;
mod ts;
pub(super) mod updates;
pub(super) mod validator;

pub(super) const SCHEMES: &[&scheme::OwnScheme] =
    &[&ts::SCHEME, &scc::SCHEME, &sgc::SCHEME, &gcore::SCHEME, &rqt::SCHEME];
