//! The models of nginx and Varnish against a naive proxy, which writes their logs and gives the truth at other sizes.

use std::fmt::Write;

use crate::support::{Folder, draws};

const MIB: u64 = 1 << 20;
const BODY: u64 = 7000;

/// A proxy with an exact LRU list, and the site behind it. Times are in milliseconds.
#[derive(Clone, Copy)]
struct Twin {
    is_varnish: bool,
    /// What the replies say, and what the proxy does.
    cache_control: &'static str,
    ttl: u64,
    stale: u64,
    languages: u64,
    /// Each page whose number this divides sets a cookie.
    personal: u64,
    /// Whether the log has the present format of the manual, or only the status and Cache-Control.
    is_labelled: bool,
}

const NGINX: Twin = Twin {
    is_varnish: false,
    cache_control: "max-age=9000",
    ttl: 9_000_000,
    stale: 0,
    languages: 1,
    personal: u64::MAX,
    is_labelled: false,
};
const VARNISH: Twin = Twin { is_varnish: true, cache_control: "-", stale: 10_000, ..NGINX };

impl Twin {
    /// The log and the hit ratio of 12,000 requests in ten minutes.
    fn run(self, size: u64) -> (String, f64) {
        let room = (size / if self.is_varnish { BODY + 352 } else { 8192 }) as usize;
        let mut draw = draws(7);
        let mut copies: Vec<((u64, u64), u64)> = Vec::new();
        let mut log = String::new();
        let mut hits = 0;
        for now in (0..600_000).step_by(50) {
            let page = 3000f64.powf(draw(10_000) as f64 / 10_000.0) as u64;
            let key = (page, draw(self.languages));
            let found = copies.iter().position(|copy| copy.0 == key).map(|at| copies.remove(at).1);
            // nginx counts in whole seconds.
            let age = |then: u64| {
                if self.is_varnish { now - then } else { (now / 1000 - then / 1000) * 1000 }
            };
            let (status, fetched) = match found {
                Some(then) if age(then) <= self.ttl => ("HIT", then),
                Some(then) if age(then) <= self.ttl + self.stale => ("STALE", now),
                Some(_) => ("EXPIRED", now),
                None => ("MISS", now),
            };
            let is_hit = matches!(status, "HIT" | "STALE");
            hits += u64::from(is_hit);
            copies.extend((!page.is_multiple_of(self.personal)).then_some((key, fetched)));
            if self.is_varnish {
                copies.retain(|copy| age(copy.1) <= self.ttl + self.stale);
            }
            // nginx evicts only when its manager wakes.
            if self.is_varnish || now % 10_000 == 9950 {
                copies.drain(..copies.len().saturating_sub(room));
            }
            let status =
                if self.is_varnish { ["miss", "hit"][usize::from(is_hit)] } else { status };
            self.write_line(&mut log, now, key, status);
        }
        (log, hits as f64 / 12_000.0)
    }

