//! Opens any bytes as a trace, and replays whatever opens. See docs/testing.md.
//!
//! This covers detection, decompression, the importers and the `.mrt` reader, whose checksums are
//! not enforced in a fuzzing build.

#![no_main]

use missratio::{ImportOptions, Replay, Trace};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(file.path(), bytes).expect("room for it");
    let options = ImportOptions::new().skip_bad_lines(bytes.len().is_multiple_of(2));
    let Ok(trace) = Trace::open_with(file.path(), &options) else { return };
    assert!(trace.records().count() as u64 >= trace.requests());
    if trace.requests() < 300 {
        // A model may refuse a trace. It may not panic.
        for policies in [
            &["fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady", "lirs"][..],
            &["slru", "clock-pro"],
            &["lru-cfp"],
            &["1-dpl"],
            &["sgc"],
            &["rcp"],
        ] {
            _ = Replay::new().policies(policies).sizes(["2", "50%"]).threads(1).run(&trace);
        }
    }
});
