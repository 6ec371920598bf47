//! Numbers and operations as logs and spreadsheets spell them.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while_m_n};
use nom::combinator::all_consuming;
use nom::multi::many1;
use nom::{IResult, Parser};

use crate::base::units::{self, Decimal};
use crate::trace::{Op, decimal};

/// Whether a cell says that there is no value.
#[inline(always)]
pub(in crate::import) fn is_missing(text: &[u8]) -> bool {
    const MARKS: [&[u8]; 9] = [b"", b"-", b"na", b"n/a", b"#n/a", b"null", b"none", b"nan", b"\\n"];
    !text.first().is_some_and(u8::is_ascii_digit)
        && text.len() <= 4
        && MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// The digits of `1,234,567` or `1 234`, with the mark between the groups.
fn ungrouped(text: &str) -> Option<(String, &str)> {
    let digits = |least| take_while_m_n(least, 3, |c: char| c.is_ascii_digit());
    let mark = alt((tag(","), tag("."), tag(" "), tag("'"), tag("\u{a0}"), tag("\u{202f}")));
    let parsed: IResult<_, _, ()> =
        all_consuming((digits(1), many1((mark, digits(3))))).parse(text);
    let (_, (first, groups)) = parsed.ok()?;
    let mark = groups[0].0;
    let plain = groups.iter().fold(first.to_owned(), |plain, group| plain + group.1);
    (groups.iter().all(|group| group.0 == mark) && !first.starts_with('0')).then_some((plain, mark))
}

/// Reads the usual forms of a time, `12` and `12.5`, and multiplies by `factor`. Any other text gives `None`, and is
/// left to the general reader.
#[inline]
pub(super) fn plain_scaled(text: &[u8], factor: u64) -> Option<u64> {
    let Some(point) = text.iter().rposition(|&byte| byte == b'.') else {
        return decimal(text)?.checked_mul(factor);
    };
    let fraction = &text[point + 1..];
    // Most times are in seconds, which needs no division.
    let part = match units::POWERS_OF_TEN.get(9usize.wrapping_sub(fraction.len())) {
        Some(scale) if factor == units::SECOND => decimal(fraction)? * scale,
        _ => decimal(fraction)?.checked_mul(factor)? / 10u64.checked_pow(fraction.len() as u32)?,
    };
    decimal(&text[..point])?.checked_mul(factor)?.checked_add(part)
}

/// Does as [`plain_scaled`] for a time that may carry its own unit, as in `12ms`.
#[inline]
pub(in crate::import) fn plain_duration(text: &[u8], unit_ns: u64) -> Option<u64> {
    let (number, unit_ns) = match text {
        [number @ .., b'n', b's'] => (number, 1),
        [number @ .., b'u', b's'] => (number, units::MICROSECOND),
        [number @ .., b'm', b's'] => (number, units::MILLISECOND),
        [number @ .., b's'] => (number, units::SECOND),
        _ => (text, unit_ns),
    };
    plain_scaled(number, unit_ns)
}

/// How a table writes numbers, as far as its delimiter tells.
#[derive(Debug, Clone, Copy)]
pub(in crate::import) struct Notation {
    /// Only the countries that write `1.5` separate fields with commas, so a comma between fields settles this.
    point_is_decimal: bool,
}

impl Notation {
    pub(in crate::import) fn of(delimiter: u8) -> Self {
        Self { point_is_decimal: delimiter == b',' }
    }

    /// A number that may have a fraction, and its unit. A lone comma is a decimal comma, except
    /// where commas separate the fields and three digits follow it.
    pub(in crate::import) fn decimal(self, text: &[u8]) -> Option<(Decimal, String)> {
        let text = str::from_utf8(text).ok()?;
        let text = text.strip_prefix('+').unwrap_or(text);
        let marks = text.matches([',', '.']).count();
        let grouping = |part: &str| ungrouped(part).map(|(plain, _)| plain);
        let plain = match ungrouped(text) {
            Some((plain, mark)) if marks != 1 || (mark == "," && self.point_is_decimal) => plain,
            _ => match text.rsplit_once([',', '.']) {
                Some((whole, rest)) => {
                    format!("{}.{rest}", grouping(whole).unwrap_or(whole.into()))
                }
                None => text.to_owned(),
            },
        };
        units::number_and_unit(&plain).map(|(number, unit)| (number, unit.to_owned()))
    }

    /// A bare number that may have a fraction, times `factor` and rounded down.
    #[inline]
    pub(in crate::import) fn scaled(self, text: &[u8], factor: u64) -> Option<u64> {
        let spelled = || self.decimal(text).filter(|(_, unit)| unit.is_empty())?.0.times(factor);
        plain_scaled(text, factor).or_else(spelled)
    }

    /// A whole number, or what is wrong with the text.
    #[inline(always)]
    pub(in crate::import) fn whole(self, text: &[u8]) -> Result<u64, &'static str> {
        decimal(text).map_or_else(|| self.spelled_whole(text), Ok)
    }

    #[cold]
    fn spelled_whole(self, text: &[u8]) -> Result<u64, &'static str> {
        // 1,024 is whole only if read as thousands, but 1,000 is whole both ways.
        if let Some((plain, mark)) = str::from_utf8(text).ok().and_then(ungrouped) {
            let one_mark = plain.len() + 1 == text.len() && matches!(mark, "," | ".");
            if one_mark && !self.point_is_decimal && plain.ends_with("000") {
                return Err("could have a decimal mark or a thousands mark");
            } else if !(one_mark && mark == "." && self.point_is_decimal) {
                return plain.parse().map_err(|_| "is too large");
            }
        }
        match self.decimal(text) {
            Some((number, unit)) if unit.is_empty() => match number.times(1) {
                Some(_) => number.times_exactly(1).ok_or("is not a whole number"),
                None => Err("is too large"),
            },
            _ if text.starts_with(b"-") => Err("is negative"),
            _ => Err("is not a number"),
        }
    }

    /// A number of bytes, bare or with a unit.
    #[inline(always)]
    pub(in crate::import) fn size(self, text: &[u8]) -> Result<u64, &'static str> {
        self.whole(text)
            .or_else(|fault| str::from_utf8(text).ok().and_then(units::bytes).ok_or(fault))
    }
}

