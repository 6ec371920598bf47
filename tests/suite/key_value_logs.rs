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
    let folder = monitor("a GET k / b GET j / a SET k 12345 EX 60 / b GET k / a SET j 1");
    assert_eq!(
        folder.as_csv(""),
        "time,key,size,op,client,ttl,outcome / 1,0:k,6,read,a,60,miss / 2,0:j,2,read,b,,hit / 4,0:k,6,read,b,,hit / 5,0:j,2,write,a,,"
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
