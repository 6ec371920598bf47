//! Files that are mapped into memory, and so must not change while they are in use.
//!
//! One that is written over gives wrong numbers or an index out of bounds, and one that is cut short a SIGBUS.

use std::fs::{File, Metadata};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use super::error::{Error, Result};
use super::text::printable;

static ALL: Mutex<Vec<Weak<Watched>>> = Mutex::new(Vec::new());
/// Whether SIGBUS is handled. Only then are mappings listed, since the list never shrinks.
static HANDLES_TRUNCATION: AtomicBool = AtomicBool::new(false);
/// The head of that list. It is written under the lock of [`ALL`], and read with none.
static LATEST_MAPPING: AtomicPtr<Mapping> = AtomicPtr::new(std::ptr::null_mut());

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
    name: String,
    mapping: Option<&'static Mapping>,
}

/// What the handler of SIGBUS knows of a file. It may neither lock nor allocate, so this is made ahead and never freed.
struct Mapping {
    addresses: Range<usize>,
    message: String,
    is_in_use: AtomicBool,
    earlier: Option<&'static Mapping>,
}

impl Mapping {
    fn latest() -> Option<&'static Self> {
        // SAFETY: the pointer is null, or is that of a leaked `Mapping`, which is only ever shared.
        unsafe { LATEST_MAPPING.load(Ordering::Acquire).as_ref() }
    }

    fn list(bytes: &[u8], name: &str) -> &'static Self {
        let Range { start, end } = bytes.as_ptr_range();
        let mapping: &'static Self = Box::leak(Box::new(Self {
            addresses: start.addr()..end.addr(),
            message: has_changed(name) + ". If it did not change, check its disk",
            is_in_use: AtomicBool::new(true),
            earlier: Self::latest(),
        }));
        LATEST_MAPPING.store(std::ptr::from_ref(mapping).cast_mut(), Ordering::Release);
        mapping
    }

    fn at(address: usize) -> Option<&'static Self> {
        std::iter::successors(Self::latest(), |mapping| mapping.earlier).find(|mapping| {
            mapping.is_in_use.load(Ordering::Relaxed) && mapping.addresses.contains(&address)
        })
    }
}

pub(crate) fn has_changed(name: &str) -> String {
    printable(&format!(
        "{name}: the file changed while it was in use; run again when it is whole, and replace a trace by renaming"
    ))
}

impl Watched {
    /// `stamp` is from before the file was mapped to `bytes`.
    pub(crate) fn new(file: File, stamp: Stamp, bytes: &[u8], name: &str) -> Arc<Self> {
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let mapping =
            HANDLES_TRUNCATION.load(Ordering::Relaxed).then(|| Mapping::list(bytes, name));
        let watched = Arc::new(Self { file, stamp, name: name.to_owned(), mapping });
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&watched));
        watched
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.file.metadata().is_ok_and(|metadata| Stamp::of(&metadata) != self.stamp) {
            true => Err(Error::machine(has_changed(&self.name))),
            false => Ok(()),
        }
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.mapping.inspect(|mapping| mapping.is_in_use.store(false, Ordering::Relaxed));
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
        extern "C" fn handle(_: libc::c_int, signal: *mut libc::siginfo_t, _: *mut libc::c_void) {
            // SAFETY: under SA_SIGINFO the kernel passes a valid description of the signal.
            let address = unsafe { (*signal).si_addr() }.addr();
            let unnamed = "a mapped file can no longer be read; check its disk";
            let message = Mapping::at(address).map_or(unnamed, |mapping| &mapping.message);
            for text in ["error: ", message, "\n"] {
                // SAFETY: the pointer and the length are those of a live string.
                unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
            }
            // SAFETY: it has no precondition, and may be called from a handler.
            unsafe { libc::_exit(1) }
        }
        HANDLES_TRUNCATION.store(true, Ordering::Relaxed);
        // SAFETY: zeros are a valid `sigaction`. The handler takes no lock, allocates nothing, makes only system
        // calls that are safe in one, and never returns.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handle as *const () as libc::sighandler_t;
            action.sa_flags = libc::SA_SIGINFO;
            libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
        }
    }
}
