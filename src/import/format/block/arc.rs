//! The `.lis` traces of the ARC paper: first block, block count, a field that is not used, and a
//! request number. A line stands for one read of each block.

use nom::character::complete::{space1, u64 as number};
use nom::combinator::all_consuming;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::lines::is_comment;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, MEND, Sink};
use crate::trace::Record;

pub(in crate::import) const FORMAT: Format =
    Format::new("arc", "block runs, as in the ARC paper's .lis files", detect, read);

fn parse(line: &[u8]) -> Option<[u64; 4]> {
    let next = || preceded(space1, number);
    let parsed: IResult<_, _, ()> =
        all_consuming((number, next(), next(), next())).parse(line.trim_ascii());
    parsed.ok().map(|(_, fields)| fields.into())
}

/// Four integers could also be a time, an id, a size and a feature. Then the first never falls
/// and the third is never 0, whereas here it is the fourth that never falls.
fn detect(source: &Source, _: &ParseOptions) -> Fit {
    let lines = || source.lines().filter(|line| !is_comment(line));
    let rows: Vec<_> = lines().filter_map(parse).collect();
    let falls = |at: usize| rows.windows(2).filter(|pair| pair[1][at] < pair[0][at]).count();
    let timed = falls(0) == 0 && rows.iter().all(|row| row[2] > 0);
    Fit::Likely.when(
        !rows.is_empty()
            && rows.len() * 2 >= lines().count()
            && falls(3) <= 1 + rows.len() / 20
            && !timed,
    )
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    Ok(Reading::single_lines(source, move |sink, line| {
        let fault = |fault: &str| Fault::line(format!("{} {fault}", quoted(line)), MEND);
        let [first, count, ..] = parse(line).ok_or_else(|| fault("is not four whole numbers"))?;
        first.checked_add(count).ok_or_else(|| fault("runs past the last block number"))?;
        if count == 0 {
            return sink.skipped("a count of 0");
        }
        sink.push_blocks(Record::new(""), 0, first, count)
    }))
}
