//! What the commands in a log of Redis or memcached come to.

use crate::support::Folder;

/// A command is its client and its words. The nth is at n seconds, in database 0.
fn monitor(commands: &str) -> Folder {
    let lines = commands.split(" / ").enumerate().map(|(at, command)| {
        let (client, words) = command.split_once(' ').unwrap();
        format!("{}.000000 [0 {client}] \"{}\"", at + 1, words.replace(' ', "\" \""))
    });
    Folder::with(&lines.collect::<Vec<_>>().join("\n"))
}

fn hits(commands: &str) -> [u64; 2] {
    monitor(commands).counts("replay t -p lru -s 99", ["requests", "hits"])
}

#[test]
fn the_write_that_answers_a_miss_is_no_request() {
    let folder = monitor("a GET k / b GET j / a SET k 12345 EX 60 / b GET k / a SET i 1");
    assert_eq!(
        folder.as_csv(""),
        "time,key,size,op,client,ttl,outcome / 1,0:k,6,read,a,60,miss / 2,0:j,1,read,b,,hit / 4,0:k,6,read,b,,hit / 5,0:i,2,write,a,,"
    );
    assert_eq!(folder.counts("stats t --fills none", ["requests", "writes"]), [5, 2]);
    // A fill's TTL runs from its read.
    assert_eq!(hits("a GET k / a SETEX k 3 v / a GET k / a PING / a GET k"), [3, 1]);
    assert_eq!(hits("a MGET k j i / a MSET k v j v / a GET j"), [4, 1]);
    assert_eq!(
        hits(
            "a HGETALL k / a HSET k f v / a HSET k g v / a EXPIRE k 5 / a HGETALL k / a PING / a HGETALL k"
        ),
        [3, 1]
    );
}

#[test]
fn fills_are_inferred_in_a_table_only_when_asked() {
    let folder = Folder::with("key,op,size / a,get, / a,set,9 / a,get, / b,set,1");
    let counts =
        |flags| folder.counts(&format!("replay t -p lru -s 9{flags}"), ["requests", "hits"]);
    assert_eq!([counts(""), counts(" --fills infer")], [[4, 2], [3, 1]]);
}

#[test]
fn a_collection_is_its_key_and_what_was_added() {
    for (commands, bytes) in [
        ("a HSET k ab 123 cd 4 / a HSET k ab 1", 1 + 3 + 3),
        ("a HSET k ab 123 cd 4 / a HDEL k ab", 1 + 3),
        ("a SADD k ab cde / a SADD k ab", 1 + 5),
        ("a ZADD k NX 10 ab 2 c", 1 + 4 + 2),
        ("a RPUSH k ab cd / a LPUSH k ef / a LPOP k", 1 + 4),
        ("a RPUSH k ab cd ef / a LTRIM k 0 0", 1 + 2),
        ("a SET k abc / a APPEND k de", 1 + 5),
        ("a SET long abc / a RENAME long k", 1 + 3),
        ("a SET j abc / a COPY j k", 1 + 3),
        ("a SET k abc / a SET j de / a RENAMENX j k", 1 + 3),
        ("a SET k abc / a MSETNX j d k e", 1 + 3),
        ("a MSETEX 2 j d k efg EX 60", 1 + 3),
        ("a HSETEX k EX 60 FIELDS 2 ab 1 cd 2 / a HGETDEL k FIELDS 1 ab", 1 + 3),
        ("a SADD j ab cde / a SMOVE j k cde", 1 + 3),
        ("a SADD j ab cde / a SUNIONSTORE k j", 1 + 5),
        ("a ZADD k 1 ab 2 cde 3 f / a ZREMRANGEBYSCORE k -inf (2", 1 + 4 + 2),
        ("a ZADD k 1 ab 2 cde 3 f / a ZINCRBY k 5 ab / a ZREMRANGEBYRANK k 0 -2", 1 + 3),
        ("a ZADD k 1 ab 2 cde / a BZPOPMAX j k 1", 1 + 3),
        ("a XADD k * ab c / a XADD k MAXLEN 1 * d e", 1 + 2),
        ("a XADD k 5-0 ab c / a XADD k 7-0 d e / a XTRIM k MINID ~ 6", 1 + 2),
        ("a RPUSH k ab cd ef / a LMPOP 2 j k LEFT COUNT 2", 1 + 2),
        ("a RPUSH j abc / a RPOPLPUSH j k", 1 + 3),
        ("c BLMOVE j k LEFT RIGHT 0 / a RPUSH j abc", 1 + 3),
        ("c BRPOP j k 9 / a RPUSH k ab / a RPUSH k cde", 1 + 3),
        ("c BRPOP j k 1 / a PING / a RPUSH k ab / a RPUSH k cde", 1 + 5),
    ] {
        let trace = monitor(&format!("{commands} / b GET k")).as_csv("");
        assert_eq!(
            trace.rsplit(" / ").next().unwrap().split(',').nth(2),
            Some(&*bytes.to_string()),
            "{trace}"
        );
    }
}

