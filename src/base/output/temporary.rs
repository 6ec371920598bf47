//! A file that takes its name only when it is complete, and otherwise leaves nothing behind.
//!
//! On Linux it has no name at all until then, so not even a kill or a crash leaves it. Elsewhere it has
//! a hidden one, which is removed on failure and on Ctrl-C.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::TempPath;

static HIDDEN_NAMES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static MAY_HANDLE_INTERRUPT: AtomicBool = AtomicBool::new(false);

/// Only the command may call this, since a library must leave signals to its host.
pub(crate) fn clean_up_on_interrupt() {
    MAY_HANDLE_INTERRUPT.store(true, Ordering::Relaxed);
}

pub(super) struct Temporary {
    pub file: File,
    name: Option<TempPath>,
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn hidden<T>(
    beside: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new()
        .prefix(".missratio-")
        .make_in(folder_of(beside), create)?
        .into_parts())
}

impl Temporary {
    /// Makes one in the folder of `path`, with the permissions that `path` has or would get.
    pub(super) fn beside(path: &Path) -> io::Result<Self> {
        let temporary = match nameless::create(folder_of(path)) {
            Some(file) => Self { file, name: None },
            None => Self::named(path)?,
        };
        if let Ok(old) = fs::metadata(path) {
            temporary.file.set_permissions(old.permissions())?;
        }
        Ok(temporary)
    }

    fn named(path: &Path) -> io::Result<Self> {
        if MAY_HANDLE_INTERRUPT.swap(false, Ordering::Relaxed) {
            // This fails if Ctrl-C is being ignored, and then there is nothing to do.
            _ = ctrlc::try_set_handler(|| {
                let names = HIDDEN_NAMES.lock().expect("no holder panics");
                names.iter().for_each(|name| _ = fs::remove_file(name));
                std::process::exit(130);
            });
        }
        let mut names = HIDDEN_NAMES.lock().expect("no holder panics");
        let (file, name) = hidden(path, |name| File::create_new(name))?;
        names.retain(|name| name.exists());
        names.push(name.to_path_buf());
        Ok(Self { file, name: Some(name) })
    }

    pub(super) fn persist(self, path: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        let name = match self.name {
            Some(name) => name,
            None if nameless::link(&self.file, path).is_ok() => return Ok(()),
            // A link cannot replace a file, but a rename can.
            None => hidden(path, |name| nameless::link(&self.file, name))?.1,
        };
        name.persist(path).map_err(|failure| failure.error)
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn both_kinds_replace_a_file_or_vanish() {
        for create in [Temporary::beside, Temporary::named] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("out");
            for text in ["first", "second"] {
                let mut temporary = create(&path).unwrap();
                temporary.file.write_all(text.as_bytes()).unwrap();
                temporary.persist(&path).unwrap();
                create(&path).unwrap().file.write_all(b"abandoned").unwrap();
                assert_eq!(fs::read_to_string(&path).unwrap(), text);
                assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
            }
        }
    }
}
