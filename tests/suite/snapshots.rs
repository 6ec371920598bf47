//! A server's contents and state: what `keys` makes of them, and how they start a replay.

use serde_json::Value;

use crate::advice::option;
use crate::support::Folder;
use crate::twin::warm::{self, START_S, lru, ratio};

const MOMENT: usize = 20_000;

/// A cache of 1,000 objects of 1,000 bytes, with its contents in `dump` and the next 20 s in `log`.
fn warm_cache() -> (Folder, Vec<usize>) {
    let reads = warm::reads(10_000, 0.8, MOMENT + 2000, 1);
    let (hits, held) = lru(&reads, 1000, MOMENT);
    let folder = Folder::new();
    folder.write("log", warm::log(&reads, &hits, MOMENT, 1000));
    folder.write("dump", warm::metadump(&held, 1000));
    (folder, reads)
}

/// An RDB file with no checksum. Each key has its idle seconds, a TTL if it is mortal, and a string of 1,000 bytes.
fn rdb(keys: impl Iterator<Item = (String, u8, bool)>) -> Vec<u8> {
    let text = |text: &str| [&[text.len() as u8], text.as_bytes()].concat();
    let mut file = b"REDIS0010".to_vec();
    for (name, value) in [("redis-ver", "7.0.15"), ("ctime", &START_S.to_string())] {
        file.extend([&[0xfa], &text(name)[..], &text(value)].concat());
    }
    for (key, idle_s, is_mortal) in keys {
        if is_mortal {
            file.push(0xfc);
            file.extend((1000 * (START_S + 3600)).to_le_bytes());
        }
        file.extend([&[0xf8, idle_s, 0], &text(&key)[..], &[0x43, 0xe8], &[b'v'; 1000]].concat());
    }
    [file, vec![0xff, 0, 0, 0, 0, 0, 0, 0, 0]].concat()
}

/// A Redis with 3,000 cached pages and 2,000 jobs that have no TTL, and a log of reads of the pages.
fn shared_redis(policy: &str) -> Folder {
    let folder = Folder::new();
    let pages = (0..3000).map(|page| (format!("page:{page}"), (page / 50) as u8, true));
    folder.write(
        "dump.rdb",
        rdb(pages.chain((0..2000).map(|job| (format!("job:{job}:data"), 60, false)))),
    );
    folder.write("info", format!("# Server\r\nredis_version:7.0.15\r\nuptime_in_seconds:900\r\nmaxmemory:7340032\r\nmaxmemory_policy:{policy}\r\nconfig_file:/etc/secret.conf\r\n"));
    let reads = warm::reads(3000, 0.9, 3000, 2);
    let line = |(at, page)| {
        format!("{START_S}.{:06} [0 192.0.2.1:5000] \"GET\" \"page:{page}\"\n", 300 * at)
    };
    folder.write("log", reads.into_iter().enumerate().map(line).collect::<String>());
    folder
}

#[test]
fn contents_give_a_replay_the_hits_of_a_warm_cache_at_any_smaller_size() {
    let (folder, reads) = warm_cache();
    for capacity in [250, 500, 1000] {
        let row = &folder.rows(&format!("replay log --snapshot dump -p lru -s {capacity}kB"))[0];
        let real = ratio(&lru(&reads, capacity, 0).0[MOMENT..]);
        // Only the order within one second is unknown.
        assert!((row["hit_ratio"].as_f64().unwrap() - real).abs() < 0.003, "{row} against {real}");
        assert_eq!(row["requests"], 2000);
    }
    let cold = &folder.rows("replay log -p lru -s 1000kB")[0];
    assert!(
        cold["hit_ratio"].as_f64().unwrap() < cold["recorded_hit_ratio"].as_f64().unwrap() - 0.05
    );
}

