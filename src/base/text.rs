//! Text for people: users' strings made harmless, numbers made readable.

/// Whether a terminal would obey `c` instead of showing it.
pub(crate) fn is_hazard(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with terminal controls and direction overrides spelled out.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_hazard(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A piece of an input file, in quotes and short enough for a message.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", shortened(bytes, 60))
}

pub(crate) fn shortened(bytes: &[u8], most_chars: usize) -> String {
    let text = String::from_utf8_lossy(bytes);
    match text.char_indices().nth(most_chars) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into_owned(),
    }
}

/// Each of `values` as text.
pub(crate) fn owned(values: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 line`, `2,000 lines`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A length of time, in the unit that leaves a whole number of a few digits.
pub(crate) fn span_of(seconds: f64) -> String {
    match seconds {
        ..600.0 => format!("{seconds:.0} s"),
        ..36_000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{} h", grouped((seconds / 3600.0).round() as u64)),
    }
}

const BINARY: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

/// A byte count in the unit that divides it, or else rounded in a binary unit.
pub(crate) fn byte_size(bytes: u64) -> String {
    const DECIMAL: [&str; 7] = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    for (base, units) in [(1024u64, BINARY), (1000, DECIMAL)] {
        let power = bytes.max(1).ilog(base);
        if bytes.is_multiple_of(base.pow(power)) {
            return format!("{} {}", bytes / base.pow(power), units[power as usize]);
        }
    }
    rounded_bytes(bytes as f64)
}

/// A byte count to one decimal of a binary unit.
pub(crate) fn rounded_bytes(bytes: f64) -> String {
    match (bytes as u64).max(1).ilog(1024) {
        0 => format!("{bytes:.0} B"),
        power => format!("{:.1} {}", bytes / 1024u64.pow(power) as f64, BINARY[power as usize]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn byte_sizes_keep_the_unit_they_were_given_in() {
        let shown = [0, 500, 64 << 20, 1_000_000_000, 1536].map(byte_size);
        assert_eq!(shown, ["0 B", "500 B", "64 MiB", "1 GB", "1.5 KiB"]);
    }

    #[test]
    fn controls_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\né"), "a\\u{1b}[2J\\né");
    }
}
