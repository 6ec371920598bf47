//! The stale-read check can fail: a scheme that trusts its cache blindly is caught, in a pool too.

use super::{Program, SCHEMES, chosen, database, validated};
use crate::base::progress::Bar;
use crate::library::Replay;
use crate::model::validation::scheme::Trusting;
use crate::trace::Trace;

#[test]
fn a_broken_scheme_has_stale_reads() {
    let flags = [("queries", "3k"), ("objects", "200"), ("update-rate", "0.05")];
    let trace = Trace::generate("mobile", &flags, 1).unwrap();
    let replay =
        Replay::new().policies(["lru", "gray", "lru-cfp"]).sizes([100]).set("validation", ["scc"]);
    for job in replay.set("bandwidth", ["1Mbps"]).plan().unwrap().jobs(&trace).unwrap() {
        let (pages, disks) = database(&job).unwrap();
        let program = Program::new(&trace, pages, &disks, true);
        let trusting = validated::run(
            &job,
            &program,
            chosen(SCHEMES, &job),
            |_| Box::new(Trusting),
            &Bar::default(),
        );
        let [broken, sound] = [trusting, job.run(&Bar::default())]
            .map(|outcome| outcome.unwrap().row.get("stale_reads").as_u64());
        assert!(broken > Some(0) && sound == Some(0), "{}", job.describe());
    }
}
