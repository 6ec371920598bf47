//! Numbers with units, read exactly: `10k`, `64MiB`, `1.5s`, `0.1%`.

use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1, i16 as exponent, one_of, space0};
use nom::combinator::{opt, recognize};
use nom::multi::separated_list1;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::error::Error;

pub(crate) const MICROSECOND: u64 = 1_000;
pub(crate) const MILLISECOND: u64 = 1_000_000;
pub(crate) const SECOND: u64 = 1_000_000_000;
pub(crate) const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// A non-negative decimal number, `digits` x 10^`exponent`, free of binary rounding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    /// The number times `factor`, rounded down, and whether that was exact.
    fn scaled(self, factor: u64) -> Option<(u64, bool)> {
        let product = self.digits.checked_mul(factor.into())?;
        let power = 10u128.checked_pow(self.exponent.unsigned_abs())?;
        let (whole, exact) = match self.exponent {
            0.. => (product.checked_mul(power)?, true),
            _ => (product / power, product % power == 0),
        };
        Some((whole.try_into().ok()?, exact))
    }

    /// The number times `factor`, rounded down; `None` beyond 64 bits.
    pub(crate) fn times(self, factor: u64) -> Option<u64> {
        self.scaled(factor).map(|(whole, _)| whole)
    }

    /// The number times `factor`, if that is a whole number.
    pub(crate) fn times_exactly(self, factor: u64) -> Option<u64> {
        self.scaled(factor).and_then(|(whole, exact)| exact.then_some(whole))
    }

    pub(crate) fn is_zero(self) -> bool {
        self.digits == 0
    }
}

/// Splits `text` into a leading number and the unit after it.
pub(crate) fn number_and_unit(text: &str) -> Option<(Decimal, &str)> {
    let whole = alt((recognize(separated_list1(char('_'), digit1)), digit0));
    let parsed: IResult<_, _, ()> =
        (whole, opt(preceded(char('.'), digit0)), opt(preceded(one_of("eE"), exponent)), space0)
            .parse(text.trim());
    let (unit, (whole, fraction, exponent, _)) = parsed.ok()?;
    let fraction = fraction.unwrap_or("");
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let mut digits = whole.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit);
    let digits =
        digits.try_fold(0u128, |n, d| n.checked_mul(10)?.checked_add((d - b'0').into()))?;
    let exponent = i32::from(exponent.unwrap_or(0)) - i32::try_from(fraction.len()).ok()?;
    Some((Decimal { digits, exponent }, unit))
}

/// A whole number, perhaps with `k`, `M` or `G`.
pub(crate) fn count(text: &str) -> Option<u64> {
    let (number, unit) = number_and_unit(text)?;
    let power = ["", "k", "m", "g"].iter().position(|known| known.eq_ignore_ascii_case(unit))?;
    number.times_exactly(1000u64.pow(power as u32))
}

/// A number of bytes that carries its unit.
pub(crate) fn bytes(text: &str) -> Option<u64> {
    let (number, unit) = number_and_unit(text)?;
    let unit = unit.to_ascii_lowercase();
    if unit == "b" {
        return number.times_exactly(1);
    }
    let (prefix, base) = match unit.strip_suffix("ib") {
        Some(prefix) => (prefix, 1024u64),
        None => (unit.strip_suffix('b')?, 1000),
    };
    let power = ["k", "m", "g", "t", "p"].iter().position(|known| *known == prefix)?;
    number.times(base.pow(power as u32 + 1))
}

/// A bandwidth. `Mbps`, `Mbit/s` and `Mb/s` are bits; `MB/s`, `MB` and a bare number are bytes.
pub(crate) fn bytes_a_second(text: &str) -> Option<u64> {
    let is_bits = |amount: &&str| amount.ends_with(|c: char| c.is_ascii_uppercase());
    let bits = ["bps", "bit/s"].iter().find_map(|unit| text.strip_suffix(unit));
    match bits.or(text.strip_suffix("b/s").filter(is_bits)) {
        Some(bits) => count(bits).map(|bits| bits / 8),
        None => bytes(text.trim_end_matches("/s").trim_end_matches("ps")).or(count(text)),
    }
}