    fn write_line(self, log: &mut String, now: u64, (page, language): (u64, u64), status: &str) {
        let header = self.cache_control;
        let rest = if self.is_labelled {
            let cookie = if page.is_multiple_of(self.personal) { "1" } else { "-" };
            format!(
                r#"host=a.test cache={status} cache-control="{header}" set-cookie={cookie} vary="Accept-Language" accept-language="l{language}""#
            )
        } else {
            format!(r#"{status} "{header}""#)
        };
        writeln!(log, "{}", line(now / 1000, &format!("GET /page/{page}"), 200, BODY, &rest))
            .unwrap();
    }

    /// Checks the replay of a log taken at `mib` against the truth there, at half and at thrice that, and returns what it prints.
    fn check(self, mib: u64, points: f64) -> String {
        let folder = Folder::new();
        folder.write("t", self.run(mib * MIB).0);
        let server = if self.is_varnish { "varnish:lru-interval=0" } else { "nginx" };
        let sizes = [mib * MIB / 2, mib * MIB, 3 * mib * MIB];
        let list = sizes.map(|size| format!("{size}B")).join(",");
        let rows = folder.rows(&format!("replay t -p {server} -s {list}"));
        for (at, size) in sizes.into_iter().enumerate() {
            let model = rows[at]["read_hit_ratio"].as_f64().unwrap();
            let truth = self.run(size).1;
            assert!((model - truth).abs() <= points / 100.0, "{model} for {truth} at {size}");
        }
        folder.unfolded(&format!("replay t -p {server} -s {mib}MiB"))
    }
}

fn line(second: u64, request: &str, status: u64, bytes: u64, rest: &str) -> String {
    let time = format!("04/Mar/2025:09:{:02}:{:02} +0000", second / 60, second % 60);
    format!(r#"192.0.2.1 - - [{time}] "{request} HTTP/1.1" {status} {bytes} {rest}"#)
}

fn folder_of(lines: impl IntoIterator<Item = String>) -> Folder {
    Folder::with(&lines.into_iter().collect::<Vec<_>>().join(" / "))
}

fn hit_ratio(folder: &Folder, flags: &str) -> f64 {
    folder.rows(&format!("replay t {flags}"))[0]["read_hit_ratio"].as_f64().unwrap()
}

#[test]
fn eviction_alone_is_taken_for_nothing_else() {
    for twin in [NGINX, Twin { ttl: 120_000, ..VARNISH }] {
        let said = twin.check(2, 0.5);
        assert!(!said.contains("hits") && !said.contains("Keys with"), "{said}");
    }
}

#[test]
fn a_stock_varnish_expires_replies_that_give_no_lifetime() {
    assert!(!Twin { ttl: 120_000, ..VARNISH }.check(16, 0.2).contains("default-ttl"));
}

#[test]
fn another_default_ttl_is_inferred_and_a_given_one_wins() {
    let short = Twin { ttl: 15_000, ..VARNISH };
    assert!(short.check(4, 1.0).contains("about 15 s"));
    assert!(Twin { ttl: 9_000_000, ..VARNISH }.check(8, 0.5).contains("longer than the log"));
    let folder = Folder::new();
    folder.write("t", short.run(4 * MIB).0);
    let truth = Twin { ttl: 60_000, ..VARNISH }.run(64 * MIB).1;
    for flags in ["-p varnish:default-ttl=1min", "-p varnish --set ttl=1min"] {
        assert!(
            (hit_ratio(&folder, &format!("{flags} -s 64MiB")) - truth).abs() < 0.002,
            "{flags}"
        );
    }
}

#[test]
fn stale_replies_are_served_as_the_header_and_the_hits_say() {
    let cache_control = "max-age=5, stale-while-revalidate=60";
    for twin in [NGINX, VARNISH] {
        let said = Twin { cache_control, ttl: 5000, stale: 60_000, ..twin }.check(2, 0.7);
        assert!(!said.contains("stale copy"), "{said}");
    }
    // This nginx has no background updates.
    Twin { cache_control, ttl: 5000, ..NGINX }.check(2, 0.5);
}

#[test]
fn a_stale_window_that_no_header_gives_is_inferred() {
    for (twin, cache_control) in [(NGINX, "max-age=20"), (NGINX, "-"), (VARNISH, "max-age=20")] {
        let said = Twin { cache_control, ttl: 20_000, stale: 30_000, ..twin }.check(4, 1.0);
        assert!(said.contains("stale copy"), "{said}");
    }
}

#[test]
fn cache_control_is_ignored_where_the_server_ignores_it() {
    for cache_control in ["max-age=2", "max-age=9000"] {
        let said = Twin { cache_control, ttl: 30_000, ..NGINX }.check(4, 1.0);
        assert!(said.contains("proxy_ignore_headers"), "{said}");
    }
    Twin { cache_control: "no-cache", ttl: 30_000, is_labelled: true, ..NGINX }.check(4, 1.0);
    Twin { cache_control: "max-age=9000", ttl: 20_000, ..VARNISH }.check(4, 1.0);
}

#[test]
fn variants_come_from_the_log_or_else_from_its_misses() {
    assert!(!Twin { languages: 4, is_labelled: true, ..NGINX }.check(8, 0.3).contains("variants"));
    for twin in [NGINX, Twin { cache_control: "max-age=9000", ..VARNISH }] {
        let said = Twin { languages: 4, ..twin }.check(8, 2.0);
        assert!(said.contains("4 variants") && said.contains("several nodes"), "{said}");
    }
}

#[test]
fn replies_that_set_a_cookie_are_not_stored() {
    Twin { personal: 3, is_labelled: true, ..NGINX }.check(4, 0.3);
    for twin in [NGINX, Twin { ttl: 120_000, ..VARNISH }] {
        assert!(Twin { personal: 3, ..twin }.check(4, 2.0).contains("never to be stored"));
    }
}

#[test]
fn a_hit_for_miss_shows_that_the_reply_before_was_not_stored() {
    let request = |second, remembered| {
        let rest =
            format!(r#"cache=miss cache-control="max-age=60" hit-for-miss={remembered} vary="-""#);
        line(second, "GET /a", 200, 9, &rest)
    };
    let folder = folder_of([request(0, "-"), request(1, "31"), request(2, "32")]);
    assert_eq!(hit_ratio(&folder, "-p varnish -s 1MiB"), 0.0);
}

#[test]
fn a_request_that_no_cache_saw_is_a_bypass() {
    for (hit, miss, none) in
        [("HIT", "MISS", "-"), ("hit", "miss", "synth"), ("hit", "miss", "none")]
    {
        let requests = [("/a", miss), ("/a", hit), ("/b", none), ("/b", none)];
        let folder = folder_of(
            requests.map(|(path, status)| line(0, &format!("GET {path}"), 200, 9, status)),
        );
        assert_eq!(hit_ratio(&folder, "-p nginx -s 1MiB"), 0.25, "{none}");
    }
}

#[test]
fn cache_control_is_found_after_many_lines_without_it() {
    let plain = (0..300).map(|page| line(0, &format!("GET /{page}"), 200, 9, r#"MISS "-""#));
    let folder = folder_of(plain.chain([line(1, "GET /a", 200, 9, r#"MISS "max-age=7""#)]));
    assert!(folder.as_csv("").ends_with(",7,miss"));
}

#[test]
fn a_head_fills_the_cache_and_is_no_request() {
    let folder = folder_of([line(0, "HEAD /a", 200, 0, "MISS"), line(1, "GET /a", 200, 9, "HIT")]);
    folder.ok("convert t -o t.mrt");
    assert_eq!(folder.counts("replay t.mrt -p nginx -s 1MiB", ["requests", "hits"]), [1, 1]);
    assert_eq!(folder.counts("replay t.mrt -p lru -s 1MiB", ["requests", "hits"]), [1, 0]);
}

#[test]
fn labelled_headers_give_the_stored_size_and_what_is_left_of_the_lifetime() {
    let labelled = |status, rest: &str| {
        line(0, "GET /a", status, 100, &format!(r#"cache=miss vary="-" {rest}"#))
    };
    let dates = r#"expires="Tue, 04 Mar 2025 09:01:00 GMT" date="Tue, 04 Mar 2025 09:00:00 GMT""#;
    let cases = [
        (labelled(200, r#"length=900 cache-control="max-age=60" age=45"#), ",900,192.0.2.1,15,"),
        (
            labelled(206, &format!(r#"range="bytes 0-99/5000" cache-control="-" {dates}"#)),
            ",5000,192.0.2.1,60,",
        ),
    ];
    for (text, expected) in cases {
        let csv = folder_of([text]).as_csv("");
        assert!(csv.contains(expected), "{csv}");
    }
}

#[test]
fn nginx_logs_the_status_of_the_first_slice_alone() {
    let range = |bytes, status| {
        line(0, "GET /a", 206, bytes, &format!(r#"{status} "bytes=0-{}""#, bytes - 1))
    };
    let folder = folder_of([range(MIB, "MISS"), range(4 * MIB, "HIT")]);
    assert_eq!(hit_ratio(&folder, "-p nginx -s 1GiB --block-size 1MiB"), 0.2);
    assert_eq!(folder.as_csv(" --block-size 1MiB").matches("hit").count(), 1);
    assert!(folder.unfolded("replay t -p nginx -s 1GiB").contains("no Content-Range"));
}

#[test]
fn an_overshoot_is_put_down_to_manager_files_only_if_fills_outrun_it() {
    let fills = (0..6000).map(|page| line(page / 200, &format!("GET /{page}"), 200, 9, "MISS"));
    let folder = folder_of(fills);
    assert!(folder.unfolded("replay t -p nginx:manager-files=5 -s 1MiB").contains("manager_files"));
    assert!(folder.unfolded("replay t -p nginx -s 1MiB").contains("sleeps"));
}
