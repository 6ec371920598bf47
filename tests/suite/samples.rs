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
    [tables(), blocks(), more_blocks(), logs(), proxies(), vendors(), stores(), binaries()]
        .into_iter()
        .flatten()
        .collect()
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
            "time,key,size,op,ttl / 5,0a:2,10,write,30 / 6,0a:2,10,read, / 6,0a:2,10,read,"),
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
            "time,key,size,client / 1,one.example/a,1,h / 2,two.example/a,2,h"),
        text("squid", "1.250     34 c TCP_MISS/200 500 GET http://h.example/a - HIER_DIRECT/p text/html / 2.000 1 c TCP_TUNNEL/200 9 CONNECT h.example:443 - HIER_DIRECT/p -",
            "time,key,size,client,outcome,latency_s / 1.25,h.example/a,500,c,miss,0.034"),
        text("redis", r#"OK / 1.5 [0 [::1]:5] "set" "a" "x\"\xff" "EX" "9" / +2.0 [1 lua] "MGET" "a" "b" / 3.0 [0 lua] "EVAL" "s" "1" "a" / 4.0 (db 1) "DEL" "a" / 5.0 [0 u] "PSETEX" "c" "1500" "v""#,
            "time,key,size,op,client,ttl / 1.5,0:a,4,write,[::1]:5,9 / 2,1:a,1,read,lua, / 2,1:b,1,read,lua, / 4,1:a,,delete,, / 5,0:c,2,write,u,1.5"),
    ]
}

#[rustfmt::skip]
fn more_blocks() -> Vec<Sample> {
    vec![
        text("disksim", "0.5 0 8 8 1 / 1.25 1 8 16 0", "time,key,size,op / 0.0005,0:1,4096,read / 0.00125,1:1,4096,write / 0.00125,1:2,4096,write"),
        text("tectonic", "block_id,io_offset,io_size,op_time,op_name,user_namespace,user_name,rs_shard_id,op_count / 7,4096,10,1700000000,getChunkData.NotSet,1,2,3,2 / 7,0,1,1700000001,putChunk.Permanent,1,2,4,1",
            "time,key,size,op / 1700000000,7:3:1,4096,read / 1700000000,7:3:1,4096,read / 1700000001,7:4:0,4096,write"),
        text("tectonic", "7 4096 10 1572074461.5 2 5 6 0 / 7 0 1 1572074462.5 4 5 6 0", "time,key,size,op / 1572074461.5,7:1,4096,read / 1572074462.5,7:0,4096,write"),
        text("thesios", "filename,file_offset,application,op_type,request_io_size_bytes,start_time,cache_hit / f,8192,x,READ,100,1.5,1 / f,0,x,WRITE,100,2.5,-1",
            "time,key,size,op,outcome / 1.5,f:2,4096,read,hit / 2.5,f:0,4096,write,"),
        text("k5", "ID,Timestamp,Type,Offset,Length / v1,0.5,R,4096,512 / v2,1.5,W,4096,512", "time,key,size,op / 0.5,v1:1,4096,read / 1.5,v2:1,4096,write"),
        text("fiu", "1500000000 41 nfsd 16 8 W 6 0 0f1e / 2000000000 41 Web Content 16 8 R 6 1 0f1e", "time,key,size,op / 1.5,6:0:2,4096,write / 2,6:1:2,4096,read"),
        text("etw", "BeginHeader / DiskRead, TimeStamp, Process Name ( PID), ThreadID / EndHeader / DiskWrite, 1500, a, b.exe ( 4), 9, 0xff, 0x2000, 0x200, 70, 3, 0x1 / DiskFlush, 1600",
            "time,key,size,op / 0.0015,3:2,4096,write"),
        text("address", "l 0x10 3 / s 0x11 0", "key,op / 16,read / 17,write"),
        text("lackey", "==7== Lackey / I  0400,3 /  L 0fff,2 /  M 2000,8", "key,size,op / 0,4096,read / 1,4096,read / 2,4096,read / 2,4096,write"),
        text("fio", "fio version 3 iolog / 5 /a b add / 9 /a b sync_file_range 0 9 / 20 /a b read 0 1", "time,key,size / 0.00002,\"/a b:0\",4096"),
        text("spc", "0,16,100,w,0.25 / 0,23,513,r,1.5", "time,key,size,op / 0.25,0:2,4096,write / 1.5,0:2,4096,read / 1.5,0:3,4096,read"),
    ]
}

