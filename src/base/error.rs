//! The one error type. A message gives the place, the fault and the cure.

use std::fmt::{self, Display};
use std::io;

use super::text::printable;

/// The result of anything in this library that can fail.
///
/// ```
/// # use missratio::*;
/// fn objects(path: &str) -> Result<u64> {
///     Ok(Trace::open(path)?.objects())
/// }
/// assert!(objects("traces/web.csv")? > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a trace could not be read or written, or a replay could not run.
///
/// ```
/// # use missratio::*;
/// let error = Trace::open("missing.log").unwrap_err();
/// assert!(error.to_string().starts_with("missing.log: cannot"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

/// These are boxed, so that a result fits in registers.
#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
}

/// Whose fault an [`Error`] is.
///
/// ```
/// use missratio::{ErrorKind, Trace};
///
/// assert_eq!(Trace::open("missing.log").unwrap_err().kind(), ErrorKind::Input);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is wrong whatever the data: an unknown name, a value out of range.
    Usage,
    /// The data or the machine is at fault.
    Input,
    /// Only the machine is at fault, so the message names no place in the data.
    Machine,
    /// Whoever was reading the output has stopped.
    ClosedPipe,
}

impl Error {
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind: ErrorKind::Usage, message: message.into() }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind: ErrorKind::Input, message: message.into() }))
    }

    pub(crate) fn machine(message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind: ErrorKind::Machine, message: message.into() }))
    }

    /// A failure to `action` ("read", "write") the file at `place`.
    pub(crate) fn io(place: impl Display, action: &str, error: &io::Error) -> Self {
        use io::ErrorKind::*;
        let cure = match error.kind() {
            BrokenPipe => {
                return Self(Box::new(Details {
                    kind: ErrorKind::ClosedPipe,
                    message: error.to_string(),
                }));
            }
            NotFound | NotADirectory => "; check the path",
            IsADirectory => "; name a file",
            PermissionDenied | ReadOnlyFilesystem => "; check the permissions, or use another path",
            StorageFull | QuotaExceeded => "; free some space, or use another disk",
            UnexpectedEof => "; the file is cut short, so copy or download it again",
            _ => "",
        };
        Self::input(format!("{place}: cannot {action}: {error}{cure}"))
    }

    /// A name that is not among `valid`, with the nearest ones that are.
    pub(crate) fn unknown<'a>(
        what: &str,
        name: &str,
        valid: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let valid: Vec<&str> = valid.into_iter().collect();
        let lower = name.to_lowercase();
        let distance = |other: &str| strsim::damerau_levenshtein(&lower, other);
        let least = valid.iter().map(|other| distance(other)).min().unwrap_or(0);
        let nearest: Vec<&str> = valid.iter().copied().filter(|v| distance(v) == least).collect();
        let cure = if valid.is_empty() {
            "there are none to choose from".to_owned()
        } else if least <= 1 + lower.len() / 4 {
            format!("did you mean {}?", nearest.join(" or "))
        } else {
            format!("choose from {}", valid.join(", "))
        };
        Self::usage(format!("unknown {what} \"{name}\"; {cure}"))
    }

    /// The same error with its place in front.
    pub(crate) fn at(self, place: impl Display) -> Self {
        if self.0.kind == ErrorKind::Machine {
            return self;
        }
        Self(Box::new(Details { message: format!("{place}: {}", self.0.message), ..*self.0 }))
    }

    /// The same error as a fault of the data, for what a file asked for and not the command line.
    pub(crate) fn into_input(self) -> Self {
        Self::input(self.0.message)
    }

    /// Whose fault it is.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Trace::generate("zpif", &[], 1).unwrap_err().kind(), ErrorKind::Usage);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0.message))
    }
}

impl std::error::Error for Error {}

thread_local! {
    /// Whether a panic on this thread will become an error, and so needs no message of its own.
    pub(crate) static PANIC_IS_CONTAINED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs another crate's decoder, which panics on some damaged files. Returns `None` if it did.
pub(crate) fn contain_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    PANIC_IS_CONTAINED.set(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    PANIC_IS_CONTAINED.set(false);
    result.ok()
}
