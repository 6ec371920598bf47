//! Writing a trace for other programs to read.

mod csv;
mod oracle_general;

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::base::progress::Progress;
use crate::base::registry::Named;
use crate::base::text::counted;
use crate::trace::{Structure, Trace};

/// A format that traces are written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Mrt,
    Csv,
    OracleGeneral,
}

impl Named for Target {
    const WHAT: &str = "format";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Mrt, &["mrt"], ""),
        (Self::Csv, &["csv"], ""),
        (Self::OracleGeneral, &["oracle-general"], ""),
    ];
}

impl Target {
    /// The format that a file's name asks for. A name with no extension gets `.mrt`'s.
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().map(|text| text.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            None | Some("mrt") => Ok(Self::Mrt),
            Some("csv") => Ok(Self::Csv),
            Some("oraclegeneral" | "oracle-general" | "bin") => Ok(Self::OracleGeneral),
            Some(other) => Err(Error::usage(format!(
                "{}: .{other} names no format; end it in .mrt, .csv or .oracleGeneral, or pass --to",
                path.display()
            ))),
        }
    }

    /// Writes the trace, and returns a remark on each thing that the format could not hold.
    pub(crate) fn write(
        self,
        trace: &Trace,
        output: Output,
        progress: Progress,
    ) -> Result<Vec<String>> {
        if self != Self::Mrt
            && let Some(traffic) = trace.without_contents()?
        {
            let keys = counted(trace.traffic().start as u64, "key");
            let loss =
                format!("only a .mrt keeps the server's contents, so their {keys} are left out");
            return Ok([self.write(&traffic, output, progress)?, vec![loss]].concat());
        }
        match self {
            Self::Mrt => output
                .write(|out| trace.write(out, progress).and_then(|()| unchanged(trace)))
                .map(|()| Vec::new()),
            Self::Csv => output
                .write(|out| csv::write(trace, progress, out).and_then(|()| unchanged(trace)))
                .map(|()| [structure_lost(trace), csv::hazards(trace)].concat()),
            Self::OracleGeneral => trace
                .while_unchanged(|| oracle_general::write(trace, progress, output))
                .map(|notes| [notes, structure_lost(trace)].concat()),
        }
    }
}

fn unchanged(trace: &Trace) -> std::io::Result<()> {
    trace.while_unchanged(|| Ok(())).map_err(std::io::Error::other)
}

/// What a trace knows beyond its records, which only a `.mrt` has a place for.
fn structure_lost(trace: &Trace) -> Vec<String> {
    let Structure { key_space, clusters, prefixes, server, .. } = trace.structure();
    let unused = key_space.filter(|&keys| keys > trace.id_bound() as u64);
    let losses = [
        unused.map(|keys| format!("the size of the database, {}, which the broadcast model takes as --set pages={keys}", counted(keys, "key"))),
        clusters.map(|clusters| format!("the clusters, which the cluster model takes as --set clusters={clusters}")),
        prefixes.then(|| "that each transaction is a chain of prefixes".to_owned()),
        trace.snapshot().states.first().map(|_| "the server's state".to_owned()),
        trace.tokens().map(|_| "the tokens of each block".to_owned()),
        trace.replies().map(|_| "which replies were stale or uncacheable, and their stale windows".to_owned()),
        server.map(|server| format!("that it is the log of {}, and what the models of servers draw from that", server.name())),
    ];
    losses.into_iter().flatten().map(|loss| format!("only a .mrt keeps {loss}")).collect()
}