#[rustfmt::skip]
fn proxies() -> Vec<Sample> {
    vec![
        text("w3c", "#Version: 1.0 / #Fields: date time cs-method cs-uri-stem cs-uri-query sc-status sc-bytes time-taken / 1970-01-01 00:00:05 GET /a q=1 200 9 15 \
            / #Fields: date time cs-method sc-status sc-bytes cs-uri-stem / 1970-01-01 00:00:06 GET 200 7 /b",
            "time,key,size,latency_s / 5,/a?q=1,9,0.015 / 6,/b,7,"),
        text("w3c", "#Fields: date time sc-bytes cs-method cs(Host) cs-uri-stem sc-status cs-uri-query x-edge-result-type x-host-header time-taken sc-content-len \
            / 1970-01-01\t00:00:05\t400\tGET\td1.cloudfront.net\t/a\t200\t-\tMiss\th.example\t0.002\t90",
            "time,key,size,outcome,latency_s / 5,h.example/a,90,miss,0.002"),
        text("alb", r#"https 1970-01-01T00:00:05.000000Z app/b/1 192.0.2.1:9 10.0.0.1:80 0.000 0.25 0.000 200 200 34 366 "GET https://H.example:443/a?q HTTP/1.1" "curl" - -"#,
            "time,key,size,client,latency_s / 5,h.example/a?q,366,192.0.2.1,0.25"),
        text("s3", r#"0f bucket [01/Jan/1970:00:00:05 +0000] 192.0.2.1 0f 3E REST.GET.OBJECT a/b.jpg "GET /bucket/a/b.jpg HTTP/1.1" 206 - 10 900 7 6 "-" "x" - / 0f bucket [01/Jan/1970:00:00:06 +0000] 192.0.2.1 0f 3F REST.GET.ACL - "GET /bucket?acl HTTP/1.1" 200 - 10 - 7 6 "-" "x" -"#,
            "time,key,size,client,latency_s / 5,bucket/a/b.jpg,900,192.0.2.1,0.007"),
        text("haproxy", r#"Jan  1 00:00:05 lb haproxy[7]: 192.0.2.1:9 [01/Jan/1970:00:00:05.250] in web/s1 1/0/3/6/10 200 275 - - ---- 1/1/1/1/0 0/0 {h.example} {} "GET /a HTTP/1.1" / Jan  1 00:00:06 lb haproxy[7]: Proxy in started."#,
            "time,key,size,client,latency_s / 5.25,h.example/a,275,192.0.2.1,0.01"),
        text("envoy", r#"[1970-01-01T00:00:05.000Z] "GET /a HTTP/2" 200 - 0 154 22 20 "192.0.2.1" "curl" "c7" "h.example" "10.0.2.1:80""#,
            "time,key,size,client,latency_s / 5,h.example/a,154,192.0.2.1,0.022"),
        text("envoy", r#"[1970-01-01T00:00:05.000Z] "GET /a HTTP/1.1" 200 - via_upstream - "-" 0 135 4 4 "-" "curl" "c7" "svc:8000" "10.0.2.1:80" outbound|8000||svc"#,
            "time,key,size,latency_s / 5,svc:8000/a,135,0.004"),
        text("nginx-proxy-manager", r#"[01/Jan/1970:00:00:05 +0000] HIT - 200 - GET https h.example "/a" [Client 192.0.2.1] [Length 8] [Gzip -] [Sent-to x] "curl" "-""#,
            "time,key,size,client,outcome / 5,h.example/a,8,192.0.2.1,hit"),
        text("access-log", r#"192.0.2.1 - - [01/Jan/1970:00:00:05 +0000] "GET /a HTTP/1.1" 200 9 "-" "curl" 85 0.004 [default-web-80] [] 10.0.0.1:80 9 0.003 200 0f1e"#,
            "time,key,size,client,latency_s / 5,/a,9,192.0.2.1,0.004"),
        text("access-log", r#"192.0.2.1 - - [01/Jan/1970:00:00:05 +0000] "GET http://h.example/a HTTP/1.1" 200 9 "-" "curl" pass"#,
            "time,key,size,client,outcome / 5,h.example/a,9,192.0.2.1,bypass"),
        text("wikibench", "1 1190146243.5 http://en.example/wiki/A - / 2 1190146244.5 http://en.example/wiki/A save",
            "time,key,op / 1190146243.5,en.example/wiki/A,read / 1190146244.5,en.example/wiki/A,write"),
        text("tencent-photo", "19700101000005 0f1e 0 m 900 1 P 12", "time,key,size,outcome,latency_s / 5,0f1e:0:m,900,hit,0.012"),
    ]
}