/// The nanoseconds in a unit of time. A bare `m` is left out: it also means a million.
pub(crate) fn time_unit(unit: &str) -> Option<u64> {
    Some(match unit.to_ascii_lowercase().as_str() {
        "ns" => 1,
        "us" | "µs" => MICROSECOND,
        "ms" => MILLISECOND,
        "s" | "sec" | "seconds" => SECOND,
        "min" => 60 * SECOND,
        "h" => 3600 * SECOND,
        "d" => 86_400 * SECOND,
        _ => return None,
    })
}

/// A duration that carries its unit, in nanoseconds.
pub(crate) fn duration_ns(text: &str) -> Option<u64> {
    let (number, unit) = number_and_unit(text)?;
    number.times(time_unit(unit)?)
}

/// A percentage, as a fraction.
pub(crate) fn percent(text: &str) -> Option<Decimal> {
    let (number, unit) = number_and_unit(text)?;
    (unit == "%").then_some(Decimal { exponent: number.exponent - 2, ..number })
}

/// A share above 0 and up to 1, as in `0.9` or `90%`.
pub(crate) fn fraction(text: &str) -> Result<f64, &'static str> {
    let number = text
        .trim()
        .strip_suffix('%')
        .map_or_else(|| text.trim().parse(), |percent| format!("{percent}e-2").parse());
    number
        .ok()
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("write a share above 0 and up to 1, as in 0.9 or 90%")
}

/// Refuses a number that [`fraction`] would not give, for the flag called `name`.
pub(crate) fn check_share(name: &str, share: f64) -> Result<(), Error> {
    match share > 0.0 && share <= 1.0 {
        true => Ok(()),
        false => {
            Err(Error::usage(format!("{name} cannot be {share}; give a share above 0 and up to 1")))
        }
    }
}

/// floor(`ratio` x `amount`) with the ratio read to nine decimals, so that 1.15 x 100 is 115.
pub(crate) fn share(amount: u64, ratio: f64) -> u64 {
    let product = u128::from(amount).saturating_mul((ratio * 1e9).round() as u128);
    (product / 1_000_000_000).try_into().unwrap_or(u64::MAX)
}

/// A length of time above 0, for a flag or a keyword.
pub(crate) fn duration(text: &str) -> Result<std::time::Duration, &'static str> {
    let nanoseconds = duration_ns(text).filter(|&nanoseconds| nanoseconds > 0);
    nanoseconds
        .map(std::time::Duration::from_nanos)
        .ok_or("write a time with its unit, as in 30s or 5min")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_exact() {
        assert_eq!(
            ["10k", "1.5M", "1e3", "1_000"].map(count),
            [10_000, 1_500_000, 1000, 1000].map(Some)
        );
        assert_eq!(["64MiB", "1 gb", "500B"].map(bytes), [64 << 20, 1_000_000_000, 500].map(Some));
        assert_eq!(duration_ns("1.5min"), Some(90 * SECOND));
        assert_eq!(percent("29%").and_then(|share| share.times(100)), Some(29));
        let rates = ["1.2KB/s", "100Mbps", "8Mb/s", "1MBps", "500"].map(bytes_a_second);
        assert_eq!(rates, [1200, 12_500_000, 1_000_000, 1_000_000, 500].map(Some));
        assert_eq!(share(100, 1.15), 115);
    }

    #[test]
    fn near_misses_are_refused() {
        for text in ["", ".", "1.5", "12x", "-1", "1e30", "k", "1kk", "18446744073709551616"] {
            assert_eq!(count(text), None, "{text}");
        }
        assert_eq!(bytes("64"), None);
        assert_eq!(duration_ns("10m"), None);
    }
}
