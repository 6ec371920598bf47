//! What a caller grants a job.

use crate::base::progress::Progress;
use crate::experiment::Runner;
use crate::import::ImportOptions;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Machine {
    /// 0 stands for one on each core.
    pub threads: usize,
    pub memory: Option<u64>,
    pub progress: Progress,
}

impl Machine {
    pub(super) fn runner(self) -> Runner {
        Runner::new(self.threads, self.memory, self.progress)
    }

    /// Gives an import the same threads, memory and bars.
    pub(crate) fn limit(self, options: ImportOptions) -> ImportOptions {
        self.runner().limit_import(options).progress(self.progress)
    }
}
