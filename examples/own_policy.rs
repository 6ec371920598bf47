//! A policy of one's own beside the built-in ones: `cargo run --release --example own_policy [TRACE]`.

use std::collections::BTreeSet;

use missratio::{Policy, Replay, Request, Result, Trace};

/// LRU in which each hit buys an object more time.
struct Credit {
    now: u64,
    bonus: u64,
    deadlines: Vec<u64>,
    order: BTreeSet<(u64, u32)>,
}

impl Credit {
    fn place(&mut self, id: u32, bonus: u64) {
        self.now += 1;
        self.deadlines[id as usize] = self.now + bonus;
        self.order.insert((self.now + bonus, id));
    }
}

impl Policy for Credit {
    fn hit(&mut self, request: &Request) {
        self.remove(request);
        self.place(request.id(), self.bonus);
    }

    fn evict(&mut self, _: &Request) -> u32 {
        self.order.pop_first().expect("something is cached").1
    }

    fn insert(&mut self, request: &Request) {
        self.place(request.id(), 0);
    }

    fn remove(&mut self, request: &Request) {
        self.order.remove(&(self.deadlines[request.id() as usize], request.id()));
    }
}

fn main() -> Result<()> {
    let trace =
        std::env::args().nth(1).map_or_else(|| Trace::generate("zipf", &[], 1), Trace::open)?;
    let replay = Replay::new().custom_policy("credit", |setup| Credit {
        now: 0,
        bonus: 10 * setup.capacity(),
        deadlines: vec![0; setup.objects()],
        order: BTreeSet::new(),
    });
    for row in replay.policies(["lru", "s3fifo", "belady"]).sizes([1000]).run(&trace)? {
        println!("{:8} {:.4}", row.get("policy"), row.get("hit_ratio"));
    }
    Ok(())
}
