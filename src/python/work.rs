//! Runs Rust on a thread of its own, while the calling one shows progress and listens for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use super::messages::reworded;
use crate::base::error::{self, ErrorKind, Result};
use crate::base::progress::{Progress, Watch};
use crate::base::text::printable;
use crate::live::Plan;

pyo3::create_exception!(
    missratio,
    Error,
    PyException,
    "Bad input or a failed job. The message gives the place, the fault and the cure."
);

const POLL: Duration = Duration::from_millis(50);
/// How long stopped work gets to end. A step with no bar may take longer, and then ends in the background.
const GRACE: Duration = Duration::from_secs(1);

/// A watch lives for ever, so those of finished work are used again.
static SPARE_WATCHES: Mutex<Vec<&'static Watch>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One call from Python.
#[derive(Clone)]
pub(super) struct Call {
    watch: &'static Watch,
    /// The first exception that the user's own code raised.
    exception: Arc<Mutex<Option<PyErr>>>,
    remarks: Arc<Mutex<Vec<String>>>,
    /// The user's names for files and traces, which messages must keep as they are.
    names: Vec<String>,
}

impl Call {
    pub(super) fn new() -> Self {
        let watch = locked(&SPARE_WATCHES).pop().unwrap_or_else(|| Box::leak(Box::default()));
        Self { watch, exception: Arc::default(), remarks: Arc::default(), names: Vec::new() }
    }

    pub(super) fn naming(self, names: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let names = names.into_iter().map(|name| printable(&name.as_ref().to_string_lossy()));
        Self { names: self.names.into_iter().chain(names).collect(), ..self }
    }

    pub(super) fn progress(&self) -> Progress {
        Progress::Watched(self.watch)
    }

    /// What to take from a running server. Stopping the call ends that too.
    pub(super) fn plan(&self, duration: Option<Duration>) -> Plan {
        Plan {
            duration,
            pipe: None,
            stop: self.watch.is_stopped.clone(),
            progress: self.progress(),
        }
    }

    /// A message of the library, in Python's words.
    pub(super) fn worded(&self, text: &str) -> String {
        reworded(&printable(text), &self.names)
    }

    pub(super) fn remark(&self, text: &str) {
        locked(&self.remarks).push(self.worded(text));
    }

    pub(super) fn exception_of(&self, py: Python, error: &error::Error) -> PyErr {
        let exception = Error::new_err(self.worded(&error.to_string()));
        let kind = match error.kind() {
            ErrorKind::Usage => "usage",
            ErrorKind::Input => "input",
            ErrorKind::Machine | ErrorKind::ClosedPipe => "machine",
        };
        exception.value(py).setattr("kind", kind).err().unwrap_or(exception)
    }

    /// Stops all of the call's work, which then raises `exception`.
    pub(super) fn abandon(&self, exception: PyErr) -> ! {
        let unused = Some(exception).filter(|_| locked(&self.exception).is_none());
        unused.into_iter().for_each(|first| *locked(&self.exception) = Some(first));
        self.watch.is_stopped.store(true, Ordering::Relaxed);
        std::panic::resume_unwind(Box::new(()))
    }

    /// `listener` is told of the present step and its share, and then of each remark.
    pub(super) fn run<T: Send + 'static>(
        &self,
        listener: &Bound<PyAny>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let ((sender, receiver), call) = (mpsc::channel(), self.clone());
        // As much stack as the command's own thread has.
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&call)))))?;
        let receiver = Mutex::new(receiver);
        let wait = |time| listener.py().detach(|| locked(&receiver).recv_timeout(time));
        let result = loop {
            match wait(POLL) {
                Ok(result) => break result,
                Err(RecvTimeoutError::Disconnected) => break Err(Box::new(())),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interruption) =
                listener.py().check_signals().and_then(|()| self.show_progress(listener))
            {
                self.watch.is_stopped.store(true, Ordering::Relaxed);
                _ = wait(GRACE);
                return Err(interruption);
            }
        };
        self.watch.is_stopped.store(false, Ordering::Relaxed);
        locked(&SPARE_WATCHES).push(self.watch);
        let remarks = std::mem::take(&mut *locked(&self.remarks));
        listener.call_method1("remarks", (remarks,))?;
        let exception = locked(&self.exception).take();
        match (exception, result) {
            (Some(exception), _) => Err(exception),
            (None, Ok(result)) => result.map_err(|error| self.exception_of(listener.py(), &error)),
            (None, Err(panic)) => {
                Err(Error::new_err(format!("a fault in missratio itself: {}", message_of(&*panic))))
            }
        }
    }

    fn show_progress(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        let Some(bar) = locked(&self.watch.latest).as_ref().and_then(|bar| bar.upgrade()) else {
            return Ok(());
        };
        let share = bar.length().map(|length| bar.position() as f64 / length.max(1) as f64);
        listener.call_method1("progress", (bar.message(), share)).map(drop)
    }
}

fn message_of(panic: &(dyn Any + Send)) -> &str {
    panic
        .downcast_ref::<&str>()
        .copied()
        .or(panic.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("no message")
}
