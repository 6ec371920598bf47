//! Runs Rust on a thread of its own, while the calling one shows progress and listens for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::base::error::Result;
use crate::base::progress::{Progress, Watch};
use crate::cli::host::{Captured, Host};

pyo3::create_exception!(
    missratio,
    Error,
    PyException,
    "Bad input, with the message that the command would give."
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
}

impl Call {
    pub(super) fn new() -> Self {
        let watch = locked(&SPARE_WATCHES).pop().unwrap_or_else(|| Box::leak(Box::default()));
        Self { watch, exception: Arc::default() }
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
        host: Host,
        work: impl FnOnce(&Host) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let host = Arc::new(Host {
            progress: Progress::Watched(self.watch),
            captured: Some(Mutex::default()),
            ..host
        });
        let ((sender, receiver), own_host) = (mpsc::channel(), host.clone());
        // As much stack as the command's own thread has.
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&own_host)))))?;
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
        let Captured { remarks, .. } = host
            .captured
            .as_ref()
            .map(|captured| std::mem::take(&mut *locked(captured)))
            .unwrap_or_default();
        listener.call_method1("remarks", (remarks,))?;
        let exception = locked(&self.exception).take();
        match (exception, result) {
            (Some(exception), _) => Err(exception),
            (None, Ok(result)) => result.map_err(|error| Error::new_err(error.to_string())),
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
