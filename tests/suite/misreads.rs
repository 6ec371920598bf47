//! Inputs that could be read in a wrong way that looks right.

use crate::support::{Folder, draws};

/// Twelve rows under `header`, in which `~` is the row's number, and `@` and `%` its remainders by 2 and by 4.
fn table(header: &str, row: &str) -> Folder {
    let rows = (0..12).map(|at| {
        row.replace('~', &at.to_string())
            .replace('@', &(at % 2).to_string())
            .replace('%', &(at % 4).to_string())
    });
    Folder::with(format!("{header}\n{}", rows.collect::<Vec<_>>().join("\n")).trim_start())
}

#[test]
fn the_key_is_the_object_and_not_the_row_or_the_client() {
    for (header, row) in [
        ("id,request_uri", "~,/%"),
        ("id,wanted", "~,/%"),
        ("address,request", "192.0.2.@,/%"),
        ("", r#"{"request_id": "~", "path": "/%"}"#),
        ("", r#"{"id": "~", "http": {"url": "http://h.example/%"}}"#),
    ] {
        assert_eq!(
            table(header, row).counts("stats t", ["requests", "objects"]),
            [12, 4],
            "{header} {row}"
        );
    }
    assert_eq!(
        table("id,request_uri", "~,/%").counts("stats t --columns key=id", ["objects"]),
        [12]
    );
}

#[test]
fn a_list_is_asked_about_and_can_be_the_key() {
    let folder = table("", r#"{"id": ~, "chunks": ["a", "%"]}"#);
    folder.fails("stats t", 1, &["--columns key=chunks"]);
    assert_eq!(folder.counts("stats t --columns key=chunks", ["requests", "objects"]), [24, 5]);
}

#[test]
fn a_key_can_be_joined_from_columns_and_no_two_merge() {
    let folder = Folder::with("name,type / a:b,c / a,b:c / a,d / a,d");
    assert_eq!(folder.counts("stats t --columns key=name+type", ["requests", "objects"]), [4, 3]);
}

#[test]
fn a_key_beside_an_offset_is_a_file_of_blocks() {
    let folder = Folder::with("key,offset,size / a,0,8192 / b,0,1 / a,4096,1");
    assert_eq!(folder.as_csv(""), "key,size / a:0,4096 / a:1,4096 / b:0,4096 / a:1,4096");
    assert_eq!(folder.counts("stats t --columns offset=none", ["requests", "objects"]), [3, 2]);
}

#[test]
fn a_refusal_shows_a_line_and_says_what_would_read_it() {
    for (row, words) in [
        (
            "the worker has finished its batch ~",
            ["free text", "--input-format keys", "finished its batch 0"],
        ),
        (
            "2024/05/02 10:00:00 [error] 7#7: *~ open() failed",
            ["error log", "access log", "open() failed"],
        ),
        ("~|192.0.2.1|x y|\"GET /% HTTP/1.1\"|200", ["web server", "--log-format", "GET /0"]),
    ] {
        table("", row).fails("stats t", 1, &words);
    }
    assert_eq!(
        table("", "the worker has finished its batch %")
            .counts("stats t --input-format keys", ["objects"]),
        [4]
    );
}

#[test]
fn a_result_that_looks_like_a_misread_names_its_key() {
    let said = |folder: Folder| folder.both("replay t -p lru -s 5").1;
    let all_new = said(table("object,size", "~,1"));
    assert!(
        all_new.contains("nearly every key is new") && all_new.contains("\"object\""),
        "{all_new}"
    );
    assert!(
        said(Folder::with(&format!("object,size{}", " / a,1 / b,1".repeat(60))))
            .contains("only 2 keys")
    );
    assert!(!said(table("object,size", "%,1")).contains("warning"));
}

#[test]
fn wrapped_times_of_blkparse_are_said_and_their_requests_kept() {
    let folder = Folder::with(
        "8,0 1 1 1266874889.708551 40 Q R 0 + 8 [x] / 8,0 1 2 0.5 40 Q R 8 + 8 [x] / 8,0 1 3 2.5 40 Q R 8 + 8 [x]",
    );
    let row = &folder.rows("stats t")[0];
    assert!(row["requests"] == 3 && row["duration_s"].as_f64() < Some(3.0), "{row}");
    assert!(folder.both("stats t").1.contains("wrap"));
}

#[test]
fn an_array_of_keys_shows_its_width_and_other_bytes_are_refused() {
    let (folder, mut draw) = (Folder::new(), draws(1));
    let ranks: Vec<u64> = (0..2000).map(|_| draw(300)).collect();
    let objects = ranks.iter().collect::<std::collections::BTreeSet<_>>().len() as u64;
    let spellings: [fn(u64) -> Vec<u8>; 5] = [
        |rank| rank.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_le_bytes().into(),
        |rank| (rank + 70_000).to_le_bytes().into(),
        |rank| (rank + 70_000).to_be_bytes().into(),
        |rank| (rank as u32).wrapping_mul(0x9e37_79b9).to_be_bytes().into(),
        |rank| (rank as u32 + 70_000).to_le_bytes().into(),
    ];
    for spell in spellings {
        folder.write("t", ranks.iter().flat_map(|&rank| spell(rank)).collect::<Vec<_>>());
        assert_eq!(folder.counts("stats t", ["requests", "objects"]), [2000, objects]);
    }
    let noise: Vec<u8> = (0..8000).map(|_| draw(256) as u8).collect();
    let records = ranks
        .iter()
        .enumerate()
        .flat_map(|(at, &rank)| [at as u32 / 3, rank as u32 * 977, 0x100, 7, 9])
        .flat_map(u32::to_le_bytes)
        .collect();
    for bytes in [noise, vec![0; 8000], records] {
        folder.write("t", bytes);
        folder.fails("stats t", 1, &["--input-format"]);
    }
}

#[test]
fn numbers_that_a_data_frame_or_a_spreadsheet_has_respelled_keep_their_roles() {
    assert_eq!(Folder::with("url,status / /a,200.0 / /b,404.0").as_csv(""), "key / /a");
    assert_eq!(Folder::with("time;key;ttl / 1;a;3.600").as_csv(""), "time,key,ttl / 1,a,3600");
    Folder::with(r#"// saved / [ /  { /   "key": "a", /   "op": "get", /   "size": 1 /  } / ]"#)
        .fails("stats t", 1, &["JSON"]);
}

#[test]
fn a_date_with_dots_starts_with_the_day_unless_the_user_says_otherwise() {
    let folder = Folder::with("time,key / 01.02.1970,a");
    assert_eq!(folder.as_csv(""), "time,key / 2678400,a");
    assert_eq!(folder.as_csv(" --date-order mdy"), "time,key / 86400,a");
}

#[test]
fn a_row_whose_count_is_over_the_limit_is_skipped_whole() {
    for (count, max_age) in [(99_999_999, 9), (3_000_000, 0)] {
        let folder = Folder::with(&format!("url,count,max-age / /a,1,9 / /b,{count},{max_age}"));
        assert_eq!(
            folder.counts("stats t --skip-bad-lines", ["requests", "skipped_lines"]),
            [1, 1]
        );
    }
}

#[test]
fn a_count_repeats_a_whole_list_and_an_empty_member_is_no_key() {
    assert_eq!(
        Folder::with(r#"{"key": ["a", "b"], "count": 2}"#).as_csv(""),
        "key / a / b / a / b"
    );
    Folder::with(r#"{"key": ["a", null]}"#).fails("stats t", 1, &["t:1: ", "empty member"]);
}

#[test]
fn a_table_of_offsets_needs_no_key_beside_a_level() {
    assert_eq!(
        Folder::with(r#"{"offset": 4096, "size": 1, "level": 2}"#).as_csv(""),
        "key,size / 1,4096"
    );
}
