//! Packet captures: what each protocol's exchanges come to, and what damage loses.

use std::collections::BTreeSet;

use missratio::{Op, Recorded, Trace};
use proptest::prelude::*;

use crate::support::{Folder, draws, seeded};
use crate::wire::{Capture, Segment, Talk, binary, resp};

fn open(bytes: &[u8]) -> missratio::Result<Trace> {
    let folder = Folder::new();
    folder.write("t", bytes);
    Trace::open(folder.path("t"))
}

/// Each record as its key, what it is, and for a request its size.
fn told(trace: &Trace) -> Vec<String> {
    let tell = |record: missratio::Record| match (record.op, record.outcome) {
        (Op::Read, Recorded::Unfilled) => format!("{} unfilled", record.key),
        (Op::Read, outcome) => format!("{} {outcome:?} {}", record.key, record.size.unwrap()),
        (Op::Write, _) => format!("{} Write {}", record.key, record.size.unwrap()),
        (op, _) => format!("{} {op:?}", record.key),
    };
    trace.records().map(tell).collect()
}

/// The same for exchanges that are cut into segments of several sizes. `|` stands for the end of a line.
fn heard(exchanges: &[(impl AsRef<[u8]>, impl AsRef<[u8]>)]) -> String {
    let lines =
        |bytes: &[u8]| bytes.split(|&byte| byte == b'|').collect::<Vec<_>>().join(&b"\r\n"[..]);
    let all = [1400, 7, 1].map(|segment_bytes| {
        let mut talk = Talk::new(40_000, 7000);
        for (at, (request, reply)) in exchanges.iter().enumerate() {
            // The first exchange shows what the server speaks.
            talk.segment_bytes = if at == 0 { 1400 } else { segment_bytes };
            talk.exchange(lines(request.as_ref()), lines(reply.as_ref()));
        }
        told(&open(&Capture::PLAIN.of(&talk.segments)).unwrap()).join(", ")
    });
    assert!(all.iter().all(|told| *told == all[0]), "{all:#?}");
    all[0].clone()
}

