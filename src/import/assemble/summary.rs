//! What is known of the inputs that have been read, for the trace's origin and its notes.

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::text::{byte_size, counted};
use crate::import::format::snapshot::Survey;
use crate::import::parse_options::{ParseOptions, USUAL_BLOCK_BYTES};
use crate::import::pipeline::Feed;
use crate::import::sink::Account;
use crate::trace::{Origin, Structure, Trace};

/// The origin names this many files, and counts the rest.
const MOST_NAMED: usize = 20;

#[derive(Default)]
pub(in crate::import) struct Summary {
    files: Vec<String>,
    formats: Vec<&'static str>,
    /// What the inputs so far agree on.
    structure: Option<Structure>,
    notes: Vec<String>,
    /// `told` covers the inputs whose notes have been written, and `untold` those whose notes have not.
    told: Account,
    untold: Account,
    unit: &'static str,
    has_blocks: bool,
    key_origin: Option<String>,
}

impl Summary {
    pub(in crate::import) fn add(&mut self, feed: Feed) {
        // Only the file's name is stored, so that a shared trace does not give away a path.
        let file = Path::new(feed.whole.name())
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        self.files.extend(
            (!self.files.iter().take(MOST_NAMED).any(|known| *known == file)).then_some(file),
        );
        self.formats.extend((!self.formats.contains(&feed.format)).then_some(feed.format));
        let this = feed.whole.facts.structure;
        self.structure = Some(if self.structure.is_none_or(|earlier| earlier == this) {
            this
        } else {
            Structure::default()
        });
        (self.unit, self.has_blocks) = (feed.unit, self.has_blocks | feed.whole.has_blocks);
        // The blocks of a device need not repeat, and a .mrt was checked when it was made.
        let origin = feed
            .whole
            .facts
            .key_origin
            .unwrap_or_else(|| format!("what the format {} has as its key", feed.format));
        self.key_origin = (!feed.whole.has_blocks && feed.format != "mrt").then_some(origin);
        self.untold.absorb(feed.whole.account);
    }

    pub(in crate::import) fn note(&mut self, name: &str, note: String) {
        self.notes.push(format!("{name}: {note}"));
    }

    /// Writes the notes on the inputs that were added since the last time, under one name.
    pub(in crate::import) fn tell(&mut self, name: &str, options: &ParseOptions) {
        let mut account = std::mem::take(&mut self.untold);
        match (std::mem::take(&mut self.has_blocks), options.block_size) {
            (true, Some(None)) => account.note("each request is one object".to_owned()),
            (true, bytes) => {
                let size = byte_size(bytes.flatten().unwrap_or(USUAL_BLOCK_BYTES));
                account.note(format!(
                    "requests are split into blocks of {size}; --block-size changes that"
                ));
            }
            (false, Some(Some(_))) => {
                account.note("--block-size does not apply, as there are no offsets".to_owned())
            }
            (false, _) => {}
        }
        account.sentences(self.unit).for_each(|note| self.note(name, note));
        self.told.absorb(account);
    }

    /// Takes over the notes on a snapshot, which must be of the same kind of server as the traffic.
    pub(super) fn add_snapshot(&mut self, survey: &mut Survey) -> Result<()> {
        let Some(server) = survey.server else { return Ok(()) };
        self.notes.splice(..0, std::mem::take(&mut survey.notes));
        match self.structure {
            Some(Structure { server: Some(logged), .. }) => survey.expect(logged)?,
            Some(_) => {}
            None => {
                self.structure = Some(Structure { server: Some(server), ..Structure::default() });
                self.formats.clone_from(&survey.formats);
            }
        }
        Ok(())
    }

    pub(super) fn note_write_backs(&mut self) {
        self.structure.get_or_insert_default().has_write_backs = true;
    }

    pub(super) fn nothing_found(&self) -> Error {
        let reason =
            self.told.main_reason().map_or(String::new(), |reason| format!(" (mostly: {reason})"));
        let skipped = Some(self.told.skipped).filter(|&skipped| skipped > 0);
        let skipped = skipped.map_or(String::new(), |skipped| {
            format!(", with {} left out", counted(skipped, "line"))
        });
        Error::input(format!(
            "no reads or writes were found{skipped}{reason}; check --input-format"
        ))
    }

    pub(super) fn origin(&self) -> Origin {
        let mut source = self.files[..self.files.len().min(MOST_NAMED)].join(", ");
        if self.files.len() > MOST_NAMED {
            source += &format!(" and {} more", self.files.len() - MOST_NAMED);
        }
        Origin {
            source,
            format: self.formats.join(", "),
            skipped_lines: self.told.skipped,
            structure: self.structure.unwrap_or_default(),
            sampling: None,
        }
    }

    pub(super) fn annotate(mut self, mut trace: Trace) -> Trace {
        if let Some(warning) =
            self.key_origin.as_ref().and_then(|origin| super::misread::warning(&trace, origin))
        {
            self.note(trace.name(), warning);
        }
        (trace.notes, trace.examples) = (self.notes, self.told.examples);
        trace
    }
}