#[test]
fn contents_are_counted_nowhere() {
    let (folder, _) = warm_cache();
    folder.ok("convert log --snapshot dump -o both.mrt");
    let fields = ["requests", "objects", "duration_s", "recorded_hit_ratio"];
    let stats = |name| fields.map(|field| folder.rows(&format!("stats {name}"))[0][field].clone());
    assert_eq!(stats("both.mrt"), stats("log"));
    assert_eq!(folder.ok("convert both.mrt -o - --to csv"), folder.ok("convert log -o - --to csv"));
    assert_eq!(folder.counts("replay both.mrt -p lru -s 1MB --warmup 25%", ["requests"]), [1500]);
    assert_eq!(folder.counts("replay both.mrt -p lru -s 1MB --warmup 5s", ["requests"]), [1500]);
    let windows = folder.rows("replay both.mrt -p lru -s 1MB --window 10s");
    assert_eq!(
        windows.iter().map(|row| row["window_start"].clone()).collect::<Vec<_>>(),
        [0, 1000]
    );
    let families = folder.rows("replay both.mrt -p lru -s 1MB --by family");
    assert_eq!((&families[0]["group"], &families[0]["requests"]), (&"item:*".into(), &2000.into()));
}

#[test]
fn every_model_takes_a_trace_with_contents() {
    let (folder, _) = warm_cache();
    let policies = "lru,belady,bound,redis,memcached,nginx,varnish,dpl,gray,ts,occ-uts,rcp";
    for row in folder.rows(&format!("replay log --snapshot dump -p {policies} -s 4MiB")) {
        assert!((1..=2000).contains(&row["requests"].as_u64().unwrap()), "{row}");
    }
    let curve = folder.rows("curve log --snapshot dump -s 500kB");
    assert_eq!(
        curve[0]["hits"],
        folder.rows("replay log --snapshot dump -p lru -s 500kB")[0]["hits"]
    );
}

#[test]
fn a_saved_trace_keeps_the_snapshot_also_when_it_is_filtered() {
    let folder = shared_redis("volatile-lru");
    let without_name = |mut rows: Vec<Value>| {
        rows.iter_mut().for_each(|row| row["trace"] = Value::Null);
        rows
    };
    folder.ok("convert log --snapshot dump.rdb --snapshot info -o a.mrt");
    folder.ok("convert a.mrt --only-ops read -o b.mrt");
    for job in ["keys", "advise"] {
        let direct = without_name(folder.rows(&format!("{job} log dump.rdb info")));
        for saved in ["a.mrt", "b.mrt"] {
            assert_eq!(without_name(folder.rows(&format!("{job} {saved}"))), direct);
        }
    }
    let saved = folder.read("a.mrt");
    assert!(!saved.windows(6).any(|bytes| bytes == b"secret" || bytes == b"vvvvvv"));
}

#[test]
fn keys_joins_memory_with_hits() {
    let folder = shared_redis("volatile-lru");
    let rows = folder.rows("keys log --snapshot dump.rdb");
    let fields = |row: &Value| {
        ["family", "keys", "no_ttl_share", "median_idle_s", "reads", "recorded_hit_ratio"]
            .map(|field| row[field].to_string())
            .join(" ")
    };
    assert_eq!(
        rows.iter().map(fields).collect::<Vec<_>>(),
        ["\"page:*\" 3000 0.0 29 3000 1.0", "\"job:*:data\" 2000 1.0 60 0 null"]
    );
    let alone = folder.rows("keys dump.rdb");
    assert_eq!(
        (&alone[0]["memory_bytes"], &alone[0]["reads"]),
        (&rows[0]["memory_bytes"], &Value::Null)
    );
    assert_eq!(folder.rows("keys dump.rdb --family *:1??")[2]["keys"], 100);
}

#[test]
fn bytes_that_are_never_read_are_counted() {
    let lines = "key,op,size,outcome / a:1,set,10, / a:1,set,20, / a:1,get,20,hit / a:2,get,300,miss / a:3,get,4000,miss / a:3,get,4000,hit";
    assert_eq!(
        Folder::with(lines).counts("keys t", ["unread_bytes", "recorded_misses", "reads"]),
        [310, 2, 4]
    );
}

