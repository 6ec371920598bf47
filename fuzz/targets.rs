//! Reads any bytes as a trace, in memory. `FAMILY` chooses the target; see docs/testing.md.
//!
//! An input's first byte chooses the format within the family, and the options. A fuzzing build does not
//! enforce the checksums of a `.mrt`.

#![no_main]

use std::sync::LazyLock;

use missratio::{Advise, ImportOptions, Keys, Replay, Trace};

/// Snapshots are found by detection. `any` has detection, compression, archives and envelopes, and replays what opens.
const FAMILIES: [(&str, &str); 6] = [
    (
        "logs",
        "access-log w3c alb s3 haproxy envoy nginx-proxy-manager squid log-format redis memcached-watch \
         memcached-vv dnsmasq bind blkparse fio etw address lackey keys",
    ),
    (
        "tables",
        "csv jsonl mooncake bailian twitter meta-kv meta-cdn ibm wikimedia wikibench tencent-photo \
         webcachesim rocksdb-text arc msr spc alibaba tencent systor disksim tectonic thesios k5 fiu",
    ),
    ("binary", "mrt parquet arrow oracle-general lcs vscsi rocksdb cache2k keys64"),
    ("packets", "pcap"),
    ("snapshots", ""),
    ("any", ""),
];

static FORMATS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let name = std::env::var("FAMILY").expect("FAMILY is set");
    FAMILIES
        .iter()
        .find(|family| family.0 == name)
        .expect("FAMILY is known")
        .1
        .split_whitespace()
        .collect()
});

fn open(choice: u8, bytes: &[u8]) -> missratio::Result<Trace> {
    let mut options = ImportOptions::new().threads(1).skip_bad_lines(choice & 32 != 0);
    let mut bytes = bytes;
    if let Some(&format) = FORMATS.get(usize::from(choice % 32) % FORMATS.len().max(1)) {
        options = options.input_format(format)?;
        if format == "log-format" {
            let (layout, rest) =
                bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(0));
            (options, bytes) = (options.log_format(&String::from_utf8_lossy(layout))?, rest);
        }
    }
    if choice & 64 != 0 {
        options = options.block_size("1000")?.query("sort")?.fills("infer")?;
    }
    Trace::open_bytes(bytes, &options)
}

libfuzzer_sys::fuzz_target!(
    // The library contains the panics of another crate's decoder, and the fuzzer's own hook would abort on them.
    init: drop(std::panic::take_hook()),
    |input: &[u8]| {
        let Some((&choice, bytes)) = input.split_first() else { return };
        let Ok(trace) = open(choice, bytes) else { return };
        assert!(trace.records().count() as u64 >= trace.requests());
        if trace.requests() == 0 {
            // These are a server's contents.
            _ = Keys::new().report(&trace);
            _ = Advise::new().threads(1).report(&trace);
        }
        let policies = ["lru,s3fifo,arc,belady", "redis,memcached", "nginx,varnish", "lru-cfp,1-dpl", "sgc,rcp"];
        if trace.requests() < 300 && (FORMATS.is_empty() || choice & 128 != 0) {
            // A model may refuse a trace. It may not panic.
            let policies = policies[bytes.len() % policies.len()].split(',');
            _ = Replay::new().policies(policies).sizes(["50%"]).threads(1).run(&trace);
        }
    }
);