/// Reads a hexadecimal number, with or without its `0x`.
pub(in crate::import) fn hexadecimal(text: &[u8]) -> Option<u64> {
    let digits = Some(text.strip_prefix(b"0x").unwrap_or(text))
        .filter(|digits| !digits.starts_with(b"+"))?;
    u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

/// An operation by a usual name, or by its SCSI opcode in hexadecimal.
#[inline(always)]
pub(crate) fn operation(text: &[u8]) -> Option<Op> {
    match text {
        b"get" | b"GET" | b"read" | b"R" => Some(Op::Read),
        b"set" | b"SET" | b"write" | b"W" => Some(Op::Write),
        _ => any_operation(text),
    }
}

fn any_operation(text: &[u8]) -> Option<Op> {
    let mut buffer = [0; 12];
    let lower = buffer.get_mut(..text.len())?;
    lower.copy_from_slice(text);
    lower.make_ascii_lowercase();
    Some(match lower.strip_prefix(b"0x").unwrap_or(lower) {
        b"r" | b"rd" | b"read" | b"reads" | b"get" | b"gets" | b"get_lease" | b"mget" | b"hget"
        | b"fetch" | b"load" | b"lookup" | b"select" | b"query" | b"head" => Op::Read,
        b"08" | b"28" | b"88" | b"a8" => Op::Read,
        b"w" | b"wr" | b"write" | b"writes" | b"set" | b"set_lease" | b"setex" | b"mset"
        | b"hset" | b"put" | b"post" | b"patch" | b"add" | b"replace" | b"cas" | b"append"
        | b"prepend" | b"incr" | b"decr" | b"store" | b"insert" | b"update" => Op::Write,
        b"0a" | b"2a" | b"8a" | b"aa" => Op::Write,
        b"d" | b"del" | b"delete" | b"remove" | b"rm" | b"unlink" | b"purge" | b"invalidate"
        | b"trim" | b"discard" => Op::Delete,
        b"renew" | b"expire" => Op::Renew,
        // Version 0.2 exported it as "stale".
        b"expired" | b"stale" => Op::Expire,
        b"head-only" => Op::Head,
        b"disconnect" => Op::Disconnect,
        b"reconnect" => Op::Reconnect,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_read_only_where_one_reading_exists() {
        let (comma, semicolon) = (Notation::of(b','), Notation::of(b';'));
        for text in ["1,024", "1 024", "1024.0", "1024,00", "1.024e3", "1,024.00", "+1024"] {
            assert_eq!(comma.whole(text.as_bytes()), Ok(1024), "{text}");
            assert_eq!(semicolon.whole(text.as_bytes()), Ok(1024), "{text}");
        }
        assert_eq!(semicolon.whole(b"1.024"), Ok(1024));
        assert_eq!(comma.whole(b"1.024"), Err("is not a whole number"));
        assert_eq!((comma.whole(b"1,000"), comma.whole(b"1.000")), (Ok(1000), Ok(1)));
        assert!(semicolon.whole(b"1.000").is_err() && semicolon.whole(b"1,000").is_err());
        assert_eq!(semicolon.whole(b"1.000.000"), Ok(1_000_000));
    }
}
