//! Why a line gave no record.

use crate::base::error::Error;
use crate::base::text::{grouped, quoted};

/// The most requests that one record may stand for: 16 GiB of 4 KiB blocks.
const MOST_EXPANSION: u64 = if cfg!(fuzzing) { 1 << 8 } else { 1 << 22 };

pub(in crate::import) enum Fault {
    /// The line is malformed, and `--skip-bad-lines` may pass over it.
    /// The box holds what is wrong, and the cure.
    Line(Box<(String, &'static str)>),
    /// Nothing more can be imported.
    Fatal(Error),
    /// Nothing more can be imported, and the error already names its line.
    Placed(Error),
}

impl Fault {
    #[cold]
    pub(in crate::import) fn line(fault: String, cure: &'static str) -> Self {
        Self::Line(Box::new((fault, cure)))
    }

    /// Refuses a whole line that is not `what` its format has there, such as "a whole event".
    #[cold]
    pub(in crate::import) fn is_not(line: &[u8], what: &str) -> Self {
        Self::line(format!("{} is not {what}", quoted(line)), MEND)
    }

    /// Adds that the line is the last and has no line break, as when a capture is stopped.
    #[cold]
    pub(in crate::import) fn of_unended_line(self) -> Self {
        let Self::Line(line) = self else { return self };
        Self::line(
            format!("{}, and the file ends in it, so it may have been cut short", line.0),
            line.1,
        )
    }

    /// Refuses a count of blocks or repeats that only a corrupt line would have.
    #[inline]
    pub(in crate::import) fn check_expansion(count: u64) -> Result<u64, Self> {
        if count <= MOST_EXPANSION {
            return Ok(count);
        }
        let (count, most) = (grouped(count), grouped(MOST_EXPANSION));
        Err(Self::line(format!("{count} requests in one line is over the limit of {most}"), MEND))
    }
}

pub(in crate::import) const MEND: &str = "mend the line";

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}
