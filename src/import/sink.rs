//! Where a format puts what it has parsed, and tells of what it could not use.

use super::extent::Extent;
use super::fault::Fault;
use super::parse_options::ParseOptions;
use crate::base::error::Result;
use crate::trace::{Record, Structure};

pub(super) trait Sink {
    fn options(&self) -> &ParseOptions;

    /// The name of the input being read.
    fn name(&self) -> &str;

    /// How many records the trace has so far.
    fn records(&self) -> u64;

    fn push(&mut self, record: Record) -> Result<()> {
        self.push_at_least(record, 0)
    }

    /// `least_size` stands in for the object's size if no record ever gives it.
    fn push_at_least(&mut self, record: Record, least_size: u64) -> Result<()>;

    fn push_extent(&mut self, extent: &Extent) -> Result<(), Fault>;

    fn declare(&mut self, structure: Structure);

    /// Says that the input has binary records, and not lines.
    fn declare_binary(&mut self);

    fn note(&mut self, note: String);

    /// Counts a line that never was a record, such as a comment.
    fn pass(&mut self, reason: &'static str);

    /// Counts a record that is left out of the trace.
    fn skip(&mut self, reason: &'static str);

    /// Stops at a bad line or record, or counts it if the user asked to skip those.
    fn refuse_at(&mut self, place: &str, fault: Fault) -> Result<()>;

    fn refuse(&mut self, line: u64, fault: Fault) -> Result<()> {
        self.refuse_at(&line.to_string(), fault)
    }
}