/// Each is the same request, as a CDN or a server spells it in JSON.
#[rustfmt::skip]
fn vendors() -> Vec<Sample> {
    const PLAIN: &str = "time,key,size / 1700000000,h.example/a?q,9";
    const HIT: &str = "time,key,size,outcome / 1700000000,h.example/a?q,9,hit";
    [
        (r#"{"ClientRequestHost":"h.example","ClientRequestMethod":"GET","ClientRequestURI":"/a?q","EdgeResponseBytes":9,"EdgeResponseStatus":200,"EdgeStartTimestamp":1700000000000000000,"CacheCacheStatus":"hit","RayID":"1"}"#, HIT),
        (r#"{"reqId":"1","reqTimeSec":"1700000000","bytes":"9","statusCode":"200","reqHost":"h.example","reqMethod":"GET","reqPath":"a","queryStr":"q","cacheStatus":"1"}"#, HIT),
        (r#"{"time":"2023-11-14T22:13:20Z","properties":{"httpMethod":"GET","requestUri":"https://h.example:443/a?q","responseBytes":"9","httpStatusCode":"200","cacheStatus":"HIT"}}"#, HIT),
        (r#"{"insertId":"1","timestamp":"2023-11-14T22:13:20Z","httpRequest":{"requestMethod":"GET","requestUrl":"http://h.example/a?q","status":200,"responseSize":"9"},"jsonPayload":{"statusDetails":"response_from_cache"}}"#, HIT),
        (r#"{"timestamp":"2023-11-14T22:13:20+0000","host":"h.example","url":"/a?q","request_method":"GET","response_status":200,"response_state":"HIT","response_body_size":9}"#, HIT),
        (r#"{"level":"info","ts":1700000000,"msg":"started"} / {"level":"info","ts":1700000000,"msg":"handled","request":{"proto":"HTTP/2.0","method":"GET","host":"h.example","uri":"/a?q"},"size":9,"status":200}"#, PLAIN),
        (r#"{"DownstreamContentSize":9,"DownstreamStatus":200,"RequestAddr":"h.example","RequestMethod":"GET","RequestPath":"/a?q","StartUTC":"2023-11-14T22:13:20Z"}"#, PLAIN),
        (r#"{"start_time":"2023-11-14T22:13:20Z","method":"GET","path":"/a?q","authority":"h.example","response_code":200,"response_flags":"-","bytes_sent":9,"request_id":"1"}"#, PLAIN),
    ].map(|(line, trace)| text("jsonl", line, trace)).into()
}

#[rustfmt::skip]
fn stores() -> Vec<Sample> {
    vec![
        text("memcached-watch", "OK / ts=5.56699 gid=1 type=item_get key=a%3Ab status=not_found clsid=0 cfd=9 size=0 / ts=5.100000 gid=2 type=item_get key=a%3Ab status=not_found clsid=0 cfd=9 size=0 \
            / ts=5.100001 gid=3 type=item_store key=a%3Ab status=stored cmd=set ttl=60 clsid=1 cfd=9 size=7 / ts=6.0 gid=4 type=item_get key=a%3Ab status=found clsid=1 cfd=8 size=7",
            "time,key,size,client,ttl,outcome / 5.056699,a%3Ab,10,9,60,miss / 6,a%3Ab,10,8,,hit"),
        text("memcached-vv", "slab class   1: chunk size 96 / <9 set a 0 60 4 / >9 STORED / <9 get a b / >9 sending key a / >9 END / <9 delete a / >9 DELETED",
            "key,size,op,client,ttl,outcome / a,5,write,9,60, / a,5,read,9,,hit / b,1,read,9,,unfilled / a,,delete,9,,"),
        text("dnsmasq", "Jan  1 00:00:05 dnsmasq[7]: query[A] H.example from 192.0.2.1 / Jan  1 00:00:05 dnsmasq[7]: cached h.example is 192.0.2.9",
            "time,key,client / 946684805,h.example/A,192.0.2.1"),
        text("bind", "01-Jan-1970 00:00:05.250 queries: info: client @0x7f 192.0.2.1#53 (H.example): query: H.example IN AAAA +E(0) (192.0.2.2)",
            "time,key,client / 5.25,h.example/AAAA,192.0.2.1"),
        text("rocksdb-text", "1500000,4,9,4100,0,default,1,7,1,0,1,2,30,1,0,0,0,0,0,0,0", "time,key,size,outcome / 1.5,4,4100,hit"),
        text("bailian", r#"{"chat_id": 1, "parent_chat_id": -1, "timestamp": 2.5, "input_length": 20, "hash_ids": [0, 4]}"#, "time,key,transaction / 2.5,0,0 / 2.5,4,0"),
    ]
}

/// The header, and one look-up of the block `ab` that hit.
fn rocksdb() -> Vec<u8> {
    let record = |kind, payload: Vec<u8>| {
        [packed(&[(1_500_000, 8), (kind, 1), (payload.len() as u64, 4)]), payload].concat()
    };
    let lookup = [
        b"\x02ab".to_vec(),
        packed(&[(4100, 8), (0, 8)]),
        b"\x01d".to_vec(),
        packed(&[(1, 4), (7, 8), (1, 1), (1, 1), (0, 1)]),
    ];
    [record(1, b"\x10feedcafedeadbeef\x07\0\0\0\x08\0\0\0".to_vec()), record(9, lookup.concat())]
        .concat()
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
        sample("rocksdb", rocksdb(), "time,key,size,outcome / 1.5,6162,4100,hit"),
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
