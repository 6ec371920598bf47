//! A small file of each format, written from its specification, and the trace that it must give.

pub struct Sample {
    pub format: &'static str,
    pub bytes: Vec<u8>,
    /// The trace as CSV, with ` / ` between lines.
    pub trace: &'static str,
}

fn text(format: &'static str, lines: &str, trace: &'static str) -> Sample {
    Sample { format, bytes: (lines.replace(" / ", "\n") + "\n").into_bytes(), trace }
}

/// Little-endian fields, each as its value and its width.
fn packed(fields: &[(u64, usize)]) -> Vec<u8> {
    fields
        .iter()
        .flat_map(|&(value, width)| value.to_le_bytes().into_iter().chain([0; 64]).take(width))
        .collect()
}

fn lcs(version: u64, records: &[Vec<u8>]) -> Vec<u8> {
    let magic = packed(&[(0x1234_5678_9abc_def0, 8)]);
    [&magic[..], &version.to_le_bytes(), &[0; 8168], &magic, &records.concat()].concat()
}

pub fn all() -> Vec<Sample> {
    [tables(), blocks(), logs(), binaries()].into_iter().flatten().collect()
}

#[rustfmt::skip]
fn tables() -> Vec<Sample> {
    vec![
        text("keys", "a / * / \"b c\" / a", "key / a / \"b c\" / a"),
        text("arc", "7 2 0 0 / 3 1 0 1", "key / 7 / 8 / 3"),
        text("csv", "URL;Device;Bytes / /a;phone;1.024 / /b;tv;2KiB", "key,size / /a,1024 / /b,2048"),
        text("csv", "device,lba / 1,7 / 2,7", "key / 1:7 / 2:7"),
        text("jsonl", r#"{"ts": 1.5, "key": "a\u0062", "more": {"x": [1]}} / {"key": 18446744073709551617, "ts": 2, "size": 9, "ttl": null}"#,
            "time,key,size / 1.5,ab,0 / 2,18446744073709551617,9"),
        text("twitter", "0,a,b,3,0,7,get,0 / 1,a,b,3,20,7,set,60 / 2,c,1,0,8,gets,0 / 3,c,1,0,8,delete,0",
            "time,key,size,op,client,ttl / 0,\"a,b\",23,read,7, / 1,\"a,b\",23,write,7,60 / 2,c,1,read,8, / 3,c,,delete,8,"),
        text("meta-kv", "op_time,key,key_size,op,op_count,size,cache_hits,ttl / 5,0a,2,SET_LEASE,1,8,0,30 / 6,0a,2,GET,2,0,0,0",
            "time,key,size,op,ttl / 5,0a,10,write,30 / 6,0a,10,read, / 6,0a,10,read,"),
        text("meta-cdn", "timestamp,cacheKey,OpType,objectSize,responseSize,responseHeaderSize,rangeStart,rangeEnd,TTL,SamplingRate \
            / 1600000000500,a,1,900,60,10,0,49,-1,0.1 / 1600000001000,b,1,-1,0,0,-1,-1,5,0.1",
            "time,key,size / 1600000000.5,a,900"),
        text("ibm", "1500 REST.GET.OBJECT 0f 5000000000 0 9 / 1600 REST.HEAD.OBJECT 0f 5000000000 / 2000 REST.DELETE.OBJECT 0f",
            "time,key,size,op / 1.5,0f,5000000000,read / 2,0f,,delete"),
        text("wikimedia", "relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte / 9\t-88\tpng\t70\t2.8E-4", "time,key,size / 9,-88,70"),
        text("wikimedia", "relative_unix\thashed_host_path_query\tresponse_size\ttime_firstbyte / 9\t88\t70\t0.1", "time,key,size / 9,88,70"),
        text("webcachesim", "1 5 10 / 2 5 12", "time,key,size / 1,5,10 / 2,5,12"),
        text("webcachesim", "1 5 10 3 / 2 4 12 0", "time,key,size / 1,5,10 / 2,4,12"),
        text("mooncake", r#"{"timestamp": 5, "input_length": 600, "output_length": 1, "hash_ids": [0, 4]} / {"timestamp": 7, "hash_ids": [0]}"#,
            "time,key,transaction / 0.005,0,0 / 0.005,4,0 / 0.007,0,2"),
    ]
}

