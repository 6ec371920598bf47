//! The stale-read check can fail: a scheme that trusts its cache blindly is caught.

use crate::base::progress::Bar;
use crate::library::Replay;
use crate::model::validation::SCHEMES;
use crate::model::validation::scheme::Trusting;
use crate::trace::Trace;

#[test]
fn a_broken_scheme_has_stale_reads() {
    let flags = [("queries", "2k"), ("objects", "200"), ("update-rate", "0.05")];
    let trace = Trace::generate("mobile", &flags, 1).unwrap();
    let job = &Replay::new().policies(["scc"]).plan().unwrap().jobs(&trace).unwrap()[0];
    let stale_reads = |build| {
        super::simulate(job, &Bar::default(), build).unwrap().row.get("stale_reads").as_u64()
    };
    assert_eq!(stale_reads(SCHEMES[1].rule), Some(0));
    assert!(stale_reads(|_| Box::new(Trusting)) > Some(10));
}
