//! Files as people really have them: every format, messy saves, filters, limits and damage.

use missratio::{ImportOptions, Replay, Trace};
use proptest::prelude::*;

use crate::samples;
use crate::support::{Folder, listed, seeded};

#[test]
fn every_format_is_detected_and_read_as_specified() {
    let (folder, samples) = (Folder::new(), samples::all());
    let mut wrong = Vec::new();
    for sample in &samples {
        folder.write("t", &sample.bytes);
        for flags in [String::new(), format!(" --input-format {}", sample.format)] {
            let output = folder.run(&format!("convert t -o - --to csv{flags}"), b"");
            let [trace, said] =
                [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            let trace = trace.trim_end().replace('\n', " / ");
            if trace != sample.trace || !said.starts_with(&format!("t: read as {}", sample.format))
            {
                wrong.push(format!(
                    "{}{flags}: {trace}, not {}. {said}",
                    sample.format, sample.trace
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    let untested =
        listed("format").into_iter().filter(|name| samples.iter().all(|s| s.format != name));
    // These have tests of their own.
    assert_eq!(
        untested.filter(|name| name != "parquet").collect::<Vec<_>>(),
        ["mrt", "arrow", "keys64", "log-format", "pcap"]
    );
}

#[test]
fn a_table_gives_the_same_trace_however_it_was_saved() {
    let clean = "time,key,size,op\n1707836645.5,caf\u{e9},1024,read\n1707836646,b,20,write\n";
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let texts = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r").trim_end().to_owned(),
        clean.replace(',', "\t"),
        clean.replace(',', " | "),
        clean.replace(',', "   "),
        clean.replace(',', ";").replace('.', ",").replace("1024", "1.024"),
        clean.replace(',', "\",\"").replace('\n', "\"\n\"").trim_end_matches('"').replacen("time", "\"time", 1),
        format!("Cache log for February\n\n# exported by hand\n{}\n,,,\n", clean.replace('\n', "\n\n")),
        format!("sep=,\n{}", clean.replace("time,key,size,op", "Time Stamp,Object ID,SIZE,Operation")),
        clean.replace("read", "GET").replace("write", "Set").replace("645.5", "645500").replace("646", "646000"),
        clean.replace("1707836645.5", "2024-02-13 15:04:05.5").replace("1707836646", "2024-02-13T16:04:06+01:00"),
        "op,size,url,date,time\nR,1024,caf\u{e9},13/02/2024,15:04:05.5\nW,20,b,13/02/2024,15:04:06\n".to_owned(),
    ];
    let encoded = [
        utf16(u16::to_le_bytes, &texts[0]),
        utf16(u16::to_be_bytes, &texts[0]),
        utf16(u16::to_le_bytes, clean),
    ];
    let folder = Folder::with(clean);
    let expected = folder.as_csv("");
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        folder.write("t", &bytes);
        assert_eq!(folder.as_csv(""), expected, "{}", bytes.escape_ascii());
    }
}

#[test]
fn keys_in_a_legacy_code_page_stay_apart() {
    let folder = Folder::new();
    folder.write("t", b"key,size\ncaf\xe9,1\ncaf\xe8,1\n\x83\x5c,1\ncaf\xe9,1\n");
    assert_eq!(folder.counts("stats t", ["requests", "objects"]), [4, 3]);
}

#[test]
fn two_readings_are_named_with_the_flag_that_decides() {
    let aligned =
        (0..9).map(|at| format!("1538323199,{},8,0,1", at * 4096)).collect::<Vec<_>>().join(" / ");
    for (text, words) in [
        ("id,url / 1,/a", &["\"id\"", "\"url\"", "--columns key=1 or key=2"][..]),
        ("time,key / 01/02/2024,a", &["t:2", "--date-order dmy or mdy"]),
        ("key;size / a;1.000", &["t:2", "decimal mark or a thousands mark"]),
        ("a,1 / b,2", &["--columns key=", "--input-format keys"]),
        (&aligned, &["tencent:offsets=sectors", "tencent:offsets=bytes"]),
        ("<!DOCTYPE html> / <p>Not found", &["web page"]),
    ] {
        Folder::with(text).fails("stats t", 1, words);
    }
    let objects = |unit| {
        Folder::with(&aligned)
            .ok(&format!("convert t -o - --to csv --input-format tencent:offsets={unit}"))
    };
    assert!(
        objects("bytes").ends_with(",1:8,4096\n") && objects("sectors").ends_with(",1:4096,4096\n")
    );
}

#[test]
fn what_is_left_out_is_counted_and_said() {
    let folder = Folder::with(
        "1 REST.GET.OBJECT a 1 / 2 REST.HEAD.OBJECT a 1 / 3 REST.HEAD.OBJECT a 1 / # a note",
    );
    let said = folder.both("stats t").1;
    assert!(
        said.contains("left out 2 lines: not a GET") && said.contains("left out 1 line: comment"),
        "{said}"
    );
    assert_eq!(folder.counts("stats t", ["requests", "skipped_lines"]), [1, 2]);
    assert!(Folder::with("key,colour / a,red").both("stats t").1.contains("not used: \"colour\""));
}

#[test]
fn block_requests_are_split_into_the_blocks_that_they_span() {
    let folder = Folder::with("offset,length / 0,8192 / 4096,512 / 8191,2");
    let counts =
        |flags: &str| folder.counts(&format!("replay t -p lru -s 99{flags}"), ["requests", "hits"]);
    let flags = ["", " --ignore-size", " --block-size 512", " --block-size none"];
    assert_eq!(flags.map(counts), [[5, 2], [5, 2], [19, 2], [3, 0]]);
}

#[test]
fn a_read_of_size_0_takes_the_keys_size_and_repeats_are_expanded() {
    let folder =
        Folder::with("key,op,size,op_count,key_size / a,GET,0,1,1 / a,SET,82,1,1 / a,GET,82,2,1");
    assert_eq!(folder.counts("stats t", ["reads", "writes"]), [3, 1]);
    let row = &folder.rows("replay t -p lru -s 1KB")[0];
    assert_eq!([&row["read_hit_ratio"], &row["origin_bytes"]], [2.0 / 3.0, 83.0]);
}

#[test]
fn an_object_that_changes_size_stops_no_policy() {
    let folder = Folder::with("key,size / a,356 / a,35 / a,900");
    let rows = folder.rows(&format!("replay t -s 500B -p {}", listed("policy").join(",")));
    assert!(rows.iter().all(|row| row["hits"] == 2));
    assert_eq!(folder.counts("stats t", ["resized_objects"]), [1]);
}

#[test]
fn only_the_leading_run_of_a_prompt_is_reusable() {
    let folder = Folder::with(
        r#"{"hash_ids": [1, 2, 3]} / {"hash_ids": [9, 2, 3]} / {"hash_ids": [9, 2, 7, 3]}"#,
    );
    folder.ok("convert t -o t.mrt");
    folder.ok("convert t.mrt -o u.mrt");
    for row in folder.rows("replay t u.mrt -p lru -s 9") {
        assert_eq!([&row["hit_ratio"], &row["leading_hit_ratio"]], [0.5, 0.2]);
    }
}

#[test]
fn a_better_blkparse_action_and_a_new_json_member_are_found_late_in_a_file() {
    let completions = "8,0 1 1 0.1 40 C R 0 + 8 [0] / ".repeat(4000);
    assert_eq!(
        Folder::with(&(completions + "8,0 1 1 0.2 40 Q R 0 + 16 [x]"))
            .counts("stats t", ["requests"]),
        [2]
    );
    let plain = "{\"key\": 1} / ".repeat(8000);
    assert_eq!(
        Folder::with(&(plain + "{\"key\": 1, \"size\": 5}")).counts("stats t", ["footprint_bytes"]),
        [5]
    );
}

#[test]
fn filters_keep_operations_clients_and_times() {
    let folder = Folder::with(
        "time,key,op,client / 1707836645,a,get,x / 1707836655,b,set,y / 1707836665,c,get,7 / 1707836675,d,del,x",
    );
    folder.ok("convert t -o t.mrt");
    for (flags, keys) in [
        ("--only-ops read,delete", "acd"),
        ("--only-clients 7,y", "bc"),
        ("--from 10s --until 30s", "bc"),
        ("--until 2024-02-13T15:04:15Z", "a"),
    ] {
        for name in ["t", "t.mrt"] {
            let csv = folder.ok(&format!("convert {name} -o - --to csv {flags}"));
            assert_eq!(
                csv.lines().skip(1).map(|line| line.split(',').nth(1).unwrap()).collect::<String>(),
                keys
            );
        }
    }
    assert_eq!(folder.counts("replay t.mrt -p lru -s 1 --only-ops write", ["requests"]), [1]);
    folder.fails("stats t --only-clients z", 1, &["no record has the client \"z\""]);
    folder.fails("stats t --from 1h", 1, &["the filters leave no read or write"]);
    Folder::with("a").fails("stats t --from 1s", 1, &["no times"]);
}

#[test]
fn each_limit_has_a_clear_refusal() {
    Folder::with("offset,length / 0,1 / 0,99999999999999").fails(
        "stats t",
        1,
        &["t:3: ", "limit of 4,194,304"],
    );
    Folder::with("key,count / a,99999999999").fails("stats t", 1, &["t:2: ", "limit of 4,194,304"]);
    Folder::with("1 99999999999 0 0").fails("stats t", 1, &["t:1: ", "limit of 4,194,304"]);
    Folder::with(&format!("a / {}", "b".repeat(2 << 20))).fails(
        "stats t",
        1,
        &["t:2: ", "limit of 1 MiB"],
    );
    Folder::with("key,size / a,18446744073709551615").fails("stats t", 1, &["t:2: ", "1 EiB"]);
    Folder::with("").fails("stats t", 1, &["t: the file is empty"]);
}

/// Reads `bytes` as `format` and by detection. Whatever opens must also replay.
fn survives(bytes: &[u8], format: &str, skip: bool) {
    let folder = Folder::new();
    folder.write("t", bytes);
    // Large blocks, so that a mutated length does not make millions of blocks.
    let detected = ImportOptions::new().skip_bad_lines(skip).block_size("1GiB").unwrap();
    for options in [detected.clone().input_format(format).unwrap(), detected] {
        match Trace::open_with(folder.path("t"), &options) {
            Ok(trace) => assert_eq!(
                Replay::new()
                    .policies(["lru", "belady"])
                    .sizes([2])
                    .threads(1)
                    .run(&trace)
                    .unwrap()
                    .len(),
                2
            ),
            Err(error) => assert!(
                error.to_string().contains("/t") && error.to_string().contains("; "),
                "{error}"
            ),
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_reader_panics_on_mutated_samples(
        sample in 0..samples::all().len(), skip: bool,
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4, prop_oneof![any::<u8>(), prop::sample::select(b"019,\"\n -.e")]), 1..5),
    ) {
        let samples::Sample { format, mut bytes, .. } = samples::all().swap_remove(sample);
        for (place, kind, byte) in edits {
            // The records of an lcs file come after a long header.
            let at = bytes.len().saturating_sub(1 + place.index(bytes.len().clamp(1, 1200)));
            match kind {
                0 if !bytes.is_empty() => bytes[at] = byte,
                1 if !bytes.is_empty() => _ = bytes.remove(at),
                2 => bytes.truncate(at + 1),
                _ => bytes.insert(at, byte),
            }
        }
        survives(&bytes, format, skip);
    }

    #[test]
    fn no_reader_panics_on_arbitrary_bytes(sample in 0..samples::all().len(), bytes: Vec<u8>, skip: bool) {
        survives(&bytes, samples::all()[sample].format, skip);
    }
}

#[test]
fn a_spreadsheets_day_numbers_are_pointed_out() {
    let folder = Folder::with("time,key / 45335.5,a / 45336.25,a");
    assert!(folder.both("stats t").1.contains("pass --time-unit d"));
    assert_eq!(folder.rows("stats t --time-unit d")[0]["duration_s"], 64_800.0);
}

#[test]
fn a_garbled_blkparse_event_does_not_pass_for_its_summary() {
    let event = "0 1 0.1 9 Q R 8 + 8 [dd]";
    Folder::with(&format!("8,0 {event} / x,0 {event}")).fails(
        "stats t",
        1,
        &["t:2", "not a whole event"],
    );
}

#[test]
fn a_key_that_only_its_own_length_gives_a_size_keeps_it_beside_small_resized_ones() {
    let folder =
        Folder::with("key,op,size,op_count,key_size / a,SET,1,1,1 / a,SET,2,1,1 / b,GET,0,1,300");
    assert_eq!(folder.counts("stats t", ["requested_bytes"]), [305]);
}
