//! The threads that help an import. They are started only when there is work for more than one.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, Once, PoisonError};

type Task = Box<dyn FnOnce() + Send>;

/// No task holds a lock across a change that it could leave half made.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
struct Queue {
    /// This becomes `None` once the import is over, which ends the threads.
    tasks: Mutex<Option<VecDeque<Task>>>,
    changed: Condvar,
}

pub(in crate::import) struct Workers {
    /// The count includes the caller's own thread.
    threads: usize,
    queue: Arc<Queue>,
    started: Once,
}

impl Workers {
    /// More would only wait for the stage that numbers the keys.
    const MOST_THREADS: usize = 16;

    /// Asking for 0 threads gives one on each core.
    pub(in crate::import) fn new(threads: usize) -> Self {
        let threads = if threads == 0 {
            std::thread::available_parallelism().map_or(1, usize::from)
        } else {
            threads
        };
        let queue = Queue { tasks: Mutex::new(Some(VecDeque::new())), changed: Condvar::new() };
        Self {
            threads: threads.min(Self::MOST_THREADS),
            queue: Arc::new(queue),
            started: Once::new(),
        }
    }

    pub(super) fn threads(&self) -> usize {
        self.threads
    }

    pub(super) fn add(&self, task: Task) {
        let waiting = locked(&self.queue.tasks).as_mut().map_or(0, |tasks| {
            tasks.push_back(task);
            tasks.len()
        });
        self.queue.changed.notify_one();
        if waiting > 1 {
            // If the system grants fewer threads, those do all the work.
            self.started.call_once(|| {
                for queue in std::iter::repeat_n(self.queue.clone(), self.threads - 1) {
                    _ = std::thread::Builder::new().spawn(move || work(&queue));
                }
            });
        }
    }

    /// Does a task on this thread, and returns whether there was one.
    pub(super) fn help(&self) -> bool {
        let task = locked(&self.queue.tasks).as_mut().and_then(VecDeque::pop_front);
        task.map(|task| task()).is_some()
    }
}

fn work(queue: &Queue) {
    loop {
        let is_idle =
            |tasks: &mut Option<VecDeque<Task>>| tasks.as_ref().is_some_and(VecDeque::is_empty);
        let tasks = queue.changed.wait_while(locked(&queue.tasks), is_idle);
        let Some(task) = tasks.ok().and_then(|mut tasks| tasks.as_mut()?.pop_front()) else {
            return;
        };
        task();
    }
}

/// The threads are not waited for, since one may be reading a pipe that never ends.
impl Drop for Workers {
    fn drop(&mut self) {
        *locked(&self.queue.tasks) = None;
        self.queue.changed.notify_all();
    }
}
