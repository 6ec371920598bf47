//! fio's I/O logs. Version 3 starts each line with microseconds; version 2 has only waits.

use crate::base::error::Result;
use crate::base::units::MICROSECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, Fault, Sink};
use crate::import::text::scan::split_at;
use crate::trace::{Op, Record, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "fio",
    "fio's I/O logs, versions 2 and 3",
    |source, _| Fit::Sure.when(source.lines().take(20).any(|line| version(line).is_some())),
    read,
);

fn version(line: &[u8]) -> Option<u8> {
    let digit = line.trim_ascii().strip_prefix(b"fio version ")?.strip_suffix(b" iolog")?;
    matches!(digit, b"2" | b"3").then(|| digit[0] - b'0')
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    let waits = source.lines().any(|line| line.windows(6).any(|part| part == b" wait "));
    let (mut is_stamped, mut now_us) = (false, waits.then_some(0u64));
    Ok(Reading::single_lines(source, move |sink, line| {
        if let Some(version) = version(line) {
            (is_stamped, sink.has_changed_parser) = (version == 3, true);
            return Ok(());
        }
        let unreadable = || Fault::is_not(line, "a line of a fio log");
        let number = |text| decimal(text).ok_or_else(unreadable);
        let (stamp, rest) = if is_stamped {
            split_at(line.trim_ascii(), b' ').ok_or_else(unreadable)?
        } else {
            (&[][..], line)
        };
        let stamp_us = is_stamped.then(|| number(stamp)).transpose()?;
        // A file's name may hold spaces, so the line is read from its end.
        let (mut file, mut action, mut numbers) = (rest.trim_ascii(), &[][..], Vec::new());
        while action.is_empty() && numbers.len() <= 2 {
            let at = file.iter().rposition(u8::is_ascii_whitespace).ok_or_else(unreadable)?;
            match &file[at + 1..] {
                word @ [b'0'..=b'9', ..] => numbers.insert(0, word),
                word => action = word,
            }
            file = file[..at].trim_ascii_end();
        }
        match (action, &numbers[..]) {
            (b"add" | b"open" | b"close" | b"unlink", []) => {
                sink.pass("adds, opens or closes a file")
            }
            (b"wait", [delay, ..]) => {
                now_us = Some(now_us.unwrap_or(0).saturating_add(number(delay)?));
                sink.has_changed_parser = true;
            }
            (b"trim" | b"sync" | b"datasync" | b"sync_file_range" | b"syncfs", _) => {
                sink.skip("a trim or a sync")
            }
            (b"read" | b"write", [offset, length]) => {
                let op = if action == b"read" { Op::Read } else { Op::Write };
                let record = Record {
                    op,
                    time_ns: stamp_us.or(now_us).map(|us| us.saturating_mul(MICROSECOND)),
                    ..Record::new(0)
                };
                sink.push_extent(&Extent::new(record, file, number(offset)?, 1, number(length)?))?;
            }
            _ => return Err(unreadable()),
        }
        Ok(())
    }))
}
