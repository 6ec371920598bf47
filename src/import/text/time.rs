//! Times in a table: epoch numbers in any unit, or dates.

use chrono::NaiveDate;
use nom::branch::alt;
use nom::character::complete::{alpha1, char, digit1, one_of, space0};
use nom::combinator::{all_consuming, opt};
use nom::multi::many1_count;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::values::{Notation, plain_duration};
use crate::base::units::{self, MICROSECOND, MILLISECOND, SECOND};
use crate::trace::decimal;

/// How one column writes its times.
#[derive(Debug, Clone, Copy)]
pub(in crate::import) struct TimeStyle {
    notation: Notation,
    /// The unit of bare numbers.
    pub unit_ns: u64,
    /// Whether 01/02/2024 starts with the day, if the sample or the user has settled it.
    day_first: Option<bool>,
    numeric: bool,
    /// Whether the numbers could as well be the days since 1900 that spreadsheets keep dates as.
    may_be_days: bool,
}

/// An epoch number shows its own unit: 10^10 seconds is the year 2286.
pub(in crate::import) fn unit_by_magnitude(time: u64) -> u64 {
    match time.max(1).ilog10() {
        ..10 => SECOND,
        10..14 => MILLISECOND,
        14..17 => MICROSECOND,
        17.. => 1,
    }
}

pub(in crate::import) fn unit_name(unit_ns: u64) -> &'static str {
    match unit_ns {
        SECOND => "seconds",
        MILLISECOND => "milliseconds",
        MICROSECOND => "microseconds",
        1 => "nanoseconds",
        _ => "the unit given",
    }
}

impl TimeStyle {
    pub(in crate::import) fn infer(
        sample: &[&[u8]],
        notation: Notation,
        unit_ns: Option<u64>,
        day_first: Option<bool>,
    ) -> Self {
        let bare = |text: &&[u8]| notation.decimal(text).filter(|(_, unit)| unit.is_empty());
        let mut numbers: Vec<u64> = sample.iter().filter_map(|t| bare(t)?.0.times(1)).collect();
        numbers.sort_unstable();
        let by_magnitude = unit_by_magnitude(numbers.get(numbers.len() / 2).copied().unwrap_or(0));
        let fits = |order| sample.iter().filter(|text| date_ns(text, Some(order)).is_ok()).count();
        let shown = Some(fits(true).cmp(&fits(false))).filter(|o| o.is_ne()).map(|o| o.is_gt());
        Self {
            notation,
            unit_ns: unit_ns.unwrap_or(by_magnitude),
            day_first: day_first.or(shown),
            numeric: !numbers.is_empty(),
            may_be_days: unit_ns.is_none()
                && !numbers.is_empty()
                && numbers.iter().all(|day| (36_526..55_000).contains(day)),
        }
    }

    pub(in crate::import) fn describe(self) -> &'static str {
        if self.may_be_days {
            "seconds (if they are a spreadsheet's dates, pass --time-unit d)"
        } else if self.numeric {
            unit_name(self.unit_ns)
        } else {
            "dates"
        }
    }

    /// Reads a time as nanoseconds. An error says what is wrong with the text, and the cure.
    #[inline]
    pub(in crate::import) fn parse(self, text: &[u8]) -> Result<u64, (&'static str, &'static str)> {
        const TOO_LARGE: (&str, &str) = ("is too large", "give its unit with --time-unit");
        let usual = if self.numeric {
            plain_duration(text, self.unit_ns)
        } else {
            usual_date_ns(text).or_else(|| plain_duration(text, self.unit_ns))
        };
        if let Some(time) = usual {
            return Ok(time);
        }
        if let Some((number, unit)) = self.notation.decimal(text)
            && let Some(unit_ns) =
                if unit.is_empty() { Some(self.unit_ns) } else { units::time_unit(&unit) }
        {
            return number.times(unit_ns).ok_or(TOO_LARGE);
        }
        date_ns(text, self.day_first)
    }
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// Three parts of a date, and the mark after the first.
fn date_parts(input: &str) -> Parsed<'_, ([&str; 3], char)> {
    let part = || alt((digit1, alpha1));
    let gap = || many1_count(one_of("-/., "));
    let mark = nom::combinator::peek(one_of("-/., "));
    let (rest, (a, mark, _, b, _, c)) =
        (part(), mark, gap(), part(), gap(), digit1).parse(input)?;
    Ok((rest, ([a, b, c], mark)))
}

