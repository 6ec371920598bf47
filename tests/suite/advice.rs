//! `advise`, against plain replays of what it advises.

use missratio::{Advise, Trace};
use serde_json::Value;

use crate::support::{Folder, draws, int};

/// A minute of a site behind a cache of 300 objects. Each page comes with a tracker that is new each time.
pub fn site(status: fn(bool) -> &'static str) -> Folder {
    let (mut draw, mut cached) = (draws(1), Vec::new());
    let lines = (0..12_000).map(|at| {
        let bound = draw(1500) + 1;
        let object = draw(bound) * draw(100) / 100;
        let target = if object % 5 == 1 {
            format!("/page?id={object}&utm_id={at}")
        } else {
            format!("/file/{object}")
        };
        let found = cached.iter().position(|other| *other == target).map(|at| cached.remove(at));
        cached.insert(0, target.clone());
        cached.truncate(300);
        format!(
            "192.0.2.1 - - [01/Jan/2024:00:00:{:02} +0000] \"GET {target} HTTP/1.1\" 200 {} {}",
            at / 200,
            1000 + object,
            status(found.is_some())
        )
    });
    Folder::with(&lines.collect::<Vec<_>>().join("\n"))
}

pub fn option<'a>(rows: &'a [Value], words: &str) -> &'a Value {
    rows.iter()
        .find(|row| row["option"].as_str().unwrap().contains(words))
        .unwrap_or_else(|| panic!("{words} in {rows:#?}"))
}

#[test]
fn each_option_is_what_a_replay_of_it_gives_and_the_best_comes_first() {
    let folder = site(|_| "-");
    for server in ["lru", "nginx", "varnish", "redis:base=0", "memcached"] {
        let size = if server == "memcached" { "2MiB" } else { "256KiB" };
        let rows = folder.rows(&format!(
            "advise t --server {server} --current-size {size} --target-hit-ratio 0.5"
        ));
        assert!(
            rows.len() > 4
                && rows.is_sorted_by(|a, b| a["change"].as_f64() >= b["change"].as_f64()),
            "{rows:#?}"
        );
        for row in &rows {
            let [policy, flags] = ["policy", "flags"].map(|field| row[field].as_str().unwrap());
            let replayed = folder
                .rows(format!("replay t -p {policy} -s {}B {flags}", row["cache_size"]).trim_end());
            assert_eq!(replayed[0]["read_hit_ratio"], row["hit_ratio"], "{row}");
        }
    }
}

#[test]
fn the_size_is_inferred_from_the_recorded_ratio_and_a_mismatch_comes_first() {
    let folder = site(|is_hit| if is_hit { "TCP_HIT" } else { "TCP_MISS" });
    let rows = folder.rows("advise t");
    let now = option(&rows, "now");
    assert!(
        now["policy"] == "lru" && (330_000..400_000).contains(&now["cache_size"].as_u64().unwrap()),
        "{now}"
    );
    let said = folder.unfolded("advise t --current-size 64KiB");
    assert!(
        said.lines().nth(2).unwrap().contains("differ by")
            && said.contains("a real size of about 3"),
        "{said}"
    );
    assert!(!folder.unfolded("advise t --current-size 352KiB").contains("differ by"));
    let lower = folder.rows("advise t --current-hit-ratio 10%");
    assert!((option(&lower, "now")["hit_ratio"].as_f64().unwrap() - 0.1).abs() < 0.005);
}

#[test]
fn the_server_is_known_by_its_log() {
    let statuses: [fn(bool) -> &'static str; 2] = [
        |is_hit| if is_hit { "HIT" } else { "MISS" },
        |is_hit| if is_hit { "hit" } else { "miss" },
    ];
    for (status, server) in statuses.into_iter().zip(["nginx", "varnish"]) {
        let folder = site(status);
        folder.ok("convert t -o t.mrt");
        assert_eq!(
            option(&folder.rows("advise t.mrt --current-size 1MiB"), "now")["policy"],
            server
        );
    }
}

#[test]
fn a_log_that_never_fills_the_cache_gets_no_verdict_and_no_other_size() {
    let folder = site(|_| "-");
    let (rows, said) = (
        folder.rows("advise t --current-size 1GiB"),
        folder.unfolded("advise t --current-size 1GiB"),
    );
    assert!(
        rows.iter().all(|row| row["cache_size"] == 1 << 30 && row["recommended"] == false)
            && option(&rows, "now")["log_too_short"] == true
            && said.starts_with("No verdict yet: the log is too short")
            && said.contains("Capture for about"),
        "{said}"
    );
    assert!(
        folder
            .unfolded("advise t --current-size 64KiB --target-hit-ratio 99%")
            .contains("above the ceiling")
    );
}

