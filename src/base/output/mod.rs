//! Output files that appear whole or not at all.

mod temporary;

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub(crate) use temporary::clean_up_on_interrupt;
use temporary::{Temporary, folder_of};

use super::error::{Error, Result};

/// A destination that was found writable before the work began.
pub(crate) struct Output {
    name: String,
    target: Target,
}

enum Target {
    Stdout,
    /// A device or a named pipe, which a rename would destroy.
    Stream(File),
    File(PathBuf),
}

impl Output {
    /// Checks `path` (stdout for `None` or `-`), and that it is none of the `inputs`.
    pub(crate) fn prepare(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "stdout".to_owned(), target: Target::Stdout });
        };
        let name = path.display().to_string();
        let target = Target::probe(path).map_err(|error| Error::io(&name, "write", &error))?;
        // A file within a folder is part of that input.
        let holds = |input: &PathBuf, real: &Path| {
            let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
            real.exists() && fs::canonicalize(input).is_ok_and(|input| real.starts_with(input))
        };
        if let Target::File(real) = &target
            && inputs.iter().any(|input| holds(input, real))
        {
            return Err(Error::usage(format!("{name}: is also an input; write to another file")));
        }
        Ok(Self { name, target })
    }

    /// The file that it would make or replace, with every link resolved.
    pub(crate) fn file(&self) -> Option<&Path> {
        if let Target::File(path) = &self.target { Some(path) } else { None }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (&self.target, &other.target) {
            (Target::Stdout, Target::Stdout) => true,
            (Target::File(own), Target::File(other)) => own == other,
            _ => false,
        }
    }

    /// Where scratch files belong: beside the output, on a disk known to be meant for its size.
    pub(crate) fn scratch_folder(&self) -> PathBuf {
        match &self.target {
            Target::File(path) => folder_of(path).to_owned(),
            _ => std::env::temp_dir(),
        }
    }

    /// Call this before writing bytes that are not text, which would garble a terminal.
    pub(crate) fn refuse_terminal(&self) -> Result<()> {
        if matches!(self.target, Target::Stdout) && io::stdout().is_terminal() {
            return Err(Error::usage(
                "stdout is a terminal; name a file with -o, or pass --to csv",
            ));
        }
        Ok(())
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Runs `fill`, and puts a file in place only if all of it succeeded.
    pub(crate) fn write(self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let buffered = |sink: &mut dyn Write| {
            let mut buffer = BufWriter::with_capacity(1 << 16, sink);
            fill(&mut buffer).and_then(|()| buffer.flush())
        };
        let result = match self.target {
            Target::Stdout => buffered(&mut io::stdout().lock()),
            Target::Stream(mut file) => buffered(&mut file),
            Target::File(path) => Temporary::beside(&path).and_then(|mut temporary| {
                buffered(&mut temporary.file)?;
                temporary.persist(&path)
            }),
        };
        result.map_err(|error| Error::io(&self.name, "write", &error))
    }
}

impl Target {
    fn probe(path: &Path) -> io::Result<Self> {
        let (real, descriptor) = resolved(path)?;
        match fs::metadata(path) {
            Ok(_) if descriptor.as_deref() == Some("1") => return Ok(Self::Stdout),
            Ok(metadata) => {
                // Opening refuses a folder or a write-protected file, and changes nothing.
                let file = File::options().append(true).open(path)?;
                if !metadata.is_file() || descriptor.is_some() {
                    return Ok(Self::Stream(file));
                }
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) if path.to_string_lossy().ends_with(std::path::is_separator) => {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            Err(_) => {}
        }
        Temporary::beside(&real)?;
        Ok(Self::File(real))
    }
}

/// The path of an input, in a form that still names it if the working folder changes.
pub(crate) fn pinned(input: &Path) -> PathBuf {
    std::path::absolute(input).ok().filter(|_| input != Path::new("-")).unwrap_or(input.to_owned())
}

/// Where a path leads, whether or not anything is there. If that is one of this process's open files, as with
/// `/dev/stdout`, also its descriptor.
fn resolved(path: &Path) -> io::Result<(PathBuf, Option<String>)> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        let Some(name) = path.file_name() else { break };
        let folder = fs::canonicalize(folder_of(&path))?;
        let is_descriptor =
            folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"));
        match fs::read_link(folder.join(name)) {
            Ok(link) if !is_descriptor => path = folder.join(link),
            _ => {
                return Ok((
                    folder.join(name),
                    is_descriptor.then(|| name.to_string_lossy().into_owned()),
                ));
            }
        }
    }
    Ok((path, None))
}
