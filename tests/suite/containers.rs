//! Compression, archives, folders and joined files.

use std::io::Write;

use crate::support::Folder;

fn packed(codec: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let lzma = || {
        liblzma::stream::Stream::new_lzma_encoder(
            &liblzma::stream::LzmaOptions::new_preset(1).unwrap(),
        )
        .unwrap()
    };
    let mut encoder: Box<dyn Write> = match codec {
        "zstd" => Box::new(zstd::Encoder::new(&mut out, 1).unwrap().auto_finish()),
        "gzip" => Box::new(flate2::write::GzEncoder::new(&mut out, Default::default())),
        "xz" => Box::new(liblzma::write::XzEncoder::new(&mut out, 1).auto_finish()),
        "lzma" => Box::new(liblzma::write::XzEncoder::new_stream(&mut out, lzma()).auto_finish()),
        "lz4" => Box::new(lz4_flex::frame::FrameEncoder::new(&mut out).auto_finish()),
        _ => Box::new(bzip2::write::BzEncoder::new(&mut out, Default::default())),
    };
    encoder.write_all(bytes).unwrap();
    drop(encoder);
    out
}

fn tar_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, *bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

fn zip_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in files {
        let (mut entry, config) = zip
            .new_file(*name)
            .compression_method(rawzip::CompressionMethod::DEFLATE)
            .start()
            .unwrap();
        let mut writer =
            config.wrap(flate2::write::DeflateEncoder::new(&mut entry, Default::default()));
        writer.write_all(bytes).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    zip.finish().unwrap()
}

/// The keys of a trace, end to end.
fn keys(folder: &Folder, args: &str) -> String {
    let csv = folder.ok(&format!("convert {args} -o - --to csv"));
    csv.lines().skip(1).map(|line| line.rsplit(',').next().unwrap()).collect()
}

#[test]
fn compression_is_known_by_its_bytes_and_joined_streams_are_read_to_the_end() {
    let folder = Folder::new();
    for codec in ["zstd", "gzip", "xz", "bzip2", "lz4", "lzma"] {
        let bytes = if codec == "lzma" {
            packed(codec, b"a\nb\na\nc\n")
        } else {
            [packed(codec, b"a\nb\n"), packed(codec, b"a\nc\n")].concat()
        };
        folder.write("t.txt", &bytes);
        assert_eq!(folder.counts("stats t.txt", ["requests", "objects"]), [4, 3], "{codec}");
        let piped = folder.run("stats - --format csv", &bytes).stdout;
        assert!(String::from_utf8(piped).unwrap().contains("stdin,keys,4,3"), "{codec}");
        for missing in [3, 4] {
            folder.write("t.txt", &bytes[..bytes.len() - missing]);
            folder.fails("stats t.txt --skip-bad-lines", 1, &["t.txt", "again"]);
        }
    }
}

#[test]
fn a_long_stream_is_unpacked_beside_the_parsing_and_its_damage_is_placed() {
    let (folder, text) =
        (Folder::new(), (0..300_000).map(|key| format!("k{}\n", key % 70_001)).collect::<String>());
    let bytes = packed("gzip", text.as_bytes());
    folder.write("t", &bytes);
    assert_eq!(folder.counts("stats t --threads 3", ["requests", "objects"]), [300_000, 70_001]);
    folder.write("t", &bytes[..bytes.len() - 2]);
    folder.fails("stats t --threads 3", 1, &["t:300001: ", "cut short"]);
}

#[test]
fn padding_and_skippable_frames_are_passed_over_but_other_bytes_are_not() {
    let (folder, skippable) =
        (Folder::new(), [&[0x53, 0x2a, 0x4d, 0x18, 5, 0, 0, 0][..], b"hello"].concat());
    let [gzip, zstd, lz4] = ["gzip", "zstd", "lz4"].map(|codec| packed(codec, b"a\nb\n"));
    for bytes in [
        [&gzip[..], &[0; 700], &gzip, &[0; 3]],
        [&skippable, &zstd, &skippable, &zstd],
        [&skippable, &lz4, &skippable, &lz4],
    ] {
        folder.write("t", bytes.concat());
        assert_eq!(keys(&folder, "t"), "abab");
    }
    folder.write("t", [&gzip[..], b"\0\0stray bytes here"].concat());
    folder.fails("stats t", 1, &["damaged"]);
}

#[test]
fn an_archive_is_read_as_a_folder_is() {
    let (folder, older) = (Folder::new(), packed("gzip", b"time,key\n1,a\n2,b\n"));
    let files: &[(&str, &[u8])] = &[
        ("logs/log", b"time,key\n3,c\n"),
        ("logs/log.1.gz", &older),
        ("__MACOSX/logs/._log", b"\0\x05\x16\x07"),
        ("logs/.hidden", b"x\n"),
    ];
    for bytes in [
        tar_of(files),
        packed("gzip", &tar_of(files)),
        zip_of(files),
        zip_of(&[("inner.tar", &tar_of(files))]),
    ] {
        folder.write("t", &bytes);
        assert_eq!(keys(&folder, "t"), "abc");
    }
    let mut zip = zip_of(&files[..1]);
    let checksum = zip.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap() + 16;
    zip[checksum] ^= 1;
    for (bytes, words) in [
        (zip, "checksum"),
        (tar_of(files)[..516].to_vec(), "again"),
        (zip_of(&[("[Content_Types].xml", b"<x/>")]), "save the sheet as CSV"),
    ] {
        folder.write("t", bytes);
        folder.fails("stats t", 1, &[words]);
    }
}