#[test]
fn each_miss_has_its_cause() {
    let folder = Folder::with(
        "time,key,op,ttl / 1,a,get,5 / 2,b,get, / 3,a,get, / 4,b,get, / 5,b,delete, / 6,b,get, / 9,a,get, / 10,a,get, / 11,b,get, / 12,b,get, / 13,b,get,",
    );
    let said = folder.unfolded("advise t --current-size 1");
    assert!(said.contains("is 60.00%. At present 20.00% of the reads miss at the first sight of an object, 30.00% for lack of room, 10.00% after an expiry and 10.00% after an invalidation"), "{said}");
    folder.fails("advise t --server belady", 2, &["--server redis"]);
    folder.fails("advise t --only-ops delete,write", 1, &["t: "]);
}

#[test]
fn each_kind_of_warning_is_given_once() {
    let folder = Folder::with("key,size / a,900 / b,5000 / a,900 / c,70000");
    for command in ["curve t -p lru,fifo", "replay t -s 1kB,2kB,3kB"] {
        assert_eq!(
            folder.unfolded(command).matches("larger than the cache").count(),
            1,
            "{command}"
        );
        assert_eq!(
            folder
                .both(&format!("{command} --format csv"))
                .1
                .matches("larger than the cache")
                .count(),
            1,
            "{command}"
        );
    }
}

#[test]
fn the_size_can_be_written_as_in_the_servers_configuration() {
    let folder = site(|_| "-");
    for (server, size, bytes) in [
        ("redis", "2mb", 2u64 << 20),
        ("valkey", "2m", 2_000_000),
        ("redis", "2MB", 2_000_000),
        ("redis", "2097152", 2 << 20),
        ("memcached", "2", 2 << 20),
        ("nginx", "512k", 512 << 10),
        ("varnish", "1M", 1 << 20),
        ("lru", "2mb", 2_000_000),
        ("redis", "16.00G", 16 << 30),
        ("redis", "1.5G", 1_500_000_000),
        ("redis", "maxmemory_human:2.50M", 5 << 19),
        ("redis", "maxmemory:2097152", 2 << 20),
        ("memcached", "-m64", 64 << 20),
        ("nginx", "max_size=10g", 10 << 30),
        ("varnish", "malloc,20G", 20 << 30),
        ("varnish", "s0=default,2GB", 2 << 30),
    ] {
        let rows = folder.rows(&format!("advise t --server {server} -s {size}"));
        assert_eq!(option(&rows, "now")["cache_size"], bytes, "{server} {size}");
    }
}

#[test]
fn a_cache_that_is_full_but_refuses_to_evict_gets_advice() {
    let folder = site(|_| "-");
    let rows = folder.rows("advise t --server redis:base=0:policy=noeviction -s 256KiB");
    assert_eq!(option(&rows, "now")["log_too_short"], false);
    assert!(option(&rows, "allkeys-lfu")["change"].as_f64() > Some(0.01), "{rows:#?}");
    let rows = folder.rows("advise t -s 900B");
    assert!(option(&rows, "where more buys little")["change"].as_f64() > Some(0.5), "{rows:#?}");
}

#[test]
fn no_size_is_inferred_from_a_ratio_that_is_below_all_of_them() {
    // Between two rounds of its manager nginx keeps everything, however small its size.
    let (folder, command) = (site(|_| "-"), "advise t --server nginx --current-hit-ratio 5%");
    assert!(option(&folder.rows(command), "now")["cache_size"].as_u64() > Some(100_000));
    assert!(folder.unfolded(command).contains("more often at every size"));
}

#[test]
fn losses_are_shown_and_explained() {
    // Twenty small objects go round. Between the rounds come a new small one, and one of nearly twice the cache.
    let round = |round| {
        (0..20).map(|id| format!(" / {id},100")).collect::<String>()
            + &format!(" / note{round},100 / film{round},5000")
    };
    let folder = Folder::with(&format!("key,size{}", (0..50).map(round).collect::<String>()));
    let said = folder.unfolded("advise t -s 2600B");
    assert!(
        said.contains("More memory can lose hits")
            && said.contains("no one-hit objects (loses 1.8 points)"),
        "{said}"
    );
}

#[test]
fn a_server_that_wins_by_running_over_its_size_is_said_to() {
    let said = site(|_| "-").unfolded("replay t -p nginx,lru -s 64KiB");
    assert!(
        said.contains("nginx is best") && said.contains("though nginx takes far more room"),
        "{said}"
    );
}