fn redis(exchanges: &[(&str, &str)]) -> String {
    heard(
        &exchanges
            .iter()
            .map(|(commands, reply)| (commands.split(" / ").map(resp).collect::<String>(), reply))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn hits_and_sizes_come_from_the_replies_of_redis() {
    assert_eq!(
        redis(&[("GET a / GET b / GET c", "$3|abc|$-1|_|"), ("SET b 12345 EX 9", "+OK|")]),
        "0:a Hit 4, 0:b Miss 6, 0:c unfilled"
    );
    assert_eq!(redis(&[("MGET a b c", "*3|$-1|$0||$2|ab|")]), "0:a unfilled, 0:b Hit 1, 0:c Hit 3");
    assert_eq!(
        redis(&[("HGETALL a / HGETALL b", "%1|$1|f|$2|ab|*0|"), ("HGET a g / HGET b g", "_|_|")]),
        "0:a Hit 4, 0:b unfilled, 0:a Hit 4, 0:b unfilled"
    );
    assert_eq!(
        redis(&[(
            "SET a 1 NX / SETNX b 1 / EXPIRE c 5 / SET d 1 / GET e",
            "$-1|:0|:0|-OOM no room|$1|x|"
        )]),
        "0:e Hit 2"
    );
    assert_eq!(
        redis(&[("GET a / GET b", "-MOVED 1 h:1|$1|x|"), ("SELECT 3 / GET b", "+OK|$2|xy|")]),
        "0:b Hit 2, 3:b Hit 3"
    );
    assert_eq!(
        redis(&[("RPUSH a xy z / RPUSH b xy", ":2|:1|"), ("BLPOP a b 0", "*2|$1|b|$2|xy|")]),
        "0:a Write 4, 0:b Write 3, 0:b Write 3"
    );
    assert_eq!(
        heard(&[("get a|", "$1|x|"), ("set \"b \\x01\" 'c d'|", "+OK|")]),
        r"0:a Hit 2, 0:b \x01 Write 6"
    );
}

#[test]
fn a_fill_that_was_not_seen_shows_in_the_next_hit() {
    assert_eq!(
        redis(&[("GET a", "_|"), ("EVALSHA 1f 1 a xyz", "+OK|"), ("GET a", "$3|xyz|")]),
        "0:a Miss 4, 0:a Hit 4"
    );
}

#[test]
fn transactions_and_pushes_leave_replies_with_their_requests() {
    let queued = "+OK|+QUEUED|+QUEUED|";
    assert_eq!(
        redis(&[("MULTI / GET a / MGET b c", queued), ("EXEC / GET d", "*2|$1|x|*2|_|$1|y|_|")]),
        "0:a Hit 2, 0:b unfilled, 0:c Hit 2, 0:d unfilled"
    );
    assert_eq!(
        redis(&[("MULTI / GET a / SET b 1", queued), ("EXEC / GET d", "*-1|$1|x|")]),
        "0:d Hit 2"
    );
    assert_eq!(
        redis(&[
            ("GET a", "_|"),
            ("GET b / GET c", ">2|$10|invalidate|*1|$1|a|$1|x|>2|$10|invalidate|_|_|")
        ]),
        "0:a unfilled, 0:b Hit 2, 0:c unfilled"
    );
    let subscribed = "*3|$9|subscribe|$1|c|:1|*3|$7|message|$1|c|$1|m|";
    assert_eq!(
        redis(&[
            ("SUBSCRIBE c", subscribed),
            ("UNSUBSCRIBE / GET a", "*3|$11|unsubscribe|$1|c|:0|$1|x|")
        ]),
        "0:a Hit 2"
    );
    assert_eq!(
        redis(&[("PING", "+PONG|"), ("CLIENT REPLY SKIP / SET a 1 / GET b", "$1|x|")]),
        "0:a Write 2, 0:b Hit 2"
    );
}

#[test]
fn the_text_and_meta_protocols_of_memcached() {
    let text = [
        ("get a b:1 c|", "VALUE b:1 0 2|xy|END|"),
        (
            "set a 0 60 3 noreply|xyz|add b:1 0 0 1|x|touch b:1 9|incr n 1|delete a|stats|gat 5 c|",
            "NOT_STORED|TOUCHED|NOT_FOUND|DELETED|STAT a 1|END|END|",
        ),
    ];
    assert_eq!(
        heard(&text),
        "a Miss 4, b%3A1 Hit 5, c unfilled, b%3A1 Renew, a Delete, c unfilled"
    );
    let meta = [
        ("mg a v|mg b s|", "EN|HD s7|"),
        (
            "ms a 3 q T60|xyz|mg c v q O1|mg d v q O2|mg e v q k|mg f v q k|md b q|mn|",
            "VA 1 O2|x|VA 2 kf|xy|MN|",
        ),
    ];
    assert_eq!(
        heard(&meta),
        "a Miss 4, b Hit 8, c unfilled, d Hit 2, e unfilled, f Hit 3, b Delete"
    );
}

#[test]
fn the_binary_protocol_of_memcached() {
    let get = |opcode, opaque, key: &[u8]| binary(0x80, opcode, 0, opaque, [b"", key, b""]);
    let set = |opaque, key: &[u8]| {
        binary(0x80, 0x11, 0, opaque, [&[0, 0, 0, 0, 0, 0, 0, 60], key, b"xyz"])
    };
    let exchanges = [
        (get(0x00, 1, b"a"), binary(0x81, 0x00, 1, 1, [b"", b"", b"Not found"])),
        (
            [
                set(2, b"a"),
                set(3, b"e"),
                get(0x09, 4, b"b"),
                get(0x0d, 5, b"c"),
                get(0x09, 6, b"d"),
                get(0x0a, 7, b""),
            ]
            .concat(),
            [
                binary(0x81, 0x11, 0x82, 3, [b""; 3]),
                binary(0x81, 0x0d, 0, 5, [&[0; 4], b"c", b"xy"]),
                binary(0x81, 0x0a, 0, 7, [b""; 3]),
            ]
            .concat(),
        ),
    ];
    assert_eq!(heard(&exchanges), "a Miss 4, b unfilled, c Hit 3, d unfilled");
}

/// The nth key hits with a value of 37 n bytes, unless n is a multiple of 3. Returns the segments of each batch, and what it comes to.
fn batches(is_redis: bool, count: usize, each: usize) -> Vec<(Vec<Segment>, Vec<String>)> {
    let mut talk = Talk::new(40_000, 7000);
    let batch = |batch: usize| {
        let (mut request, mut reply, mut told) = (String::new(), String::new(), Vec::new());
        for number in batch * each..(batch + 1) * each {
            let (key, value) = (format!("k{number}"), "v".repeat(37 * (number % 100)));
            request +=
                &if is_redis { resp(&format!("GET {key}")) } else { format!("get {key}\r\n") };
            reply += &match (is_redis, number % 3) {
                (true, 0) => "$-1\r\n".to_owned(),
                (true, _) => format!("${}\r\n{value}\r\n", value.len()),
                (false, 0) => "END\r\n".to_owned(),
                (false, _) => format!("VALUE {key} 0 {}\r\n{value}\r\nEND\r\n", value.len()),
            };
            let outcome = if number % 3 == 0 {
                "unfilled".to_owned()
            } else {
                format!("Hit {}", key.len() + value.len())
            };
            told.push(format!("{}{key} {outcome}", if is_redis { "0:" } else { "" }));
        }
        (std::mem::take(&mut talk.exchange(request, reply).segments), told)
    };
    (0..count).map(batch).collect()
}

fn whole(batches: &[(Vec<Segment>, Vec<String>)]) -> (Vec<Segment>, Vec<String>) {
    (
        batches.iter().flat_map(|batch| batch.0.clone()).collect(),
        batches.iter().flat_map(|batch| batch.1.clone()).collect(),
    )
}

#[test]
fn every_kind_of_frame_and_file_gives_the_same() {
    let (segments, expected) = whole(&batches(true, 10, 5));
    for (at, link) in [1, 1, 113, 276, 0, 101].repeat(4).into_iter().enumerate() {
        let capture = Capture {
            link,
            has_vlan: at % 2 == 1,
            is_ipv6: at / 6 % 2 == 1,
            is_pcapng: at >= 12,
            is_big_endian: at % 5 < 2,
            ..Capture::PLAIN
        };
        assert_eq!(told(&open(&capture.of(&segments)).unwrap()), expected, "{capture:?}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn repeated_and_reordered_segments_lose_nothing(is_redis: bool, each in 1..6usize, seed in 1..u64::MAX) {
        let ((mut segments, expected), mut draw) = (whole(&batches(is_redis, 60, each)), draws(seed));
        for _ in 0..30 {
            let at = 8 + draw(segments.len() as u64 - 16) as usize;
            let other = at + draw(8) as usize;
            if draw(2) == 0 { segments.swap(at, other) } else { segments.insert(other, segments[at].clone()) }
        }
        prop_assert_eq!(told(&open(&Capture::PLAIN.of(&segments)).unwrap()), expected);
    }

    /// What is told is true, and a batch with all its packets is whole.
    #[test]
    fn lost_segments_lose_only_their_own_batches(is_redis: bool, each in 1..6usize, first in 0..40usize, seed in 1..u64::MAX) {
        let (batches, mut draw) = (batches(is_redis, 80, each), draws(seed));
        let (mut kept, mut untouched, mut at) = (Vec::new(), BTreeSet::new(), 0);
        for (segments, told) in &batches {
            let before = kept.len();
            kept.extend(segments.iter().filter(|_| { at += 1; at > first && draw(20) > 0 }).cloned());
            untouched.extend(told.iter().filter(|_| kept.len() - before == segments.len()).cloned());
        }
        let trace = open(&Capture::PLAIN.of(&kept)).unwrap();
        let (found, all) = (BTreeSet::from_iter(told(&trace)), BTreeSet::from_iter(whole(&batches).1));
        prop_assert_eq!(found.difference(&all).next(), None);
        prop_assert_eq!(untouched.difference(&found).next(), None);
        prop_assert!(all.len() - found.len() <= (first + 2) * each || trace.notes().iter().any(|note| note.contains("not all captured")));
    }

    #[test]
    fn no_damage_makes_it_panic(is_redis: bool, is_pcapng: bool, changes in prop::collection::vec((0..3000usize, any::<u8>()), 1..20)) {
        let mut bytes = Capture { is_pcapng, ..Capture::PLAIN }.of(&whole(&batches(is_redis, 8, 2)).0);
        changes.iter().for_each(|&(at, byte)| bytes[at] = byte);
        prop_assert!(open(&bytes).ok().is_none_or(|trace| trace.requests() > 0));
    }
}

#[test]
fn a_short_snap_length_and_a_cut_end_spare_what_they_do_not_touch() {
    for is_redis in [true, false] {
        let (segments, expected) = whole(&batches(is_redis, 100, 1));
        let bytes = Capture { snap_length: 96, ..Capture::PLAIN }.of(&segments);
        assert_eq!(told(&open(&bytes).unwrap()), expected);
        let trace = open(&bytes[..bytes.len() - 3]).unwrap();
        let notes = trace.notes().join("\n");
        assert!(
            told(&trace) == expected[..99]
                && notes.contains("middle of a packet")
                && notes.contains("left out 1 command: its packets"),
            "{notes}"
        );
    }
}

fn folder_of(talks: &[&mut Talk]) -> Folder {
    let (folder, segments) =
        (Folder::new(), talks.iter().flat_map(|talk| talk.segments.clone()).collect::<Vec<_>>());
    folder.write("t", Capture::PLAIN.of(&segments));
    folder
}

#[test]
fn several_servers_are_told_apart_and_one_can_be_chosen() {
    let [mut one, mut other, mut web] = [6379, 6380, 80].map(|port| Talk::new(40_000, port));
    let folder = folder_of(&[
        web.exchange("GET / HTTP/1.1\r\n\r\n", "HTTP/1.1 200 OK\r\n\r\n"),
        one.exchange(resp("GET a"), "$1\r\nx\r\n"),
        other.exchange(resp("GET a"), "$-1\r\n"),
    ]);
    let said = folder.both("stats t").1;
    assert!(
        said.contains("192.0.2.2:6380, whose keys are marked @2")
            && said.contains("2 servers together"),
        "{said}"
    );
    assert_eq!(folder.counts("stats t", ["requests", "objects"]), [2, 2]);
    assert_eq!(folder.rows("stats t --input-format pcap:port=6380")[0]["recorded_hit_ratio"], 0.0);
    folder.fails(
        "stats t --input-format pcap:host=192.0.2.9",
        1,
        &["192.0.2.2:6379, 192.0.2.2:6380"],
    );
}

#[test]
fn an_old_connection_is_taken_to_share_the_database_of_a_new_one() {
    let [mut old, mut new] = [40_000, 40_001].map(|port| Talk::new(port, 6379));
    old.segments.clear();
    let folder = folder_of(&[
        old.exchange(resp("GET a"), "$1\r\nx\r\n"),
        new.exchange(resp("SELECT 1") + &resp("GET a"), "+OK\r\n$1\r\nx\r\n"),
    ]);
    assert!(
        folder.counts("stats t", ["objects"]) == [1]
            && folder.both("stats t").1.contains("taken to use database 1")
    );
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    folder_of(&[Talk::new(40_000, 6379).exchange([0x17, 3, 3, 0, 2, 9, 9], [0x17, 3, 3, 0, 1, 9])])
        .fails("stats t", 1, &["TLS", "6379"]);
    folder_of(&[Talk::new(40_000, 6379).exchange(resp("GET a"), "")]).fails(
        "stats t",
        1,
        &["both directions"],
    );
    folder_of(&[Talk::new(40_000, 22).exchange("SSH-2.0\r\n", "SSH-2.0\r\n")]).fails(
        "stats t",
        1,
        &["no TCP traffic of Redis or memcached"],
    );
}

#[test]
fn no_value_or_password_is_kept_or_printed() {
    let mut talk = Talk::new(40_000, 6379);
    talk.exchange(
        resp("AUTH SECRET") + &resp("HELLO 3 AUTH me SECRET") + &resp("SECRET"),
        "+OK\r\n%0\r\n-ERR unknown command 'SECRET'\r\n",
    );
    let folder = folder_of(&[talk.exchange(
        resp("SET a SECRET") + &resp("SADD b SECRET") + &resp("GET a"),
        "+OK\r\n:1\r\n$6\r\nSECRET\r\n",
    )]);
    let said = ["stats t", "convert t -o t.mrt"]
        .map(|command| <[String; 2]>::from(folder.both(command)).concat())
        .concat();
    assert!(
        said.contains("AUTH")
            && !(said + &String::from_utf8_lossy(&folder.read("t.mrt"))).contains("SECRET")
    );
    let piped = folder.run("stats - --format json", &folder.read("t"));
    assert!(String::from_utf8_lossy(&piped.stdout).contains("\"requests\":3"));
}
