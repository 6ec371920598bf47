//! The trace must not depend on how its input is cut, on how many threads read it, or on where its columns wait.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::ImportOptions;
use crate::base::progress::Progress;
use crate::base::random::Random;
use crate::trace::Trace;

/// The bytes of the trace with its notes, or the error.
fn outcome(
    files: &[std::path::PathBuf],
    options: &ImportOptions,
) -> Result<(Vec<u8>, Vec<String>), String> {
    let (trace, mut bytes) =
        (Trace::open_joined(files, options).map_err(|error| error.to_string())?, Vec::new());
    trace.write(&mut bytes, Progress::Hidden).unwrap();
    Ok((bytes, [trace.notes(), trace.examples.as_flattened()].concat()))
}

/// A start that decides the format, and lines to follow it. `@` stands for the time and `$` for a key.
const KINDS: &[(&str, &[&str])] = &[
    (
        "time,key,size,op,txn,count\n1,a,1,get,t,1",
        &[
            "@,$,5,get,t$,1",
            "@,\"$\n\n,b\",7,set,3,2",
            "@,\"$",
            "x\",1,del,,1",
            "@,$,oops,get,,1",
            "# note",
            "",
            "time,key,size,op,txn,count",
            ",$,,get,,40000",
        ],
    ),
    (
        "{\"key\": 1, \"ts\": 0}",
        &[
            "{\"key\": \"$\", \"ts\": @}",
            "{\"ts\": @, \"key\": $, \"size\": $}",
            "{\"key\": $, \"n$\": {\"a\": 1}, \"op\": \"set\"}",
            "{\"key\": ",
        ],
    ),
    (
        "fio version 2 iolog",
        &[
            "/f read $ 9000",
            "/f wait $ 0",
            "/g write 0 300000000",
            "fio version 3 iolog",
            "@ /f read $ 1",
        ],
    ),
    (
        "{\"timestamp\": 1, \"hash_ids\": [1]}",
        &["{\"timestamp\": @, \"hash_ids\": [1, $, 3]}", "{\"hash_ids\": []}"],
    ),
    ("0,k,1,2,3,get,0", &["@,$,3,0,7,get,0", "@,$,x,3,$,8,set,60", "@,$,3,0,7,delete,0", "@,$"]),
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn one_thread_and_many_give_the_same_trace_for_any_chunk_size(
        kind in 0..KINDS.len(), seed: u64, files in 1..4usize, chunk_bytes in 1..300usize, threads in 2..6usize,
        ending in prop::sample::select(&["\n", "\r\n", "\r"]), skips_bad_lines in prop::bool::weighted(0.8),
    ) {
        let ((start, lines), mut random, folder) = (KINDS[kind], Random::new(seed, "lines"), tempfile::tempdir().unwrap());
        let files: Vec<_> = (0..files).map(|file| {
            let mut text = format!("{start}\n{}", format!("{}\n", lines[0].replace(['@', '$'], "1")).repeat(200));
            for time in 0..random.below(120) {
                // The later a line is listed, the rarer it is.
                let line = lines[random.below(lines.len() as u64).min(random.below(lines.len() as u64)) as usize];
                writeln!(text, "{}", line.replace('@', &(3 * time + random.below(5)).to_string()).replace('$', &random.below(30).to_string())).unwrap();
            }
            let path = folder.path().join(file.to_string());
            std::fs::write(&path, text.replace('\n', ending)).unwrap();
            path
        }).collect();
        let mut one = ImportOptions::new().skip_bad_lines(skips_bad_lines).threads(1);
        let mut many = one.clone().threads(threads).memory(if seed % 2 == 0 { 1 } else { 1 << 30 });
        many.parse.chunk_bytes = Some(chunk_bytes);
        // Which of several bad files is met first depends on the chunks, whose size only a test can change.
        one.parse.chunk_bytes = (files.len() > 1 && !skips_bad_lines).then_some(chunk_bytes);
        let (one, many) = (outcome(&files, &one), outcome(&files, &many));
        prop_assert!(one.is_ok() || !skips_bad_lines, "{one:?}");
        prop_assert_eq!(one.as_ref().map(|outcome| &outcome.1), many.as_ref().map(|outcome| &outcome.1));
        prop_assert!(one == many);
    }
}