#[test]
fn the_state_gives_the_size_the_policy_and_the_version() {
    let folder = shared_redis("volatile-lru");
    let rows = folder.rows("advise log dump.rdb info");
    let now = option(&rows, "now");
    assert_eq!(
        (&now["cache_size"], &now["policy"]),
        (&7_340_032.into(), &"redis:policy=volatile-lru:version=7.0.15".into())
    );
    assert!(
        folder
            .unfolded("advise log dump.rdb info -s 8mb")
            .contains("state has a size of 7 MiB, but 8 MiB was given")
    );
    folder.write("varnishstat", "MAIN.uptime 5 1.0 Uptime\nMAIN.cache_hit 7 1.0 Hits\nSMA.s0.g_bytes 1000000 . In use\nSMA.s0.g_space 1097152 . Free\nSMA.Transient.g_bytes 99 . In use\n");
    folder.write("web", "time,key,size\n1,/a,5\n2,/a,5\n");
    let rows = folder.rows("advise web --snapshot varnishstat");
    assert_eq!(
        (&option(&rows, "now")["cache_size"], &rows[0]["policy"]),
        (&2_097_152.into(), &"varnish".into())
    );
}

#[test]
fn no_advice_goes_below_what_cannot_be_evicted() {
    // The jobs take 2.2 MB, and the server 1 MB.
    for (policy, least) in
        [("allkeys-lru", 1_000_000), ("volatile-lru", 3_200_000), ("noeviction", 6_500_000)]
    {
        let (folder, command) = (
            shared_redis(policy),
            "advise log dump.rdb info --try 2mb --target-hit-ratio 1% --price 9 --miss-cost 0",
        );
        let rows = folder.rows(command);
        assert!(rows.iter().all(|row| row["cache_size"].as_u64() > Some(least)), "{rows:#?}");
        assert_eq!(rows.iter().any(|row| row["option"] == "2mb"), policy == "allkeys-lru");
        assert_eq!(
            folder.unfolded(command).contains("may not evict 2,000 keys"),
            policy == "volatile-lru"
        );
    }
}

#[test]
fn only_writes_refresh_a_key_under_lrm() {
    // One key is read all the time and never written again, while new keys pass through.
    let line = |at: u32| format!(" / {at},hot,get,1000 / {at},cold{at},set,1000");
    let folder =
        Folder::with(&format!("time,key,op,size{}", (0..2000).map(line).collect::<String>()));
    let hit_ratio = |rule| {
        folder.rows(&format!("replay t -p redis:base=0:policy=allkeys-{rule} -s 50kB"))[0]["read_hit_ratio"].as_f64().unwrap()
    };
    assert!(
        hit_ratio("lru") > 0.999 && (0.95..0.99).contains(&hit_ratio("lrm")),
        "{}",
        hit_ratio("lrm")
    );
}

#[test]
fn evidence_that_does_not_fit_is_refused() {
    let folder = shared_redis("allkeys-lru");
    let dump = folder.read("dump.rdb");
    folder.write("cut.rdb", &dump[..5000]);
    folder.write("metadump", "key=a exp=-1 la=5 cls=1 size=70\nkey=b exp=-1 la=5 cls=1 size=7");
    folder.write("stats", "STAT uptime 5\nSTAT limit_maxbytes 64\n");
    folder.fails("keys cut.rdb", 1, &["cut.rdb: byte "]);
    folder.fails("keys metadump", 1, &["metadump: line 2"]);
    folder.fails("advise log --snapshot stats", 2, &["of redis", "of memcached"]);
    folder.fails("advise log --snapshot log", 1, &["no snapshot"]);
    folder.fails("advise info", 1, &["only the server's state"]);
    folder.fails("replay dump.rdb", 1, &["no traffic", "--snapshot"]);
    folder.fails("keys dump.rdb dump.rdb", 2, &["contents already"]);
    folder.fails("keys log --snapshot dump.rdb -o dump.rdb", 2, &["also an input"]);
    folder.fails("advise log --capture 5s", 2, &["address"]);
}

#[test]
fn no_message_repeats_a_password() {
    let folder = Folder::new();
    let socket = folder.path("none.sock");
    let address = format!("redis+unix://user:hunter2@{}", socket.display());
    for command in [
        "advise",
        "keys",
        "replay",
        "stats",
        "convert -o a.mrt",
        "advise a --snapshot",
        "list a",
        "advise --threads",
    ] {
        let output = folder.run(&format!("{command} {address}"), b"");
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            !output.status.success() && said.contains("error") && !said.contains("hunter2"),
            "{said}"
        );
    }
}
