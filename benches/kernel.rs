//! The event kernel on a closed queueing network. tools/benchmark_kernel.py runs it beside SimPy.
//!
//! The kernel is private to the library, so its source is compiled into this program.

#![allow(dead_code, unused_imports, reason = "only a part of the shared source is used")]

#[path = "../src/base"]
mod base {
    pub(crate) mod random;
}
#[path = "../src/sim"]
mod sim {
    pub(crate) mod agenda;
    pub(crate) mod kernel;
    pub(crate) mod resource;
}

use std::rc::Rc;
use std::time::Instant;

use base::random::Random;
use sim::kernel::Kernel;
use sim::resource::Resource;

const CUSTOMERS: u64 = 400;
const ROUNDS: u64 = 500;
const DISKS: u64 = 16;

/// Each customer takes a shared CPU for 0.1 ms, then a random disk for 5 to 20 ms, and so on.
fn main() {
    let start = Instant::now();
    let disks: [Resource; DISKS as usize] = Default::default();
    let world = Rc::new((Kernel::default(), Resource::default(), disks));
    for customer in 0..CUSTOMERS {
        let shared = world.clone();
        world.0.spawn(async move {
            let ((kernel, cpu, disks), mut random) = (&*shared, Random::for_key(1, customer));
            for _ in 0..ROUNDS {
                cpu.serve(kernel, 100_000).await;
                disks[random.below(DISKS) as usize]
                    .serve(kernel, 5_000_000 + random.below(15_000_000))
                    .await;
            }
        });
    }
    world.0.run();
    println!("{} {}", start.elapsed().as_secs_f64(), world.0.now() as f64 / 1e9);
}
