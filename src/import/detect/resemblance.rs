//! What a file looks like that is not a trace in any known format, and what its owner can do.

use crate::import::open::archive::is_archive;
use crate::import::open::lines::is_server_message;
use crate::import::open::source::Source;
use crate::import::text::scan::{contains, words};

/// Files whose bytes could pass for text or records.
pub(super) fn foreign_kind(source: &Source) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 11] = [
        (b"FEA1", "Feather 1; write it as Feather 2 or Parquet"),
        (b"\xd0\xcf\x11\xe0", "an Excel file; save the sheet as CSV"),
        (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
        (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
        (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it"),
        (b"Rar!\x1a\x07", "a RAR archive; unpack it"),
        (b"SQLite format 3\0", "an SQLite database; export its table as CSV"),
        (b"REDIS00", "a Redis snapshot, which holds no requests; leave out --input-format"),
        (b"VSL", "Varnish's binary log; write it out with varnishncsa -r"),
        (b"\x7fELF", "a program, not a trace; check the path"),
        (b"%PDF-", "a PDF, not a trace; check the path"),
    ];
    let start =
        source.sample.first().map_or(Vec::new(), |line| line.1.trim_ascii().to_ascii_lowercase());
    let is_markup =
        [&b"<?xml"[..], b"<!doctype", b"<html"].iter().any(|tag| start.starts_with(tag));
    let signed = SIGNATURES.iter().find(|(signature, _)| {
        source.head.starts_with(signature) && (signature.len() > 3 || source.sample.is_empty())
    });
    signed
        .map(|known| known.1)
        .or(is_markup.then_some("a web page or XML, not a trace; check the download"))
        .or(is_archive(source).then_some("an archive within several others; unpack it"))
}

fn is_sentence(line: &[u8]) -> bool {
    let is_word = |word: &&[u8]| {
        word.iter().filter(|byte| byte.is_ascii_lowercase()).count() * 3 >= word.len() * 2
            && !word.contains(&b'/')
    };
    let plain = words(line).filter(is_word).count();
    plain >= 2
        && words(line).count() >= 3
        && plain * 2 >= words(line).count()
        && !line.contains(&b'\t')
}

/// A typical line, and a description that ends in the flag that would read such lines.
pub(super) fn resemblance(source: &Source) -> Option<(&[u8], &'static str)> {
    let lines = || source.lines().filter(|line| !line.starts_with(b"#"));
    let typical = |test: &dyn Fn(&[u8]) -> bool| {
        lines()
            .find(|line| test(line))
            .filter(|_| 3 * lines().filter(|line| test(line)).count() >= lines().count())
    };
    let is_request = |line: &[u8]| {
        contains(line, " HTTP/") && words(line).count() > 3
            || contains(line, " GET /")
            || contains(line, "\"GET ")
    };
    let is_json = |line: &[u8]| {
        matches!(line.trim_ascii_start(), [b'{' | b'"', ..])
            && contains(line, "\":")
            && !source.sample[0].1.starts_with(b"{")
    };
    typical(&is_server_message).map(|line| (line, "a server's error log, which has no requests; name its access log"))
        .or(typical(&is_json).map(|line| (line, "JSON with something before it; take out what is no JSON")))
        .or(typical(&is_request).map(|line| (line, "a web server's log in a layout of its own; pass that layout with --log-format, as it stands in the server's configuration")))
        .or(typical(&is_sentence).map(|line| (line, "free text, not keys or requests; if each line really is one key, pass --input-format keys")))
}
