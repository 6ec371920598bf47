//! Files that are mapped into memory, and so must not change while they are in use.
//!
//! One that is written over gives wrong numbers or an index out of bounds, and one that is cut short a SIGBUS.

use std::fs::{File, Metadata};
use std::io;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use super::error::{Error, Result};
use super::text::printable;

static ALL: Mutex<Vec<Weak<Watched>>> = Mutex::new(Vec::new());

/// What changes when a file is written to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp(u64, Option<SystemTime>);

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self(metadata.len(), metadata.modified().ok())
    }
}

pub(crate) struct Watched {
    file: File,
    stamp: Stamp,
    /// The error for a change. It is made ahead, since a signal's handler may not allocate.
    message: String,
}

pub(crate) fn has_changed(name: &str) -> String {
    printable(&format!(
        "{name}: the file changed while it was in use; run again when it is whole, and replace a trace by renaming"
    ))
}

impl Watched {
    pub(crate) fn new(file: File, name: &str) -> io::Result<Arc<Self>> {
        let watched = Arc::new(Self {
            stamp: Stamp::of(&file.metadata()?),
            file,
            message: has_changed(name),
        });
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&watched));
        Ok(watched)
    }

    fn has_changed(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| Stamp::of(&metadata) != self.stamp)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.has_changed() { Err(Error::machine(&*self.message)) } else { Ok(()) }
    }
}

/// Fails if any of the files that are still in use has changed.
pub(crate) fn check_all() -> Result<()> {
    ALL.lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .filter_map(Weak::upgrade)
        .try_for_each(|watched| watched.check())
}

/// Makes a file that is cut short end the process with an error, and not with the signal. Only the command may
/// call this.
pub(crate) fn handle_truncation() {
    #[cfg(unix)]
    {
        extern "C" fn handle(_: libc::c_int) {
            // The signal comes from a read of a trace, which is never made under this lock.
            let all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
            let changed =
                all.iter().filter_map(Weak::upgrade).find(|watched| watched.has_changed());
            let message = changed
                .as_ref()
                .map_or("a mapped file can no longer be read; check its disk", |watched| {
                    &watched.message
                });
            for text in ["error: ", message, "\n"] {
                // SAFETY: the pointer and the length are those of a live string.
                unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
            }
            // SAFETY: it has no precondition, and may be called from a handler.
            unsafe { libc::_exit(1) }
        }
        // SAFETY: the handler allocates nothing, makes only system calls that are safe in one, and never returns.
        unsafe { libc::signal(libc::SIGBUS, handle as *const () as libc::sighandler_t) };
    }
}
