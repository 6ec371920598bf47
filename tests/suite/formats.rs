//! Importing and exporting.

use crate::support::Folder;

#[test]
fn keys_are_text() {
    let folder = Folder::with("key / 7 / abc / def / 007");
    assert_eq!(folder.counts("stats t", ["requests", "objects"]), [4, 4]);
    assert_eq!(folder.counts("replay t -p lru -s 9", ["hits"]), [0]);
    let folder = Folder::with("18446744073709551616 / 0 / +0 / 0.0 / 0x0 / * / 0");
    assert_eq!(folder.counts("stats t", ["requests", "objects"]), [6, 5]);
}

#[test]
fn an_arc_line_is_a_run_of_blocks() {
    let folder = Folder::with("10 3 0 0 / 12 2 0 1");
    assert_eq!(folder.ok("convert t -o - --to csv"), "key\n10\n11\n12\n12\n13\n");
    Folder::with("10 3 0 0 / 1 1 0 1 / 12 x 0 2").fails("stats t", 1, &["t:3: "]);
}

#[test]
fn columns_are_chosen_by_number_or_by_header() {
    let folder = Folder::with("when,what,cost / 1,a,10 / 2,b,20");
    folder.fails("stats t", 1, &["--columns key="]);
    for columns in ["key=2,size=3,time=1", "key=what,size=COST,time=when"] {
        let csv = folder.ok(&format!("convert t -o - --to csv --columns {columns}"));
        assert_eq!(csv, "time,key,size\n1,a,10\n2,b,20\n");
    }
    folder.fails("stats t --columns key=4", 1, &["key=4", "3 fields"]);
    Folder::with("key,size / a,1 / b").fails("stats t", 1, &["t:3: ", "1 field"]);
}

#[test]
fn oracle_general_is_written_as_specified_and_read_back() {
    let folder = Folder::with("time,key,size,op / 5,70,9,get / 6,8,3,del / 7,8,4,get / 8,70,9,set");
    folder.ok("convert t -o t.oracleGeneral");
    let record = |time: u32, id: u64, size: u32, next: i64| {
        [&time.to_le_bytes()[..], &id.to_le_bytes(), &size.to_le_bytes(), &next.to_le_bytes()]
            .concat()
    };
    let expected = [record(5, 70, 9, 3), record(7, 8, 4, -1), record(8, 70, 9, -1)].concat();
    assert_eq!(folder.read("t.oracleGeneral"), expected);
    let csv = folder.ok("convert t.oracleGeneral -o - --to csv");
    assert_eq!(csv, "time,key,size\n5,70,9\n7,8,4\n8,70,9\n");
    folder.write("cut", &expected[..25]);
    folder.fails("stats cut", 1, &["cut: byte 24", "1 of its 24 bytes"]);
    Folder::with("key,size / a,5000000000").fails("convert t -o t.bin", 1, &["32 bits"]);
}

#[test]
fn the_parts_of_a_trace_convert_to_one() {
    let folder = Folder::with("key,size / a,1 / b,2");
    folder.write("u", "size,key\n1,a\n3,c\n");
    folder.ok("convert t u -o both.mrt");
    assert_eq!(folder.ok("convert both.mrt -o - --to csv"), "key,size\na,1\nb,2\na,1\nc,3\n");
}

#[test]
fn a_trace_of_reads_takes_8_bytes_a_request() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 1k --requests 100k --sizes lognormal:4KiB:1 -o t.mrt");
    assert!(folder.read("t.mrt").len() < 810_000);
}
