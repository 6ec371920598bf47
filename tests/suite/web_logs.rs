//! The one rule for HTTP requests, the envelopes of log collectors, and layouts from a server's configuration.

use crate::support::Folder;

const DATE: &str = "[01/Jan/1970:00:00:05 +0000]";

fn line(target: &str, status: u32, bytes: u32) -> String {
    format!("192.0.2.1 - - {DATE} \"GET {target} HTTP/1.1\" {status} {bytes} \"-\" \"curl/8.1\"")
}

/// One column of the trace, joined by spaces.
fn column(folder: &Folder, flags: &[&str], name: &str) -> String {
    let output = folder.command("convert t -o - --to csv").args(flags).output().unwrap();
    assert!(output.status.success(), "{flags:?}: {}", String::from_utf8_lossy(&output.stderr));
    let mut reader = csv::Reader::from_reader(&output.stdout[..]);
    let at = reader.headers().unwrap().iter().position(|header| header == name).expect(name);
    reader.records().map(|record| record.unwrap()[at].to_owned()).collect::<Vec<_>>().join(" ")
}

#[test]
fn lines_tables_and_json_follow_one_rule() {
    let requests = [
        ("GET", "A.example:443", "/x", "q=1", 200),
        ("GET", "b.example", "/x", "", 304),
        ("POST", "a.example", "/x", "", 200),
        ("OPTIONS", "a.example", "/x", "", 204),
        ("GET", "a.example", "/gone", "", 404),
        ("GET", "a.example:8080", "/x", "", 206),
    ];
    type Spell = fn(&str, &str, &str, &str, u32) -> String;
    fn target(path: &str, query: &str) -> String {
        format!("{path}?{query}").trim_end_matches('?').to_owned()
    }
    let spellings: [(&str, Spell); 9] = [
        ("", |m, h, p, q, s| {
            format!("{h} 192.0.2.1 - - {DATE} \"{m} {} HTTP/1.1\" {s} 9", target(p, q))
        }),
        ("", |m, h, p, q, s| {
            format!("192.0.2.1 - - {DATE} {h} \"{m} {} HTTP/1.1\" {s} 9", target(p, q))
        }),
        ("", |m, h, p, q, s| {
            format!("192.0.2.1 - - {DATE} \"{m} https://{h}{} HTTP/1.1\" {s} 9", target(p, q))
        }),
        ("", |m, h, p, q, s| {
            format!(
                "192.0.2.1 - - {DATE} \"{m} {} HTTP/1.1\" {s} 9 \"-\" \"x\" \"{h}\"",
                target(p, q)
            )
        }),
        ("", |m, h, p, q, s| {
            format!("192.0.2.1 - - {DATE} \"{m} {} HTTP/1.1\" {s} 9 rt=0.1 host={h}", target(p, q))
        }),
        ("method,host,path,query,status\n", |m, h, p, q, s| format!("{m},{h},{p},{q},{s}")),
        ("status;request;vhost\n", |m, h, p, q, s| {
            format!("{s};{m} {} HTTP/1.1;{h}", target(p, q))
        }),
        ("", |m, h, p, q, s| {
            format!(r#"{{"method":"{m}","url":"https://{h}{}","status":{s}}}"#, target(p, q))
        }),
        ("", |m, h, p, q, s| {
            format!(
                r#"{{"request_method":"{m}","host":"{h}","uri":"{p}","args":"{q}","status":"{s}"}}"#
            )
        }),
    ];
    for (header, spell) in spellings {
        let text =
            header.to_owned() + &requests.map(|(m, h, p, q, s)| spell(m, h, p, q, s)).join("\n");
        let folder = Folder::with(&text);
        assert_eq!(
            column(&folder, &[], "key"),
            "a.example/x?q=1 b.example/x a.example:8080/x",
            "{text}"
        );
        assert_eq!(folder.counts("stats t", ["skipped_lines"]), [3], "{text}");
        assert_eq!(column(&folder, &["--statuses", "404"], "key"), "a.example/gone", "{text}");
    }
}

#[test]
fn a_collectors_envelope_is_no_part_of_the_line() {
    let envelopes: [fn(usize, &str) -> String; 11] = [
        |at, line| format!("May  2 10:00:0{at} web{at}.example nginx: {line}"),
        |at, line| format!("<190>May 12 10:00:0{at} web nginx[{at}]: {line}"),
        |at, line| {
            format!("<190>1 2024-05-02T10:00:0{at}Z web{at} nginx 7 - [a@1 b=\"c\\]\"] {line}")
        },
        |at, line| format!("2024-05-02T10:00:0{at}.5+00:00 web{at} nginx[7]: {line}"),
        |at, line| format!("2024-05-02T10:00:0{at}.123456789Z stdout F {line}"),
        |at, line| {
            format!(
                "2024-05-02T10:00:0{at}Z stdout P {}\n2024-05-02T10:00:0{at}Z stdout F {}",
                &line[..9],
                &line[9..]
            )
        },
        |at, line| format!("2024-05-02T10:00:0{at}.123456789Z {line}"),
        |at, line| format!("web-{at}  | {line}"),
        |at, line| format!("web_{at}  | 2024-05-02T10:00:0{at}Z {line}"),
        |at, line| format!("[pod/web-{at}/nginx] 2024-05-02T10:00:0{at}Z {line}"),
        |at, line| {
            serde_json::json!({"log": format!("{line}\n"), "stream": "stdout", "time": format!("2024-05-02T10:00:0{at}Z")}).to_string()
        },
    ];
    let contents: [fn(&str) -> String; 3] = [
        |key| line(key, 200, 9),
        |key| format!(r#"{{"time": 5, "url": "{key}", "status": 200}}"#),
        |key| format!(r#"5.0 [0 lua] "GET" "{key}""#),
    ];
    for content in contents {
        let mut lines = ["/a", "/b", "/a", "/c", "/a"].map(content).to_vec();
        let expected = Folder::with(&lines.join("\n")).as_csv("");
        lines.insert(2, "2024/05/02 10:00:00 [notice] 1#1: start worker processes".to_owned());
        for wrap in envelopes {
            let text = lines
                .iter()
                .enumerate()
                .map(|(at, line)| wrap(at, line))
                .collect::<Vec<_>>()
                .join("\n");
            assert_eq!(Folder::with(&text).as_csv(""), expected, "{text}");
        }
    }
}

#[test]
fn a_table_that_starts_with_times_is_in_no_envelope() {
    for delimiter in [",", " ", " | "] {
        let text = "time,key,size / 1970-01-01T00:00:05Z,a,7 / 1970-01-01T00:00:06Z,b,8"
            .replace(',', delimiter);
        assert_eq!(Folder::with(&text).as_csv(""), "time,key,size / 5,a,7 / 6,b,8", "{text}");
    }
}

#[test]
fn a_layout_is_taken_as_it_stands_in_the_configuration() {
    let text = "5.25|H.example|GET|/a?q|200|9|HIT|250000|0.25 / 6.5|h.example|GET|/b|200|7|MISS|500000|0.5 / 7.0|h.example|HEAD|/b|200|0|-|1|0.0";
    let folder = Folder::with(text);
    for layout in [
        "$msec|$host|$request_method|$request_uri|$status|$body_bytes_sent|$upstream_cache_status|$x|$request_time",
        "log_format mine '$msec|${host}|$request_method|'\n    '$request_uri|$status|$body_bytes_sent|$upstream_cache_status|$x|$request_time';",
        "LogFormat \"%{sec}t|%v|%m|%U%q|%>s|%b|%{X-Cache}o|%D|%{x}e\" mine",
        "%{sec}t|%{Host}i|%m|%U%q|%s|%b|%{Varnish:handling}x|%D|%{Varnish:time_firstbyte}x",
    ] {
        let found = ["time", "key", "size", "outcome", "latency_s"]
            .map(|name| column(&folder, &["--log-format", layout], name));
        assert_eq!(
            found,
            ["5.25 6.5", "h.example/a?q h.example/b", "9 7", "hit miss", "0.25 0.5"],
            "{layout}"
        );
    }
    folder.fails("stats t --log-format combined_of_mine", 2, &["single quotes"]);
    folder.fails(
        "stats t --log-format [$request]",
        1,
        &["no line has the layout", "5.25|H.example"],
    );
}

#[test]
fn the_query_can_be_dropped_sorted_or_thinned() {
    let folder = Folder::with(
        &["/a?b=1&a=2&utm_source=x", "/a?fbclid=9"].map(|target| line(target, 200, 9)).join("\n"),
    );
    for (flags, keys) in [
        (&[][..], "/a?b=1&a=2&utm_source=x /a?fbclid=9"),
        (&["--query", "drop"], "/a /a"),
        (&["--query", "sort"], "/a?a=2&b=1&utm_source=x /a?fbclid=9"),
        (&["--drop-params", "utm_*,fbclid"], "/a?b=1&a=2 /a"),
    ] {
        assert_eq!(column(&folder, flags, "key"), keys);
    }
    assert!(Folder::with("a / b").both("stats t --query drop").1.contains("--query"));
}

#[test]
fn an_object_has_its_full_length() {
    let cut_short = [(200, 10), (200, 900), (304, 0), (206, 50)]
        .map(|(status, bytes)| line("/a", status, bytes));
    assert_eq!(column(&Folder::with(&cut_short.join("\n")), &[], "size"), "900 900 900 900");

    let folder = Folder::with(
        "url,status,bytes,content_range / /a,206,1500,bytes 1000-2499/2500 / /a,206,10,bytes 0-9/2500",
    );
    assert_eq!(column(&folder, &[], "size"), "2500 2500");
    assert!(folder.both("stats t").1.contains("--block-size"));
    assert_eq!(folder.as_csv(" --block-size 1000"), "key,size / /a:1,1000 / /a:2,500 / /a:0,1000");
}

#[test]
fn a_max_age_of_0_is_never_fresh_and_a_ttl_of_0_is_none() {
    let hits = |header: &str, value: &str| {
        let rows = [1, 2, 3].map(|time| format!("{time},/a,{value}")).join("\n");
        Folder::with(&format!("time,url,{header}\n{rows}"))
            .counts("replay t -p lru -s 9", ["requests", "hits"])
    };
    assert_eq!(
        [
            hits("max-age", "0"),
            hits("cache_control", "max-age=0"),
            hits("ttl", "0"),
            hits("max-age", "60")
        ],
        [[3, 0], [3, 0], [3, 2], [3, 2]]
    );
}

#[test]
fn what_the_server_recorded_is_kept_and_shown() {
    let lines = ["MISS 0.250", "HIT 0.001", "HIT 0.002", "BYPASS 0.100"]
        .map(|end| format!("{} {end}", line("/a", 200, 9)));
    let folder = Folder::with(&lines.join("\n"));
    folder.ok("convert t -o t.mrt");
    for command in ["stats t", "stats t.mrt", "replay t.mrt -p lru -s 5"] {
        assert_eq!(folder.rows(command)[0]["recorded_hit_ratio"], 0.5, "{command}");
    }
    assert!(folder.ok("replay t -p lru -s 5").contains("50.00"));
    assert_eq!(folder.ok("convert t.mrt -o - --to csv"), folder.ok("convert t -o - --to csv"));
    assert_eq!(column(&folder, &[], "latency_s"), "0.25 0.001 0.002 0.1");
    assert!(Folder::with("a / a").rows("stats t")[0]["recorded_hit_ratio"].is_null());
}

#[test]
fn a_purge_deletes_only_in_the_log_of_a_cache() {
    let deletes = |ends: [&str; 2]| {
        let text = format!(
            "{}{} / {}{}",
            line("/a", 200, 9),
            ends[0],
            line("/a", 200, 250).replace("GET", "PURGE"),
            ends[1]
        );
        Folder::with(&text).counts("stats t", ["requests", "deletes", "footprint_bytes"])
    };
    assert_eq!([deletes([" miss", " synth"]), deletes(["", ""])], [[1, 1, 9], [1, 0, 9]]);
}

#[test]
fn a_collectors_stamp_that_is_no_time_gives_none() {
    for line in
        ["<190>1 now web app 7 - - a", r#"{"log": "a\n", "stream": "stdout", "time": "now"}"#]
    {
        assert_eq!(Folder::with(line).as_csv(""), "key / a");
    }
}

#[test]
fn a_field_is_joined_to_the_key_after_the_rule_for_urls() {
    let folder = Folder::with(
        "url,device / /a?utm=1,phone / /a?utm=2,tv / https://H.example:443/b,tv / http://h.example:81/b,t:v",
    );
    for flags in [["--query", "drop"], ["--drop-params", "utm"]] {
        let keys = column(&folder, &[&flags[..], &["--columns", "key=url+device"]].concat(), "key");
        assert_eq!(keys, r"/a:phone /a:tv h.example/b:tv h.example\:81/b:t\:v");
    }
}