/// Reads `HH:MM[:SS[.fraction]] [AM|PM]` as nanoseconds since midnight.
fn clock_ns(input: &str) -> Parsed<'_, i128> {
    let number = nom::character::complete::i8;
    let seconds = preceded(char(':'), (number, opt(preceded(one_of(".,"), digit1))));
    let half = opt(preceded(space0, (one_of("AaPp"), one_of("Mm"))));
    let (rest, (hour, minute, seconds, half)) =
        (number, preceded(char(':'), number), opt(seconds), half).parse(input)?;
    let (second, fraction) = seconds.unwrap_or((0, None));
    let hour =
        half.map_or(hour, |(half, _)| hour % 12 + if matches!(half, 'P' | 'p') { 12 } else { 0 });
    let nanos: i128 = format!("{:0<9.9}", fraction.unwrap_or("")).parse().unwrap_or(0);
    let seconds = seconds_of_day([hour, minute, second].map(|part| part as u32))
        .ok_or(nom::Err::Error(()))?;
    Ok((rest, i128::from(seconds * SECOND) + nanos))
}

/// A leap second is written :60.
#[inline]
fn seconds_of_day([hour, minute, second]: [u32; 3]) -> Option<u64> {
    (hour < 24 && minute < 60 && second <= 60)
        .then(|| u64::from(3600 * hour + 60 * minute + second.min(59)))
}

#[inline]
fn days_since_1970(year: u32, month: u32, day: u32) -> Option<i64> {
    Some(NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?.to_epoch_days().into())
}

/// The two layouts that nearly all logs have: `2024-02-13T15:04:05.123+01:00` and `13/Feb/2024:15:04:05 +0100`.
/// `None` sends the text to the general reader.
#[inline]
fn usual_date_ns(text: &[u8]) -> Option<u64> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |number, digit| {
            digit.is_ascii_digit().then(|| 10 * number + u32::from(digit - b'0'))
        })
    };
    let (days, rest) = match text {
        [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', rest @ ..] => (
            days_since_1970(number(&text[..4])?, number(&text[5..7])?, number(&text[8..10])?)?,
            rest,
        ),
        [_, _, b'/', _, _, _, b'/', _, _, _, _, b':', rest @ ..] => (
            days_since_1970(number(&text[7..11])?, month_named(&text[3..6])?, number(&text[..2])?)?,
            rest,
        ),
        _ => return None,
    };
    let [a, b, b':', c, d, b':', e, f, ref rest @ ..] = *rest else { return None };
    let seconds = seconds_of_day([number(&[a, b])?, number(&[c, d])?, number(&[e, f])?])?;
    let (fraction, zone) = rest.strip_prefix(b".").map_or((&b"0"[..], rest), |rest| {
        rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count())
    });
    let scale =
        10u32.pow(9u32.checked_sub(fraction.len() as u32).filter(|_| !fraction.is_empty())?);
    let ahead_minutes = match *zone.strip_prefix(b" ").unwrap_or(zone) {
        [] | [b'Z'] => 0,
        [sign @ (b'+' | b'-'), a, b, c, d] | [sign @ (b'+' | b'-'), a, b, b':', c, d] => {
            i64::from(60 * number(&[a, b])? + number(&[c, d])?) * if sign == b'-' { -1 } else { 1 }
        }
        _ => return None,
    };
    u64::try_from(86_400 * days + seconds as i64 - 60 * ahead_minutes)
        .ok()?
        .checked_mul(SECOND)?
        .checked_add((number(fraction)? * scale).into())
}