#[rustfmt::skip]
fn blocks() -> Vec<Sample> {
    vec![
        text("csv", "offset,length / 0,8192 / 4096,512 / 8191,2", "key,size / 0,4096 / 1,4096 / 1,4096 / 1,4096 / 2,4096"),
        text("msr", "116444736010000001,web,1,Write,4000,512,9 / 116444736020000000,db,1,Read,0,512,9",
            "time,key,size,op / 1.0000001,web:1:0,4096,write / 1.0000001,web:1:1,4096,write / 2,db:1:0,4096,read"),
        text("spc", "0, 16, 512, w, 0.25 / 1,16,512,R,1.5,extra / 1,9,0,r,2", "time,key,size,op / 0.25,0:2,4096,write / 1.5,1:2,4096,read"),
        text("alibaba", "3,W,8192,4096,1577808000000046", "time,key,size,op / 1577808000.000046,3:2,4096,write"),
        text("alibaba", "device_id,opcode,offset,length,timestamp / 3,R,0,1,1000000", "time,key,size / 1,3:0,4096"),
        text("tencent", "1538323199,15,2,1,23 / 1538323200,8,8,0,24",
            "time,key,size,op / 1538323199,23:1,4096,write / 1538323199,23:2,4096,write / 1538323200,24:1,4096,read"),
        text("systor", "Timestamp,Response,IOType,LUN,Offset,Size / 14.133076000,0.0008,R,4,4096,512 / 15.0,,,4,0,512", "time,key,size / 14.133076,4:1,4096"),
        text("systor", "14.5,0.0008,W,4,4096,512 / 15.0,,R,4,0,512", "time,key,size,op / 14.5,4:1,4096,write / 15,4:0,4096,read"),
        text("blkparse", "8,0 1 1 0.1 40 C R 0 + 8 [0] / 8,0 1 2 0.5 40 Q FWS 8 + 8 [Web Content] / 8,0 1 3 0.6 40 Q D 0 + 8 [x] / 8,0 1 4 0.7 40 Q FWS [x] / CPU1 (8,0): / Total (8,0):",
            "time,key,size,op / 0.5,\"8,0:1\",4096,write"),
        text("blkparse", "8,0 1 1 0.1 0 C R 0 + 8 (12) [0]", "time,key,size / 0.1,\"8,0:0\",4096"),
        text("fio", "fio version 2 iolog / /f add / /f read 0 1 / /f wait 1500 0 / /f trim 0 99999 / /f write 4096 1",
            "time,key,size,op / 0,/f:0,4096,read / 0.0015,/f:1,4096,write"),
        text("fio", "fio version 3 iolog / 5 /f open / 20 /f read 0 1", "time,key,size / 0.00002,/f:0,4096"),
    ]
}

#[rustfmt::skip]
fn logs() -> Vec<Sample> {
    vec![
        text("access-log", r#"h - - [01/Jan/1970:01:00:05 +0100] "GET /a?q HTTP/1.1" 304 - "-" "x \"y\"" / i - - [01/Jan/1970:00:00:06 +0000] "GET /a?q" 200 70 / i - - [01/Jan/1970:00:00:07 +0000] "-" 400 0 / i - - [01/Jan/1970:00:00:08 +0000] "GET /a b HTTP/1.0" 206 5 / i - - [01/Jan/1970:00:00:09 +0000] "HEAD /c HTTP/1.0" 200 0"#,
            "time,key,size,client / 5,/a?q,70,h / 6,/a?q,70,i / 8,\"/a b\",5,i"),
        text("access-log", r#"one.example:80 h - - [01/Jan/1970:00:00:01 +0000] "GET /a HTTP/1.1" 200 1 / two.example:80 h - - [01/Jan/1970:00:00:02 +0000] "GET /a HTTP/1.1" 200 2"#,
            "time,key,size,client / 1,one.example:80/a,1,h / 2,two.example:80/a,2,h"),
        text("squid", "1.250     34 c TCP_MISS/200 500 GET http://h.example/a - HIER_DIRECT/p text/html / 2.000 1 c TCP_TUNNEL/200 9 CONNECT h.example:443 - HIER_DIRECT/p -",
            "time,key,size,client / 1.25,http://h.example/a,500,c"),
        text("redis", r#"OK / 1.5 [0 [::1]:5] "set" "a" "x\"\xff" "EX" "9" / +2.0 [1 lua] "MGET" "a" "b" / 3.0 [0 lua] "EVAL" "s" "1" "a" / 4.0 (db 1) "DEL" "a" / 5.0 [0 u] "PSETEX" "c" "1500" "v""#,
            "time,key,size,op,client,ttl / 1.5,0:a,4,write,[::1]:5,9 / 2,1:a,1,read,lua, / 2,1:b,1,read,lua, / 4,1:a,,delete,, / 5,0:c,2,write,u,1.5"),
    ]
}

