//! Something to read that can be opened when its turn comes: a file, or a member of an archive.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::decompress::Stream;
use crate::base::error::{Error, Result};
use crate::trace::Storage;

/// Deeper folders are taken for a circle of links.
const DEEPEST: usize = 32;

#[derive(Clone)]
pub(in crate::import) enum Input {
    Path(PathBuf),
    Member(Member),
    /// Bytes that come as they are made, with their name. The first to open it takes them.
    Stream(String, Arc<Mutex<Option<Stream>>>),
}

#[derive(Clone)]
pub(in crate::import) struct Member {
    pub name: String,
    pub bytes: Storage,
    /// For a member of a zip archive: whether it is deflated, and the CRC-32 of its contents.
    pub zipped: Option<(bool, u32)>,
}

impl Input {
    /// What messages call the input.
    pub(in crate::import) fn name(&self) -> String {
        match self {
            Self::Path(path) if is_stdin(path) => "stdin".to_owned(),
            Self::Path(path) => path.display().to_string(),
            Self::Member(Member { name, .. }) | Self::Stream(name, _) => name.clone(),
        }
    }

    /// Whether it can be read only once.
    pub(in crate::import) fn is_pipe(&self) -> bool {
        match self {
            Self::Path(path) => !path.is_file(),
            Self::Member(_) => false,
            Self::Stream(..) => true,
        }
    }
}

pub(in crate::import) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether a file or folder of this name is no part of a trace: hidden, or the bookkeeping of Spark or macOS.
pub(super) fn is_passed_over(name: &str) -> bool {
    const STARTS: [&str; 10] = [
        ".",
        "_SUCCESS",
        "_metadata",
        "_common_metadata",
        "_started",
        "_committed",
        "_temporary",
        "_spark_metadata",
        "_delta_log",
        "__MACOSX",
    ];
    !matches!(name, "." | "..") && STARTS.iter().any(|start| name.starts_with(start))
}

/// What sorts `part-2` before `part-10`.
pub(super) fn natural_order(name: &str) -> Vec<(usize, String)> {
    let parts = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let ranked = |part: &[u8]| {
        let text = String::from_utf8_lossy(part);
        let digits = Some(text.trim_start_matches('0')).filter(|_| part[0].is_ascii_digit());
        digits.map_or((usize::MAX, text.to_string()), |digits| (digits.len(), digits.to_owned()))
    };
    parts.map(ranked).chain([(0, name.to_owned())]).collect()
}

/// The files in a folder and below it, in the order of their paths. Any other path stands for itself.
pub(crate) fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    fn walk(path: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
        let failure = |error: io::Error| Error::io(path.display(), "read", &error);
        if is_stdin(path) || !fs::metadata(path).map_err(failure)?.is_dir() {
            files.push(path.to_owned());
            return Ok(());
        } else if depth > DEEPEST {
            return Err(Error::input(format!(
                "{}: the folders are over {DEEPEST} deep; look for a link to a folder above",
                path.display()
            )));
        }
        let names = fs::read_dir(path).and_then(|entries| {
            entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()
        });
        let mut names = names.map_err(failure)?;
        names.retain(|name| !is_passed_over(&name.to_string_lossy()));
        names.sort_by_cached_key(|name| natural_order(&name.to_string_lossy()));
        names.iter().try_for_each(|name| walk(&path.join(name), depth + 1, files))
    }
    // An address may have a password, so it is not repeated.
    if let Some((scheme, _)) = path.to_string_lossy().split_once("://").filter(|_| !path.exists()) {
        return Err(Error::usage(format!(
            "{scheme}:// starts an address, and not a file's name; only advise, keys and capture talk to a server, and only to Redis, Valkey or memcached"
        )));
    }
    let mut files = Vec::new();
    walk(path, 0, &mut files)?;
    if files.is_empty() {
        return Err(Error::input(format!(
            "{}: the folder has no files to read; check the path",
            path.display()
        )));
    }
    Ok(files)
}

/// Fails at the end of a stream whose CRC-32 is not the one expected.
pub(super) struct ChecksumReader<R>(pub flate2::CrcReader<R>, pub u32);

impl<R: Read> Read for ChecksumReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("it fails its checksum"))
            }
            read => Ok(read),
        }
    }
}
