//! A trace as CSV, with the columns that it has. Importing the file gives the same records.

use std::io::{self, Write};

use crate::base::progress::Progress;
use crate::base::text::{counted, quoted};
use crate::trace::{Key, Record, Trace};

type Cell = fn(&Record, &mut Vec<u8>) -> io::Result<()>;

pub(super) fn write(trace: &Trace, progress: Progress, out: &mut dyn Write) -> io::Result<()> {
    // A bare `time` of this size would be taken for milliseconds.
    let is_late = trace.times_ns().is_some_and(|times| times.iter().any(|t| t >= 10u64.pow(19)));
    let columns: [(&str, bool, Cell); 9] = [
        (if is_late { "time_s" } else { "time" }, trace.times_ns().is_some(), |r, line| {
            seconds(r.time_ns, 9, line)
        }),
        ("key", true, |r, line| key(Some(r.key).filter(|_| r.op.has_object()), line)),
        ("size", trace.sizes().is_some(), |r, line| key(r.size.map(Key::Number), line)),
        ("op", !trace.is_read_only(), |r, line| line.write_all(r.op.name().as_bytes())),
        ("client", trace.clients().is_some(), |r, line| key(r.client, line)),
        ("transaction", trace.transactions().is_some(), |r, line| {
            key(r.transaction.map(Key::Number), line)
        }),
        ("ttl", trace.ttls_ms().is_some(), |r, line| seconds(r.ttl_ms, 3, line)),
        ("outcome", trace.outcomes().is_some(), |r, line| {
            line.write_all(r.outcome.name().as_bytes())
        }),
        ("latency_s", trace.latencies().is_some(), |r, line| {
            seconds(r.latency_us.map(u64::from), 6, line)
        }),
    ];
    let (names, cells): (Vec<_>, Vec<_>) =
        columns.into_iter().filter(|column| column.1).map(|(name, _, cell)| (name, cell)).unzip();
    writeln!(out, "{}", names.join(","))?;
    let mut line = Vec::new();
    for record in progress.over("exporting", trace.len(), trace.records()) {
        line.clear();
        for cell in &cells {
            cell(&record, &mut line)?;
            line.push(b',');
        }
        line.pop();
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Exact decimal seconds, from a count of 10^-`places` seconds.
fn seconds(value: Option<u64>, places: usize, line: &mut Vec<u8>) -> io::Result<()> {
    let Some(value) = value else { return Ok(()) };
    let unit = 10u64.pow(places as u32);
    write!(line, "{}", value / unit)?;
    if value % unit != 0 {
        write!(line, "{}", format!(".{:0places$}", value % unit).trim_end_matches('0'))?;
    }
    Ok(())
}

/// Quotes more than CSV needs: whatever a reader could trim, or take for a comment or a delimiter.
fn key(key: Option<Key>, line: &mut Vec<u8>) -> io::Result<()> {
    let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b",;|\"#".contains(byte);
    match key {
        None => Ok(()),
        Some(Key::Number(number)) => write!(line, "{number}"),
        Some(Key::Text(text)) if text.iter().all(is_plain) => line.write_all(text),
        Some(Key::Text(text)) => {
            let parts: Vec<_> = text.split(|&byte| byte == b'"').collect();
            line.write_all(&[b"\"", &parts.join(&b"\"\""[..])[..], b"\""].concat())
        }
    }
}

/// Keys must stay as they are, so those that a spreadsheet would run are only named.
pub(super) fn hazards(trace: &Trace) -> Vec<String> {
    let all = [Some(trace.keys()), trace.client_keys()]
        .into_iter()
        .flatten()
        .flat_map(|keys| (0..keys.len()).map(move |id| keys.get(id)));
    let is_number = |text: &[u8]| crate::trace::decimal(&text[1..]).is_some();
    let mut formulas = all.filter_map(|key| match key {
        Key::Text(text @ [b'=' | b'@' | b'\t' | b'\r', ..]) => Some(text),
        Key::Text(text @ [b'+' | b'-', _, ..]) if !is_number(text) => Some(text),
        _ => None,
    });
    let remark = formulas.next().map(|first| {
        let count = counted(1 + formulas.count() as u64, "key");
        format!("a spreadsheet would take {count}, such as {}, for formulas; import the file there as text", quoted(first))
    });
    remark.into_iter().collect()
}