#[rustfmt::skip]
fn binaries() -> Vec<Sample> {
    let sample = |format, bytes, trace| Sample { format, bytes, trace };
    let plain = packed(&[(5, 4), (70, 8), (9, 4), (u64::MAX, 8)]);
    let wide = |features| packed(&[(5, 4), (70, 8), (1 << 33, 8), (3, 1), (2, 3), (60, 4), (u64::MAX, 8), (0, features)]);
    const WIDE: &str = "time,key,size,op,client,ttl / 5,70,8589934592,write,2,60 / 5,70,8589934592,write,2,60";
    vec![
        sample("oracle-general", plain.clone(), "time,key,size / 5,70,9"),
        sample("oracle-general", packed(&[(5, 4), (70, 8), (9, 4), (3, 1), (2, 2), (u64::MAX, 8)]).repeat(2), "time,key,size,op,client / 5,70,9,write,2 / 5,70,9,write,2"),
        sample("lcs", lcs(1, &[plain]), "time,key,size / 5,70,9"),
        sample("lcs", lcs(2, &[packed(&[(5, 4), (70, 8), (9, 4), (12, 1), (0x10203, 3), (2, 8)])]), "time,key,size,client / 5,70,9,66051"),
        sample("lcs", lcs(3, &[wide(0), wide(0)]), WIDE),
        sample("lcs", lcs(8, &[wide(64), wide(64)]), WIDE),
        sample("vscsi", packed(&[(1, 4), (1024, 4), (1, 4), (0x2a, 2), (0x100, 2), (15, 8), (7, 8)]), "time,key,size,op / 0.000007,1,4096,write / 0.000007,2,4096,write"),
        sample("vscsi", packed(&[(0x28, 2), (0x200, 2), (1, 4), (512, 4), (1, 4), (16, 8), (7, 8), (3, 8)]), "time,key,size / 0.000007,2,4096"),
        sample("cache2k", [0u32, 1, 0, 2].map(u32::to_be_bytes).concat(), "key / 0 / 1 / 0 / 2"),
        #[cfg(feature = "parquet")]
        sample("parquet", parquet_file(), "time,key,size / 1.5,a,7 / 2.5,b,0 / 3.5,a,7 / 1.5,a,7 / 2.5,b,0 / 3.5,a,7"),
    ]
}

/// Two row groups, with a timestamp, a column of no use and a null.
#[cfg(feature = "parquet")]
fn parquet_file() -> Vec<u8> {
    use parquet::data_type::{ByteArrayType, Int64Type};
    let schema = "message m { required int64 when (TIMESTAMP(MILLIS,true)); required int64 time (TIMESTAMP(MILLIS,true)); \
        optional int64 size; required binary url (UTF8); }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let mut file = parquet::file::writer::SerializedFileWriter::new(
        Vec::new(),
        schema.into(),
        Default::default(),
    )
    .unwrap();
    for _ in 0..2 {
        let mut group = file.next_row_group().unwrap();
        for (values, levels) in
            [(&[9, 9, 9][..], None), (&[1500, 2500, 3500], None), (&[7, 7], Some(&[1, 0, 1][..]))]
        {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(values, levels, None).unwrap();
            column.close().unwrap();
        }
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<ByteArrayType>()
            .write_batch(&["a", "b", "a"].map(Into::into), None, None)
            .unwrap();
        column.close().unwrap();
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}
