//! What `advise` may and may not offer. `tools/tests/test_advised_lines.py` applies its lines to the real servers.

use serde_json::Value;

use crate::advice::{option, site};
use crate::support::{Folder, draws};

/// Pages of many sizes, of which half come with `query`. It gets a number that is new each time.
fn pages(query: impl Fn(u64) -> String, size: impl Fn(u64, u64) -> u64) -> Folder {
    let mut draw = draws(1);
    let lines = (0..4000).map(|at| {
        let page = draw(40);
        let query = if page.is_multiple_of(2) { query(at) } else { String::new() };
        format!(" / {at},/page/{page}{query},{}", size(page, at))
    });
    Folder::with(&format!("time,key,size{}", lines.collect::<String>()))
}

fn text<'a>(row: &'a Value, field: &str) -> &'a str {
    row[field].as_str().unwrap_or_default()
}

#[test]
fn a_parameter_that_only_looks_needless_is_a_question_with_no_line_and_comes_last() {
    for name in ["account", "_gallery", "utm_token"] {
        let query =
            |at| if at % 3 == 0 { format!("?utm_source={at}") } else { format!("?{name}={at}") };
        let folder = pages(query, |page, _| 1000 + page);
        for server in ["nginx", "varnish", "lru"] {
            let rows = folder.rows(&format!("advise t --server {server} -s 1MiB"));
            let (question, others) = rows.split_last().unwrap();
            assert_eq!(question["option"], format!("does the reply depend on {name}?"));
            assert!(question["config"].is_null() && question["change"].as_f64() > Some(0.2));
            assert!(others.iter().all(|row| !row.to_string().contains(name)), "{rows:#?}");
            let dropping = option(&rows, "drop utm_source from keys");
            assert_eq!(text(dropping, "config").contains("utm_source"), server != "lru");
        }
    }
}

#[test]
fn a_tracker_that_changes_the_reply_is_kept() {
    let folder =
        pages(|at| format!("?utm_id={}", at % 50), |_, at| 1000 + at % 50 * 7919 % 50 * 900);
    let rows = folder.rows("advise t -s 1MiB");
    assert!(
        rows.len() > 3 && rows.iter().all(|row| !row.to_string().contains("utm_id")),
        "{rows:#?}"
    );
}

#[test]
fn a_hazard_is_said_before_the_line() {
    const EVICTS: &str = "It can evict keys with no TTL";
    const STOPS: &str = "It can leave the server unable to write";
    let folder = site(|_| "-");
    for (server, of_half) in [
        ("redis", "It can evict keys with no TTL, or leave the server unable to write"),
        ("redis:policy=allkeys-lru", EVICTS),
        ("valkey:policy=volatile-lru", STOPS),
    ] {
        let command =
            format!("advise t --server {server} -s 3mb --set ttl=1h --try policy=volatile-ttl");
        let (rows, said) = (folder.rows(&command), folder.unfolded(&command));
        for (name, hazard) in
            [("half", of_half), ("allkeys-lfu", EVICTS), ("policy=volatile-ttl", STOPS)]
        {
            let row = option(&rows, name);
            assert!(text(row, "caveat").starts_with(hazard), "{row}");
            let line = said.find(&format!("\n{}\n", text(row, "config")));
            assert_eq!(
                line,
                said.find(text(row, "config")).map(|at| at - 1),
                "it stands only below: {said}"
            );
            assert!(line.is_none_or(|at| said[..at].contains(hazard)), "{said}");
        }
        assert!(said.contains("\nmaxmemory 1536kb\n"), "{said}");
    }
    let rows = folder.rows("advise t --server memcached -s 4 --try 2");
    assert!(text(option(&rows, "2"), "caveat").starts_with(EVICTS));
}

#[test]
fn a_change_under_which_the_model_refuses_writes_has_no_line() {
    let rows = site(|_| "-").rows("advise t --server redis -s 2mb --try policy=noeviction");
    let row = option(&rows, "noeviction");
    assert!(row["config"].is_null() && text(row, "caveat").contains("refuses"), "{row}");
}

#[test]
fn an_assumed_policy_is_named_whatever_else_is_set() {
    let folder = site(|_| "-");
    for (server, is_assumed) in
        [("redis", true), ("redis:base=0", true), ("redis:policy=allkeys-lru", false)]
    {
        let said = folder.unfolded(&format!("advise t --server {server} -s 2mb"));
        assert_eq!(said.contains(" with allkeys-lru"), is_assumed, "{said}");
        assert_eq!(said.contains("a stock server has noeviction"), is_assumed, "{said}");
    }
}

#[test]
fn no_size_is_offered_with_which_the_server_cannot_work() {
    let folder = site(|_| "-");
    for (server, size, least) in [
        ("memcached", "2", 2 << 20),
        ("memcached", "3", 2 << 20),
        ("varnish", "1m", 1 << 20),
        ("redis", "2mb", 1_050_001),
    ] {
        let rows =
            folder.rows(&format!("advise t --server {server} -s {size} --target-hit-ratio 1%"));
        assert!(option(&rows, "target")["config"].is_string(), "{rows:#?}");
        assert!(rows.iter().all(|row| row["cache_size"].as_u64() >= Some(least)), "{rows:#?}");
    }
}

#[test]
fn a_guessed_size_gives_only_multiples_of_itself() {
    let folder = site(|is_hit| if is_hit { "hit" } else { "miss" });
    for flags in ["", " -s 14%"] {
        let command = format!("advise t --try 3m --target-hit-ratio 50%{flags}");
        let rows = folder.rows(&command);
        assert!(rows.iter().all(|row| !text(row, "config").contains("malloc")), "{rows:#?}");
        let said = folder.unfolded(&command);
        let line = said.lines().find(|line| line.starts_with("double")).unwrap();
        assert!(line.contains(" 2x ") && said.contains("is a guess"), "{said}");
    }
    let rows = site(|_| "-").rows("advise t --server varnish -s 1m");
    assert_eq!(option(&rows, "double")["config"], "-s malloc,2m");
}

#[test]
fn no_option_undoes_a_setting_that_the_cache_has() {
    let folder = site(|_| "-");
    for (flags, gone) in [
        ("nginx:min-uses=3 -s 1m", "one-hit"),
        ("redis:samples=20 -s 2mb", "samples"),
        ("lru --set admit=tinylfu -s 1MiB", "one-hit"),
    ] {
        let rows = folder.rows(&format!("advise t --server {flags}"));
        assert!(
            rows.len() > 3 && rows.iter().all(|row| !text(row, "option").contains(gone)),
            "{rows:#?}"
        );
    }
}
