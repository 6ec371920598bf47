//! What the commands say beside their output: progress, remarks and errors.

use std::io::{IsTerminal, Write};

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::{counted, printable};

pub(super) fn progress() -> Progress {
    if std::io::stderr().is_terminal() { Progress::Shown } else { Progress::Hidden }
}

/// A line on stderr. If nobody is listening, the work goes on.
pub(super) fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub(super) fn complain(error: &Error) {
    remark(&format!("error: {error}"));
}

/// Names the jobs that have no result, and fails if there are any.
pub(super) fn conclude(failures: &[Error], jobs: usize, fate: &str) -> Result<()> {
    failures.iter().for_each(complain);
    match failures.len() as u64 {
        0 => Ok(()),
        failed => Err(Error::input(format!("{} of {jobs} {fate}", counted(failed, "job")))),
    }
}
