//! A deterministic discrete-event kernel: integer time, and ties in order of scheduling.
//!
//! A process is an `async` block, so a protocol reads in the order in which it happens. It runs
//! without interruption up to its next `await`.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use super::agenda::Agenda;

/// A process that can be woken.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Process(u32);

type Body<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

#[derive(Default)]
pub(crate) struct Kernel<'a> {
    now: Rc<Cell<u64>>,
    current: Cell<u32>,
    stopped: Cell<bool>,
    agenda: Rc<RefCell<Agenda>>,
    unstarted: RefCell<VecDeque<Body<'a>>>,
}

impl<'a> Kernel<'a> {
    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.now.get()
    }

    /// The new process starts as soon as the running one waits, before any other event.
    pub(crate) fn spawn(&self, body: impl Future<Output = ()> + 'a) {
        self.unstarted.borrow_mut().push_back(Box::pin(body));
    }

    /// Schedules the running process for `time`. If nothing else can happen first, it moves the
    /// clock there instead, and returns false.
    #[inline]
    fn must_wait_for(&self, time: u64) -> bool {
        let (time, mut agenda) = (time.max(self.now()), self.agenda.borrow_mut());
        let is_next = agenda.next_time().is_none_or(|next| time < next);
        if is_next && self.unstarted.borrow().is_empty() && !self.stopped.get() {
            self.now.set(time);
            return false;
        }
        agenda.push(time, self.current.get());
        true
    }

    /// The result must be awaited at once.
    #[inline]
    pub(crate) fn sleep_until(&self, time: u64) -> Pause {
        Pause(self.must_wait_for(time))
    }

    #[inline]
    pub(crate) fn sleep(&self, duration: u64) -> Pause {
        self.sleep_until(self.now().saturating_add(duration))
    }

    #[inline]
    pub(crate) fn current(&self) -> Process {
        Process(self.current.get())
    }

    /// Waits until another process calls [`Kernel::wake`], which it must do once.
    #[inline]
    pub(crate) fn park(&self) -> Pause {
        Pause(true)
    }

    pub(crate) fn wake(&self, process: Process) {
        self.agenda.borrow_mut().push(self.now(), process.0);
    }

    /// Runs `bodies` side by side, and returns their results in the order in which they end.
    pub(crate) async fn join<T: 'a>(
        &self,
        bodies: impl IntoIterator<Item = impl Future<Output = T> + 'a>,
    ) -> Vec<T> {
        let (results, parent) = (Rc::new(RefCell::new(Vec::new())), self.current());
        let mut started = 0;
        for body in bodies {
            let (results, agenda, now) = (results.clone(), self.agenda.clone(), self.now.clone());
            started += 1;
            self.spawn(async move {
                let result = body.await;
                results.borrow_mut().push(result);
                // The parent has one reference, and each unfinished child another.
                if Rc::strong_count(&results) == 2 {
                    agenda.borrow_mut().push(now.get(), parent.0);
                }
            });
        }
        Pause(started > 0).await;
        results.take()
    }

    /// Ends the run once the running process waits.
    pub(crate) fn stop(&self) {
        self.stopped.set(true);
    }

    /// Runs until nothing is left to happen. Returns how many processes did not finish.
    pub(crate) fn run(&self) -> usize {
        let (mut bodies, mut free) = (Vec::<Option<Body>>::new(), Vec::new());
        let mut context = Context::from_waker(Waker::noop());
        while !self.stopped.get() {
            let index = if let Some(body) = self.unstarted.borrow_mut().pop_front() {
                let index = free.pop().unwrap_or(bodies.len());
                bodies.resize_with(bodies.len().max(index + 1), || None);
                bodies[index] = Some(body);
                index
            } else if let Some((time, process)) = self.agenda.borrow_mut().pop() {
                self.now.set(time);
                process as usize
            } else {
                break;
            };
            self.current.set(index as u32);
            let body = bodies[index].as_mut().expect("only a waiting process is woken");
            if body.as_mut().poll(&mut context).is_ready() {
                bodies[index] = None;
                free.push(index);
            }
        }
        // Dropping the bodies frees the model that they share, which owns this kernel.
        bodies.len() - free.len() + self.unstarted.take().len()
    }
}

/// Gives control back to the kernel once, if it has to.
#[must_use = "a process waits only if this is awaited"]
pub(crate) struct Pause(bool);

impl Future for Pause {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        if std::mem::take(&mut self.0) { Poll::Pending } else { Poll::Ready(()) }
    }
}

/// Where processes wait for a condition that others bring about.
#[derive(Default)]
pub(crate) struct Signal(RefCell<Vec<Process>>);

impl Signal {
    pub(crate) async fn until(&self, kernel: &Kernel<'_>, condition: impl Fn() -> bool) {
        while !condition() {
            self.0.borrow_mut().push(kernel.current());
            kernel.park().await;
        }
    }

    /// Has every waiting process look at its condition again.
    pub(crate) fn notify(&self, kernel: &Kernel) {
        self.0.borrow_mut().drain(..).for_each(|process| kernel.wake(process));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_run_by_time_and_then_in_order_of_scheduling() {
        let (kernel, log) = (Rc::new(Kernel::default()), Rc::new(RefCell::new(Vec::new())));
        for (name, naps) in [("a", [4, 1]), ("b", [2, 3]), ("c", [2, 0]), ("d", [0, 5])] {
            let (shared, log) = (kernel.clone(), log.clone());
            kernel.spawn(async move {
                shared.sleep(naps[0]).await;
                shared.sleep(naps[1]).await;
                log.borrow_mut().push((shared.now(), name));
            });
        }
        let shared = kernel.clone();
        kernel.spawn(async move { Signal::default().until(&shared, || false).await });
        assert_eq!(kernel.run(), 1);
        assert_eq!(*log.borrow(), [(2, "c"), (5, "d"), (5, "b"), (5, "a")]);
        assert_eq!(Rc::strong_count(&kernel), 1);
    }
}