#[test]
fn the_files_of_a_folder_are_merged_by_time_and_those_with_none_follow() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("d/edge2")).unwrap();
    let files = [
        ("log", "time,key\n5,f\n9,h\n"),
        ("log.1", "time,key\n1,a\n4,c\n3,d\n5,e\n"),
        ("edge2/log", "time,key\n2,b\n7,g\n"),
        ("part-10", "j\n"),
        ("part-9", "i\n"),
        ("new", ""),
        ("_SUCCESS", "x\n"),
        (".crc", "y\n"),
    ];
    files.iter().for_each(|(name, text)| folder.write(&format!("d/{name}"), text));
    assert_eq!(keys(&folder, "d"), "abcdefghij");
    assert_eq!(keys(&folder, "d/log d/log.1 --join"), "acdefh");
    assert_eq!(keys(&folder, "d/log d/log.1"), "fhacde");
    assert_eq!(
        ["", " --join"]
            .map(|flag| folder.rows(&format!("replay d/log d/log.1 -p lru -s 9{flag}")).len()),
        [2, 1]
    );
    assert_eq!(folder.counts("curve d/log d/log.1 -s 9 --join", ["requests"]), [6]);
    folder.fails("curve d/log d/log.1", 2, &["--join"]);
    folder.write("e.toml", "traces = [\"d\"]\npolicies = [\"lru\"]\nsizes = [9]\n");
    assert_eq!(folder.counts("run e.toml", ["requests"]), [10]);
    folder.write("d/log.2", "time,key\n0,z\nnever,z\n");
    folder.fails("stats d", 1, &["d/log.2:3: "]);
}

#[test]
fn more_files_than_stay_open_are_merged_as_a_sort_would() {
    let (folder, mut below, mut all) = (Folder::new(), crate::support::draws(3), Vec::new());
    std::fs::create_dir(folder.path("d")).unwrap();
    for file in 0..40 {
        let start = below(900_000);
        let times: Vec<u64> =
            (0..below(9000) + 1).map(|step| (start + 9 * step) * 40 + file).collect();
        folder.write(
            &format!("d/{file}"),
            times
                .iter()
                .fold("time_s,key\n".to_owned(), |text, time| text + &format!("{time},k{time}\n")),
        );
        all.extend(times);
    }
    all.sort_unstable();
    assert!(keys(&folder, "d") == all.iter().map(|time| format!("k{time}")).collect::<String>());
}

#[test]
fn a_json_document_is_read_a_record_at_a_time() {
    let records = r#"{"key": "a]\"}", "x": [{}]},
        {
          "key": "b"
        }"#;
    for text in [
        format!("[{records}]"),
        format!("\u{feff}[\n{records}\n]\n"),
        format!("{{\"records\": [{records}]}}"),
        "{\n\"key\": \"a]\\\"}\"\n}\n{\n\"key\": \"b\"\n}".to_owned(),
    ] {
        assert_eq!(keys(&Folder::with(&text), "t"), "\"a]\"\"}\"b", "{text}");
    }
    let long = format!("[{}{{\"key\": 2}}]", "{\"key\": 1}, ".repeat(200_000));
    assert_eq!(Folder::with(&long).counts("stats t", ["requests", "objects"]), [200_001, 2]);
    Folder::with(&long[..long.len() - 1]).fails("stats t", 1, &["cut short"]);
    Folder::with(r#"[{"key": 1}, {"key": 2}, {"key": }]"#).fails("stats t", 1, &["t: record 3: "]);
}

#[test]
fn a_trace_that_spills_equals_one_that_does_not() {
    let (folder, mut below) = (Folder::new(), crate::support::draws(5));
    // Late rows widen a column, start a new one, and change a size.
    let row = |at: u64| {
        format!(
            "{at},k{},{},{}\n",
            below(5000),
            if at < 250_000 { 7 } else { below(99_999) },
            if at < 280_000 { 0 } else { at }
        )
    };
    folder.write(
        "t",
        "time_ns,key,size,ttl\n".to_owned() + &(0..300_000).map(row).collect::<String>(),
    );
    folder.ok("convert t -o held.mrt");
    folder.ok("convert t -o spilled.mrt --memory 1MiB");
    assert!(folder.read("held.mrt") == folder.read("spilled.mrt"));
    let with_no_folder = |flags: &str| {
        folder
            .command(&format!("stats t{flags}"))
            .env("TMPDIR", folder.path("none"))
            .output()
            .unwrap()
    };
    assert!(with_no_folder("").status.success());
    assert!(
        String::from_utf8(with_no_folder(" --memory 1MiB").stderr)
            .unwrap()
            .starts_with("error: cannot write temporary files in ")
    );
}
