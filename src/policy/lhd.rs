//! LHD (Beckmann, Chen and Cidon, NSDI 2018): of a few sampled objects, the one with the lowest hit
//! density leaves. That is its chance of a hit, over its size times the time that it is likely to
//! stay. Both are learnt from the ages at which objects of its class were hit and evicted.
//!
//! A class is set by the ages at an object's last two hits. Until it first learns, it ranks by class
//! and age alone, so a trace shorter than the interval does not show what LHD can do.

use super::declaration::Declaration;
use super::interface::{Access, Eviction};
use super::setup::Setup;
use super::structure::Pool;
use super::structure::SAMPLES;
use crate::base::param::{Kind, Param};
use crate::trace::ObjectId;

const INTERVAL: Param = Param::new(
    "interval",
    "1048576",
    Kind::Count(1000, 1 << 40),
    "requests between two rounds of learning",
);

pub(crate) const POLICY: Declaration<Lhd> = Declaration::new(
    "lhd",
    "evicts the lowest learnt hit density among a sample",
    &[&SAMPLES, &INTERVAL],
    Lhd::new,
)
.with_memory(4, 48);

/// Ages are coarsened so that this many cover about 100 times the objects that the cache holds.
const AGES: usize = 1024;
const CLASSES: usize = 12;
/// What each round of learning keeps of the earlier ones.
const DECAY: f32 = 0.9;
/// The share of the cache that is kept whatever its density, to find hits at high ages.
const EXPLORERS: u64 = 100;

/// Explorers have rows of their own in the table of ranks, from here on.
const EXPLORER: usize = (CLASSES * AGES).next_power_of_two();

#[derive(Clone, Copy)]
struct Tag {
    /// When it was last used, in coarse time.
    used_at: u32,
    last_hit_age: u16,
    /// Where its class starts in the tables, with `EXPLORER` added for one.
    row: u16,
}

pub(crate) struct Lhd {
    pool: Pool<Tag>,
    samples: u64,
    now: u64,
    shift: u32,
    interval: u64,
    learn_at: u64,
    explorer_room: i64,
    /// By class and age: the hits and the evictions.
    events: Vec<[f32; 2]>,
    /// By row and age: the density, and what is added to keep an explorer that is not yet of the last age.
    ranks: Box<[[f32; 2]; 2 * EXPLORER]>,
}

impl Tag {
    /// Its place in the table of ranks at the coarse time `now`.
    #[inline]
    fn cell(&self, now: u32) -> usize {
        (usize::from(self.row) + (now.wrapping_sub(self.used_at) as usize).min(AGES - 1))
            % (2 * EXPLORER)
    }

    fn is_explorer(&self) -> bool {
        usize::from(self.row) >= EXPLORER
    }
}

impl Lhd {
    fn new(setup: &Setup) -> Self {
        let interval = setup.params.count(&INTERVAL);
        // Until something is known, the young and the lately hit come first.
        let ranks = (0..2 * EXPLORER).map(|cell| {
            let (class, age) = (cell % EXPLORER / AGES, cell % AGES);
            [(class + 1) as f32 / (age + 1) as f32, f32::from(cell >= EXPLORER && age < AGES - 1)]
        });
        Self {
            pool: Pool::new(setup),
            samples: setup.params.count(&SAMPLES),
            now: 0,
            shift: (100 * setup.slots / AGES as u64).max(1).ilog2(),
            interval,
            learn_at: interval,
            explorer_room: (setup.capacity / EXPLORERS) as i64,
            events: vec![[0.0; 2]; CLASSES * AGES],
            ranks: ranks.collect::<Box<_>>().try_into().expect("of that length"),
        }
    }

    #[inline]
    fn coarse_now(&self) -> u32 {
        (self.now >> self.shift) as u32
    }

    #[inline]
    fn tick(&mut self) {
        self.now += 1;
        if self.now == self.learn_at {
            self.learn_at += self.interval;
            self.learn();
        }
    }

    #[cold]
    fn learn(&mut self) {
        for (class, events) in self.events.chunks_mut(AGES).enumerate() {
            let (mut hits, mut ends, mut lifetime) = (0.0, 0.0, 0.0);
            for (age, event) in events.iter_mut().enumerate().rev() {
                hits += event[0];
                ends += event[0] + event[1];
                lifetime += ends;
                for first in [0, EXPLORER] {
                    self.ranks[first + class * AGES + age][0] =
                        if ends > 1e-5 { hits / lifetime } else { 0.0 };
                }
                *event = event.map(|count| if count > 1e-9 { count * DECAY } else { 0.0 });
            }
        }
    }

    fn retire(&mut self, tag: Tag, size: u64) {
        self.explorer_room += if tag.is_explorer() { size as i64 } else { 0 };
    }
}

impl Eviction for Lhd {
    const MINDS_REMOVAL_ORDER: bool = true;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        let now = self.coarse_now();
        let tag = self.pool.value(access.id);
        let cell = tag.cell(now);
        let age = (cell % AGES) as u16;
        // Class 0 has had no hit. The others go up as the last two ages get shorter.
        let class =
            (CLASSES as u32 - 1).saturating_sub((age + tag.last_hit_age + 1).ilog2()).max(1);
        let row = cell / EXPLORER * EXPLORER + class as usize * AGES;
        *tag = Tag { used_at: now, last_hit_age: age, row: row as u16 };
        self.events[cell % EXPLORER][0] += 1.0;
        self.tick();
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let (now, ranks) = (self.coarse_now(), &*self.ranks);
        let (victim, tag) = self.pool.take_lowest(self.samples, access, move |size, tag| {
            let [density, bonus] = ranks[tag.cell(now)];
            density / size + bonus
        });
        self.events[tag.cell(now) % EXPLORER][1] += 1.0;
        self.retire(tag, access.size_of(victim));
        victim
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        let is_explorer =
            self.explorer_room >= access.size as i64 && self.pool.random.below(32) == 0;
        self.explorer_room -= if is_explorer { access.size as i64 } else { 0 };
        self.pool.insert(
            access,
            Tag {
                used_at: self.coarse_now(),
                last_hit_age: 0,
                row: u16::from(is_explorer) * EXPLORER as u16,
            },
        );
        self.tick();
    }

    fn remove(&mut self, access: &mut Access) {
        let tag = self.pool.remove(access.id);
        self.retire(tag, access.size);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.pool.resize(access.id, new_size);
        if self.pool.value(access.id).is_explorer() {
            self.explorer_room += access.size as i64 - new_size as i64;
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.pool.prefetch(id);
    }
}
