//! A server with a first-come, first-served queue: a CPU, a disk, a network.
//!
//! Service times are known on arrival, so the queue is only the time at which it will be empty.

use std::cell::Cell;

use super::kernel::{Kernel, Pause};

#[derive(Default)]
pub(crate) struct Resource {
    free_at: Cell<u64>,
    booked: Cell<u64>,
    /// When measuring began, and the work done by then.
    mark: Cell<(u64, u64)>,
}

impl Resource {
    /// Joins the queue at `arrival`, and returns when the service will end.
    #[inline]
    pub(crate) fn book(&self, arrival: u64, service: u64) -> u64 {
        self.booked.set(self.booked.get().saturating_add(service));
        self.free_at.set(self.free_at.get().max(arrival).saturating_add(service));
        self.free_at.get()
    }

    #[inline]
    pub(crate) fn serve(&self, kernel: &Kernel, service: u64) -> Pause {
        kernel.sleep_until(self.book(kernel.now(), service))
    }

    /// Work of low priority, which gives way to all that is booked before it ends. One process at
    /// a time may do this.
    pub(crate) async fn serve_when_idle(&self, kernel: &Kernel<'_>, service: u64) {
        let idle_by = |now: u64| now.saturating_sub(self.worked_by(now));
        let needed = idle_by(kernel.now()).saturating_add(service);
        while idle_by(kernel.now()) < needed && kernel.now() < u64::MAX {
            let left = needed - idle_by(kernel.now());
            kernel.sleep_until(self.free_at.get().max(kernel.now()).saturating_add(left)).await;
        }
        self.booked.set(self.booked.get().saturating_add(service));
    }

    fn worked_by(&self, now: u64) -> u64 {
        self.booked.get().saturating_sub(self.free_at.get().saturating_sub(now))
    }

    pub(crate) fn start_measuring(&self, now: u64) {
        self.mark.set((now, self.worked_by(now)));
    }

    /// The share of the time up to `now` in which it was busy.
    pub(crate) fn utilisation(&self, now: u64) -> f64 {
        let (start, worked) = self.mark.get();
        (self.worked_by(now).saturating_sub(worked) as f64 / (now - start).max(1) as f64).min(1.0)
    }
}

/// The nanoseconds that `instructions` take at `mips` million a second.
#[inline]
pub(crate) fn work_ns(instructions: u64, mips: f64) -> u64 {
    (instructions as f64 * 1000.0 / mips + 0.5) as u64
}

/// The nanoseconds that `bytes` take at `bandwidth` bytes a second.
#[inline]
pub(crate) fn transfer_ns(bytes: u64, bandwidth: u64) -> u64 {
    (bytes as f64 * 1e9 / bandwidth as f64 + 0.5) as u64
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;
    use crate::base::random::Random;

    const SERVICE: f64 = 1e6;

    /// The mean time in the system, in services, and the utilisation, under Poisson arrivals.
    fn open_queue(load: f64, service: fn(&mut Random) -> f64) -> (f64, f64) {
        const CUSTOMERS: u32 = 400_000;
        let world = Rc::new((Kernel::default(), Resource::default(), Cell::new(0)));
        let source = world.clone();
        world.0.spawn(async move {
            let mut random = Random::new(1, "queue");
            for _ in 0..CUSTOMERS {
                source.0.sleep(random.exponential(SERVICE / load) as u64).await;
                let (world, service) = (source.clone(), service(&mut random) as u64);
                source.0.spawn(async move {
                    let (kernel, server, total) = &*world;
                    let arrival = kernel.now();
                    server.serve(kernel, service).await;
                    total.set(total.get() + kernel.now() - arrival);
                });
            }
        });
        assert_eq!(world.0.run(), 0);
        (world.2.get() as f64 / f64::from(CUSTOMERS) / SERVICE, world.1.utilisation(world.0.now()))
    }

    #[test]
    fn queues_agree_with_theory() {
        for load in [0.3, 0.5, 0.8] {
            let mm1 = (open_queue(load, |random| random.exponential(SERVICE)), 1.0 / (1.0 - load));
            let md1 = (open_queue(load, |_| SERVICE), 1.0 + load / (2.0 * (1.0 - load)));
            for ((time, utilisation), theory) in [mm1, md1] {
                assert!((time / theory - 1.0).abs() < 0.03, "{time} for {theory} at {load}");
                assert!((utilisation - load).abs() < 0.005, "{utilisation} at {load}");
            }
        }
    }

    #[test]
    fn work_of_low_priority_gives_way_and_resumes() {
        let world = Rc::new((Kernel::default(), Resource::default(), Cell::new([0; 2])));
        let (low, high) = (world.clone(), world.clone());
        world.0.spawn(async move {
            low.1.book(0, 5);
            low.1.serve_when_idle(&low.0, 100).await;
            low.2.set([low.0.now(), low.2.get()[1]]);
        });
        world.0.spawn(async move {
            high.0.sleep(50).await;
            high.1.serve(&high.0, 20).await;
            high.2.set([0, high.0.now()]);
        });
        assert_eq!((world.0.run(), world.2.get(), world.1.utilisation(250)), (0, [125, 70], 0.5));
    }

    #[test]
    fn work_that_is_still_queued_is_not_counted() {
        let disk = Resource::default();
        assert_eq!([disk.book(10, 20), disk.book(15, 100)], [30, 130]);
        assert_eq!(disk.utilisation(20), 0.5);
        disk.start_measuring(100);
        assert_eq!(disk.utilisation(200), 0.3);
    }
}