/// Reads `Z`, `UTC` or an offset such as `+01:00` as nanoseconds ahead of UTC.
fn zone_ns(zone: &str) -> Option<i128> {
    let zone = ["Z", "UTC", "GMT"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let Some(digits) = zone.strip_prefix(['+', '-']) else { return zone.is_empty().then_some(0) };
    let digits = digits.replace(':', "");
    let number = decimal(digits.as_bytes()).filter(|_| matches!(digits.len(), 2 | 4))?;
    let minutes = if digits.len() == 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Some(i128::from(minutes * 60 * SECOND) * if zone.starts_with('-') { -1 } else { 1 })
}

#[inline]
pub(in crate::import) fn month_named(name: &[u8]) -> Option<u32> {
    let start = name.first_chunk::<3>()?.map(|letter| letter.to_ascii_lowercase());
    b"janfebmaraprmayjunjulaugsepoctnovdec"
        .as_chunks()
        .0
        .iter()
        .position(|month| *month == start)
        .map(|at| at as u32 + 1)
}

/// A date, a time of day, or both, as nanoseconds since 1970. With no zone it is taken as UTC.
#[inline]
pub(in crate::import) fn date_ns(
    text: &[u8],
    day_first: Option<bool>,
) -> Result<u64, (&'static str, &'static str)> {
    usual_date_ns(text).map_or_else(|| any_date_ns(text, day_first), Ok)
}

fn any_date_ns(text: &[u8], day_first: Option<bool>) -> Result<u64, (&'static str, &'static str)> {
    const BAD: (&str, &str) = (
        "is neither a number nor a date",
        "pick another column with --columns (time=none for none)",
    );
    const UNCLEAR: (&str, &str) =
        ("could start with the day or the month", "say which with --date-order dmy or mdy");
    let text = str::from_utf8(text).map_err(|_| BAD)?;
    if let Ok((_, since_midnight)) = all_consuming(clock_ns).parse(text) {
        return since_midnight.try_into().map_err(|_| BAD);
    }
    let clock = opt(preceded(many1_count(one_of("T :,")), clock_ns));
    let (zone, (([a, b, c], mark), clock)) = (date_parts, clock).parse(text).map_err(|_| BAD)?;
    let month_named = |name: &str| month_named(name.as_bytes());
    // Dates with dots start with the day, unless the user or the other rows say otherwise.
    let usual_order = (mark == '.').then_some(true);
    let (year, month, day) = if a.len() == 4 && month_named(a).is_none() {
        (a, b, c)
    } else if month_named(a).is_some() {
        (c, a, b)
    } else if month_named(b).is_some() || day_first.or(usual_order).ok_or(UNCLEAR)? {
        (c, b, a)
    } else {
        (c, a, b)
    };
    let instant = || {
        let year = u32::from(year.parse::<u16>().ok()?) + if year.len() == 2 { 2000 } else { 0 };
        let days =
            days_since_1970(year, month_named(month).or(month.parse().ok())?, day.parse().ok()?)?;
        let days = i128::from(days) * i128::from(86_400 * SECOND);
        (days + clock.unwrap_or(0) - zone_ns(zone.trim())?).try_into().ok()
    };
    instant().ok_or(BAD)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_instant_agrees() {
        let spellings = [
            "2024-02-13T15:04:05Z",
            "2024-02-13 16:04:05+01:00",
            "2024/2/13 15:04:05.000",
            "13.02.2024 15:04:05",
            "2/13/2024 3:04:05 PM",
            "13/Feb/2024:10:04:05 -0500",
            "Feb 13, 2024 15:04:05 UTC",
            "1707836645",
            "1707836645000",
            "1707836645000000",
            "1707836645000000000",
            "1707836645,0",
        ];
        for text in spellings.map(str::as_bytes) {
            let style = TimeStyle::infer(&[text], Notation::of(b';'), None, None);
            assert_eq!(style.parse(text), Ok(1_707_836_645 * SECOND), "{}", text.escape_ascii());
        }
    }

    #[test]
    fn the_quick_way_gives_what_the_general_one_does() {
        let (mut random, mut quick) = (crate::base::random::Random::new(1, "dates"), 0);
        for round in 0..20_000 {
            let mut text = [
                "2024-02-29T23:04:59.123456789+01:30",
                "1970-01-01 00:59:60Z",
                "31/Dec/2019:10:04:05 -0500",
            ][round % 3]
                .as_bytes()
                .to_vec();
            for _ in 0..2 {
                let at = random.below(text.len() as u64) as usize;
                text[at] = b"0123456789 .:-"[random.below(14) as usize];
            }
            if let Some(time) = usual_date_ns(&text) {
                assert_eq!(Ok(time), any_date_ns(&text, None), "{}", text.escape_ascii());
                quick += 1;
            }
        }
        assert!(quick > 1000);
    }

    #[test]
    fn an_unclear_date_is_not_guessed() {
        let style = TimeStyle::infer(&[b"01/02/2024"], Notation::of(b','), None, None);
        assert!(style.parse(b"01/02/2024").unwrap_err().1.contains("--date-order"));
    }
}