#[test]
fn commands_on_lifetimes_take_effect_and_are_no_requests() {
    for (commands, expected) in [
        ("a SET k v / b EXPIRE k 2 / a GET k / a PING / a GET k", [3, 1]),
        ("a SET k v / b PEXPIREAT k 3500 / a GET k / a GET k", [3, 1]),
        ("a SET k v EX 2 / b PERSIST k / a PING / a GET k", [2, 1]),
        ("a SET k v EX 2 / b EXPIRE k 9 / a PING / a GET k", [2, 1]),
        ("a SET k v EX 2 / b EXPIRE k 9 NX / a PING / a GET k", [2, 0]),
        ("a SET k v EX 3 / b SET k w KEEPTTL / a PING / a PING / a GET k", [3, 1]),
        ("a SET k v EX 3 / b SET k w XX KEEPTTL / a PING / a PING / a GET k", [3, 1]),
        ("a DEL k / b SET k w KEEPTTL XX / a GET k", [1, 0]),
        ("a SET k v / b EXPIRE k 0 / a GET k", [2, 0]),
        ("a SET k v / a SET j v / b FLUSHDB / a GET k / a GET j", [4, 0]),
        ("a SET k v / b RENAME k j / a GET k / a GET j", [4, 1]),
    ] {
        assert_eq!(hits(commands), expected, "{commands}");
    }
    let two = r#"1.0 [0 a] "SET" "k" "v" / 2.0 [1 a] "SET" "k" "v" / 3.0 [1 a] "FLUSHDB" / 4.0 [0 a] "GET" "k" / 5.0 [1 a] "GET" "k""#;
    assert_eq!(Folder::with(two).counts("replay t -p lru -s 9", ["requests", "hits"]), [4, 1]);
}

#[test]
fn a_store_that_memcached_refused_is_no_write() {
    let folder = Folder::with(
        "<9 add a 0 0 1 / >9 NOT_STORED / <9 get a b c / >9 sending key a / >9 END / <9 set b 0 0 4 / >9 STORED",
    );
    assert_eq!(
        folder.as_csv(""),
        "key,size,client,outcome / a,1,9,hit / b,5,9,miss / c,1,9,unfilled"
    );
}

#[test]
fn a_key_that_vanishes_from_memcached_with_no_eviction_was_deleted() {
    let events = [
        "item_store key=a status=stored cmd=set ttl=0 size=4",
        "item_get key=a status=found size=4",
        "item_get key=a status=not_found size=0",
        "eviction key=b",
    ];
    let lines = events.map(|event| format!("ts=5.0 gid=1 type={event} cfd=9"));
    let counts =
        |lines: &[String]| Folder::with(&lines.join("\n")).counts("stats t", ["reads", "deletes"]);
    assert_eq!([counts(&lines), counts(&lines[..3])], [[1, 1], [2, 0]]);
    assert!(
        Folder::with(&lines[..3].join("\n")).both("stats t").1.contains("logs a delete as a get")
    );
}

/// memcached 1.6.18 logs these for a Unix time 60 days ahead, and for a TTL of -1.
#[test]
fn the_ttl_that_memcached_logs_is_the_time_that_is_left() {
    for (logged, seconds) in [("5184000", "5184000"), ("4294967234", "0.001")] {
        let event = format!(
            "ts=1700000000.0 gid=1 type=item_store key=a status=stored cmd=set ttl={logged} size=1"
        );
        assert_eq!(
            Folder::with(&event).as_csv(""),
            format!("time,key,size,op,ttl / 1700000000,a,2,write,{seconds}")
        );
    }
}

#[test]
fn a_flush_deletes_only_keys_that_the_log_names() {
    let folder = Folder::with("<9 add a 0 0 1 / >9 NOT_STORED / <9 set a 0 0 1 / <9 flush_all");
    assert_eq!(folder.as_csv(""), "key,size,op,client / a,2,write,9 / a,,delete,9");
}

