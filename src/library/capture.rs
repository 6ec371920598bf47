//! A trace of a running server.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::base::error::Result;
use crate::import::ImportOptions;
use crate::live::{self, Address, Plan};
use crate::trace::Trace;

/// Takes the state and a sample of the keys of a running Redis, Valkey or memcached, and if asked its traffic, as
/// `missratio capture` does. It changes nothing there, and keeps no value. The trace is for [`Advise`](crate::Advise) and
/// [`Keys`](crate::Keys), or to be saved.
///
/// ```
/// # use missratio::*;
/// # use std::time::Duration;
/// fn advice(address: &str) -> Result<Report> {
///     let trace = Capture::new(address)?.duration(Duration::from_secs(30)).run()?;
///     Advise::new().report(&trace)
/// }
/// assert!(advice("redis://").is_err(), "there is no default server");
/// ```
#[derive(Clone)]
pub struct Capture {
    address: Address,
    plan: Plan,
    options: ImportOptions,
}

impl Capture {
    /// `address` starts with `redis://`, `rediss://`, `valkey://`, `redis+unix://` or `memcached://`. If it has no password,
    /// that of the environment variable `MISSRATIO_PASSWORD` is used. Nothing is connected to yet.
    ///
    /// ```
    /// # use missratio::*;
    /// let capture = Capture::new("rediss://reader:secret@cache.example:6380")?;
    /// assert!(!format!("{capture:?}").contains("secret"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(address: &str) -> Result<Self> {
        Ok(Self::of(Address::parse(address)?, Plan::default(), ImportOptions::new()))
    }

    pub(super) fn of(address: Address, plan: Plan, options: ImportOptions) -> Self {
        Self { address, plan, options }
    }

    /// Also takes the traffic for this long, by `MONITOR` or `watch`. It ends sooner if the server would suffer.
    ///
    /// ```
    /// # use missratio::*;
    /// let capture = Capture::new("memcached://cache.example")?.duration(std::time::Duration::from_secs(60));
    /// assert!(format!("{capture:?}").contains("60s"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn duration(mut self, duration: Duration) -> Self {
        self.plan.duration = Some(duration);
        self
    }

    /// Takes the traffic from the packets on this pipe, and not from the server. `-` is standard input.
    ///
    /// ```
    /// # use missratio::*;
    /// let capture = Capture::new("redis://cache.example")?.packets("tcpdump.fifo");
    /// assert!(format!("{capture:?}").contains("tcpdump.fifo"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn packets(mut self, pipe: impl Into<PathBuf>) -> Self {
        self.plan.pipe = Some(pipe.into());
        self
    }

    /// Ends with what it has as soon as another thread sets `flag`.
    ///
    /// ```
    /// # use missratio::*;
    /// # use std::sync::{Arc, atomic::AtomicBool};
    /// let flag = Arc::new(AtomicBool::new(false));
    /// let _capture = Capture::new("redis://cache.example")?.until(flag.clone());
    /// assert_eq!(Arc::strong_count(&flag), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn until(mut self, flag: Arc<AtomicBool>) -> Self {
        self.plan.stop = flag;
        self
    }

    /// Connects, and takes what was asked for. A command that the server refuses costs only what it would have told, and
    /// [`Trace::notes`] says so.
    ///
    /// ```
    /// # use missratio::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let socket = folder.path().join("none.sock");
    /// let error = Capture::new(&format!("redis+unix://{}", socket.display()))?.run().unwrap_err();
    /// assert!(error.to_string().contains("none.sock"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(&self) -> Result<Trace> {
        live::capture(&self.address, &self.plan, &self.options)
    }
}

impl fmt::Debug for Capture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Capture")
            .field("address", &self.address)
            .field("duration", &self.plan.duration)
            .field("packets", &self.plan.pipe)
            .finish_non_exhaustive()
    }
}
