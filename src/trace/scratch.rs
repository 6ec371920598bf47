//! The memory that building a trace may take, and where what does not fit goes.

use std::io;
use std::path::PathBuf;

use crate::base::error::Error;
use crate::base::memory::Budget;

#[derive(Debug, Clone)]
pub(crate) struct Scratch {
    pub folder: PathBuf,
    pub budget: Budget,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { folder: std::env::temp_dir(), budget: Budget::default() }
    }
}

impl Scratch {
    /// Whether columns of this size may stay in memory. The rest is left for the keys and the replay.
    pub(super) fn holds(&self, bytes: u64) -> bool {
        self.budget.allows(bytes.saturating_mul(4))
    }

    #[cold]
    pub(crate) fn failure(&self, error: &io::Error) -> Error {
        let cure = "name another folder in TMPDIR, or raise --memory";
        Error::machine(format!(
            "cannot write temporary files in {}: {error}; {cure}",
            self.folder.display()
        ))
    }
}