#[test]
fn settings_can_be_written_as_in_the_servers_configuration() {
    let trace = Trace::open(site(|_| "-").path("t")).unwrap();
    let path =
        "proxy_cache_path /var/cache levels=1:2 keys_zone=web:500m max_size=2m inactive=1h30m;";
    for (server, size, (name, value), policy) in [
        (
            "nginx:inactive=60m",
            "2m",
            ("keys_zone", "500m"),
            "nginx:inactive=3600:keys-zone=524288000",
        ),
        (
            "nginx:keys_zone=web:1m",
            "2m",
            ("inactive", "60min"),
            "nginx:keys-zone=1048576:inactive=3600",
        ),
        (
            "nginx",
            path,
            ("proxy_cache_min_uses", "2"),
            "nginx:keys-zone=524288000:inactive=5400:min-uses=2",
        ),
        (
            "redis",
            "CONFIG SET maxmemory 2MB",
            ("maxmemory-policy", "noeviction"),
            "redis:policy=noeviction",
        ),
        ("memcached", "-m 2 -f 1.1", ("slab_automove", "0"), "memcached:factor=1.1:automove=off"),
        (
            "varnish",
            "-s malloc,2m -p nuke_limit=9",
            ("default_grace", "2m"),
            "varnish:nuke-limit=9:grace=120",
        ),
    ] {
        let report = Advise::new()
            .server(server)
            .current_size(size)
            .set(name, value)
            .report(&trace)
            .unwrap();
        let now =
            report.rows().iter().find(|row| row.get("option").as_str() == Some("now")).unwrap();
        assert_eq!((now.get("policy").as_str(), int(now, "cache_size")), (Some(policy), 2 << 20));
    }
}

#[test]
fn what_cannot_be_the_present_cache_is_refused() {
    let folder = site(|_| "-");
    for (flags, words) in [
        ("--server nginx -s keys_zone=500m", "max_size of proxy_cache_path"),
        ("--server varnish -s file,/var/lib/cache,1T", "malloc"),
        ("--server varnish -s Transient=malloc,1g", "not a size"),
        ("--server redis -s maxmemory:0", "no limit"),
        ("--server nginx -s 1m --set max_size=2m", "twice"),
        ("--server nginx:inactive=1h --set inactive=2h", "twice"),
        ("--server redis --set polcy=noeviction", "did you mean policy"),
        ("--server redis --try policy=lru", "allkeys-lru"),
        ("--try 12x", "not a size"),
    ] {
        folder.fails(&format!("advise t {flags}"), 2, &[words]);
    }
}

#[test]
fn each_try_gives_a_row_under_its_own_text_or_a_reason() {
    let folder = site(|_| "-");
    // Grace would serve every expired object in so small a cache, and the TTL would not matter.
    let command = "advise t --server varnish:grace=0s -s 1m --set ttl=20s --try malloc,3m,ttl-factor=3,512k --try admit=tinylfu";
    let rows = folder.rows(command);
    for (text, flags) in
        [("malloc,3m", "-s 3MiB --set ttl=20s"), ("ttl-factor=3", "-s 1MiB --set ttl=60s")]
    {
        let replayed = folder.rows(&format!("replay t -p varnish:grace=0s {flags}"));
        assert_eq!(option(&rows, text)["hit_ratio"], replayed[0]["hit_ratio"]);
        assert_eq!(option(&rows, text)["cache_size"], replayed[0]["cache_size"]);
    }
    assert!(option(&rows, "ttl-factor=3")["change"].as_f64() > Some(0.0));
    assert!(rows.iter().all(|row| row["flags"].as_str().unwrap().contains("--set ttl=20")));
    assert!(rows.iter().all(|row| row["option"] != "512k"));
    let said = folder.both(&format!("{command} --format csv")).1;
    assert!(said.contains("\"512k\": varnish cannot work with less than 1 MiB"), "{said}");
    assert!(said.contains("\"admit=tinylfu\": t: varnish has no such filter"), "{said}");
}

#[test]
fn a_log_that_is_too_short_answers_only_the_tries_that_it_fills() {
    let (folder, command) = (site(|_| "-"), "advise t -s 1GiB --try 64KiB,2GiB");
    assert!(option(&folder.rows(command), "64KiB")["change"].as_f64() < Some(-0.1));
    assert!(folder.unfolded(command).contains("no figure for \"2GiB\": the log is too short"));
}
