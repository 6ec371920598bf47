//! The records that a command of Redis comes to, with or without its reply. An object is `db:key`, with the key escaped as
//! MONITOR prints it.

mod command;
mod edits;
mod keys;
mod meaning;
mod reads;
mod reply;

pub(in crate::import) use command::{Command, Word, escape};
pub(in crate::import) use meaning::{KeyAction, Meaning, Reading, SCRIPT};
pub(in crate::import) use reply::{Reply, Shape};

use crate::base::error::Result;

impl Command<'_> {
    /// Adds the records that it comes to. `name` must be in lower case.
    pub(in crate::import) fn apply(
        &mut self,
        name: &[u8],
        meaning: Option<Meaning>,
        arguments: &[Word],
    ) -> Result<()> {
        let applied = match meaning {
            Some(Meaning::Read(reading)) => self.read(reading, arguments),
            Some(Meaning::Key(action)) => self.act(action, arguments),
            Some(Meaning::Edit(edit)) => self.edit(edit, arguments),
            Some(Meaning::Skipped(reason)) => Err(reason),
            None => Err("a command that is not known"),
        };
        if let Err(reason) = applied {
            // Only what looks like a command is ever printed.
            let is_name = name.len() <= 32
                && name.iter().all(|&byte| byte.is_ascii_alphabetic() || b"._-".contains(&byte));
            self.sink.account.skip_command(reason, if is_name { name } else { b"?" });
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}