#[test]
fn a_capture_that_was_stopped_in_a_line_is_said_to_be_cut_short() {
    let (folder, line) = (Folder::with(""), r#"1700000000.000001 [0 127.0.0.1:5000] "GET" "key""#);
    let text = format!("{line}\n").repeat(30) + &line[..line.len() - 2];
    for (end, is_cut) in [("", true), ("\n", false)] {
        folder.write("t", text.clone() + end);
        folder.fails("stats t", 1, &["t:31", "--skip-bad-lines"]);
        let said = String::from_utf8(folder.run("stats t", b"").stderr).unwrap();
        assert_eq!(said.contains("cut short"), is_cut, "{said}");
    }
}

fn recorded(commands: &str) -> Option<f64> {
    monitor(commands).rows("stats t")[0]["recorded_hit_ratio"].as_f64()
}

#[test]
fn a_store_answers_any_connections_recent_read() {
    assert_eq!(recorded("a GET k / b SET k v / c GET k / d GET k"), Some(2.0 / 3.0));
    assert_eq!(recorded("a GET k / a EVALSHA 1f 1 k / lua setex k 60 v / a GET k"), Some(0.5));
    assert_eq!(recorded("a GET k / b GET k / c SET k v / d GET k / e SET k v"), Some(1.0 / 3.0));
    let late = format!("a GET j / a SET j v / a GET k / {}b SET k v", "c PING / ".repeat(5));
    assert_eq!(monitor(&late).counts("stats t", ["writes"]), [1]);
}

#[test]
fn the_update_of_a_key_that_is_read_all_the_time_is_no_fill() {
    let commands = format!("a GET k / b SET k v / {}b SET k w / a GET k", "a GET k / ".repeat(8));
    assert_eq!(recorded(&commands), Some(0.9));
    assert_eq!(monitor(&commands).counts("stats t", ["writes"]), [1]);
}

#[test]
fn sessions_that_are_written_back_leave_no_recorded_ratio() {
    for writer in ["a", "b"] {
        let visit = |at: usize| {
            format!(
                "a GET s:{} / {writer} SETEX s:{} 900 v / a GET page:{at} / a SET page:{at} v",
                at % 3,
                at % 3
            )
        };
        let commands = (0..30).map(visit).collect::<Vec<_>>().join(" / ");
        let folder = monitor(&commands);
        assert!(
            recorded(&commands).is_none()
                && folder
                    .both("stats t")
                    .1
                    .contains("50% of the reads are of keys that are written back")
        );
        folder.ok("convert t -o t.mrt");
        assert!(folder.rows("replay t.mrt -p lru -s 9")[0]["recorded_hit_ratio"].is_null());
    }
}

#[test]
fn skipped_commands_are_named_and_their_arguments_are_not() {
    let said = monitor(
        "a GET k / a AUTH secret / a TTL k / a HEXPIRE k 1 FIELDS 1 f / a BF.ADD k x / a GETSET k",
    )
    .both("stats t")
    .1;
    for words in [
        "touches no key (AUTH)",
        "without using it (TTL)",
        "not modelled (HEXPIRE)",
        "not known (BF.ADD)",
        "do not fit it (GETSET)",
    ] {
        assert!(said.contains(words) && !said.contains("secret"), "{said}");
    }
}

#[test]
fn a_value_of_any_size_is_read_and_measured() {
    let (folder, value) = (Folder::new(), r#"\x00a\"\\"#.repeat(600_000));
    let many = r#" "abc""#.repeat(300_000);
    let lines = [
        format!(r#""MSET" "k" "{value}" "j" "{value}b""#),
        format!(r#""RPUSH" "l"{many}"#),
        r#""GET" "k""#.to_owned(),
    ];
    folder.write("t", format!("OK\n{}", lines.map(|line| format!("1.0 [0 a] {line}\n")).concat()));
    let sizes: Vec<String> = folder
        .as_csv("")
        .split(" / ")
        .map(|row| row.split(',').skip(1).take(2).collect())
        .collect();
    assert_eq!(sizes[1..], ["0:k2400001", "0:j2400002", "0:l900001", "0:k2400001"]);
}

/// From 1.6.20 on, the line of a delete follows its look-up and names no connection.
#[test]
fn the_look_up_of_a_logged_delete_is_no_read() {
    let events = [
        "item_get key=a status=found cfd=9 size=4",
        "item_get key=b status=found cfd=8 size=4",
        "deleted key=a cmd=delete size=4",
    ];
    let lines = events.map(|event| format!("ts=5.0 gid=1 type={event}"));
    assert_eq!(Folder::with(&lines.join("\n")).counts("stats t", ["reads", "deletes"]), [1, 1]);
}

#[test]
fn a_stores_keys_are_grouped_by_their_own_prefixes() {
    let watch = ["user%3A1", "user%3A2", "cart%3A1"]
        .map(|key| format!("ts=5.0 gid=1 type=item_get key={key} status=found size=4"));
    for folder in
        [monitor("a GET user:1 / a GET :1:user:2 / a GET cart:1"), Folder::with(&watch.join("\n"))]
    {
        let rows = folder.rows("replay t -p lru -s 9 --by prefix");
        assert_eq!(
            rows.iter().map(|row| row["group"].as_str().unwrap()).collect::<Vec<_>>(),
            ["user", "cart"]
        );
    }
}
