//! memcached. An item lies in the slab class of its size, and each class has hot, warm and cold queues of its own.

mod class;
mod handbook;
mod mover;
mod params;

use class::{Class, PAGE_BYTES};
use mover::Mover;
use params::{AUTOMOVE, FACTOR, HEADER, HOT_PERCENT, WARM_PERCENT};

use super::calendar::Calendar;
use super::contents::Contents;
use super::declaration::ServerPolicy;
use super::interface::{Item, OVER_LIMIT, Server, Settings, is_far_over};
use super::params::{OBJECT_SIZE, RATE, START, UNWRITTEN};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::base::text::byte_size;
use crate::base::units;
use crate::engine::Departures;
use crate::policy::structure::Lists;
use crate::trace::ObjectId;

pub(super) const SERVER: ServerPolicy = ServerPolicy::new::<Memcached>(
    RegistryEntry {
        name: "memcached",
        about: "memcached 1.6, whose size is -m",
        params: &[
            &FACTOR,
            &HOT_PERCENT,
            &WARM_PERCENT,
            &AUTOMOVE,
            &HEADER,
            &START,
            &UNWRITTEN,
            &OBJECT_SIZE,
            &RATE,
        ],
    },
    handbook::HANDBOOK,
    roomy_limit,
);

fn roomy_limit(params: &Params, contents: &Contents) -> u64 {
    let (factor, header) = (params.real(&FACTOR), params.count(&HEADER));
    let usual = (contents.bytes as f64 + 160.0 * contents.objects as f64) * factor;
    // That is too little where keys are long, or where only a few chunks fit a page.
    let classes = Class::all(factor);
    let mut chunks = vec![0; classes.len() + 1];
    for item in contents.items() {
        chunks[class_for(&classes, item_bytes(&item, header))] += contents.laps;
    }
    let pages = |(class, chunks): (&Class, u64)| chunks.div_ceil(class.chunks_a_page as u64);
    let needed = classes.iter().zip(chunks).map(pages).sum::<u64>() * PAGE_BYTES;
    (usual as u64).saturating_add(40 * PAGE_BYTES).max(needed)
}

#[inline]
fn item_bytes(item: &Item, header: u64) -> u64 {
    item.memory.unwrap_or(header + item.key_bytes + item.value_bytes).max(1)
}

/// The index of the smallest class that holds so many bytes, or the number of classes if none does.
#[inline]
fn class_for(classes: &[Class], bytes: u64) -> usize {
    classes.partition_point(|class| class.chunk_bytes < bytes)
}

const HOT: usize = 0;
const WARM: usize = 1;
const COLD: usize = 2;
/// An item leaves the hot or the warm queue when it has been idle for so many tenths of the cold tail's age.
const AGE_TENTHS: [u64; 2] = [2, 20];
/// The crawler frees expired items this often while there are many. It first finds an empty cache, and waits a minute more.
const CRAWL_S: u32 = 5;

#[derive(Clone, Copy, Default)]
struct Stored {
    /// 0 if the item is not cached.
    bytes: u32,
    chunk: u32,
    used_s: u32,
    deadline_s: u32,
    class: u8,
    queue: u8,
    is_fetched: bool,
    /// Whether it has been hit again after the hit that made it fetched.
    is_active: bool,
}

struct Memcached {
    items: Vec<Stored>,
    /// Each class has three of these, which [`queue_of`] numbers.
    queues: Lists,
    classes: Vec<Class>,
    mover: Option<Mover>,
    calendar: Calendar,
    limit: u64,
    pages: u64,
    /// The shares of a class that its hot and its warm queue may take.
    percents: [u64; 2],
    header: u64,
    /// Whether the latest store was of the contents.
    is_loading: bool,
    /// Whether the real server had no more room. The contents then fit, even if it had taken pages past its limit.
    holds_contents: bool,
    now_s: u32,
    next_crawl_s: u32,
    departures: Departures,
}

fn seconds(ms: u64) -> u32 {
    (ms / 1000).try_into().unwrap_or(u32::MAX)
}

#[inline]
fn queue_of(class: usize, queue: usize) -> usize {
    3 * class + queue
}

/// The time since the oldest cold item of a class was used.
#[inline]
fn cold_age_s(queues: &Lists, items: &[Stored], class: usize, now_s: u32) -> u32 {
    queues.oldest(queue_of(class, COLD)).map_or(0, |id| now_s - items[id as usize].used_s)
}

impl Memcached {
    #[inline]
    fn requeue(&mut self, id: ObjectId, queue: usize) {
        let item = &mut self.items[id as usize];
        let bytes = &mut self.classes[item.class as usize].bytes;
        bytes[item.queue as usize] -= u64::from(item.bytes);
        bytes[queue] += u64::from(item.bytes);
        (item.queue, item.is_active) = (queue as u8, false);
        self.queues.move_to(queue_of(item.class.into(), queue), id);
    }

    /// What the LRU maintainer does, taken to keep up with the requests.
    #[inline]
    fn maintain(&mut self, class: usize) {
        let total: u64 = self.classes[class].bytes.iter().sum();
        let cold_age_s = u64::from(cold_age_s(&self.queues, &self.items, class, self.now_s));
        for queue in [HOT, WARM] {
            while let Some(id) = self.queues.oldest(queue_of(class, queue)) {
                let item = self.items[id as usize];
                let is_over = 100 * self.classes[class].bytes[queue] > self.percents[queue] * total;
                if item.is_active {
                    self.requeue(id, WARM);
                } else if is_over
                    || u64::from(self.now_s - item.used_s) > cold_age_s * AGE_TENTHS[queue] / 10
                {
                    self.requeue(id, COLD);
                } else {
                    break;
                }
            }
        }
    }

    /// Returns whether the item is still there.
    #[inline]
    fn keep_if_alive(&mut self, id: ObjectId) -> bool {
        let item = self.items[id as usize];
        let is_dead =
            item.bytes > 0 && item.deadline_s <= self.now_s && item.deadline_s != u32::MAX;
        if is_dead {
            self.departures.expirations += 1;
            self.delete(id);
        }
        item.bytes > 0 && !is_dead
    }

    /// Returns whether it counts as an eviction, which it does not if the item had expired.
    fn evict(&mut self, id: ObjectId) -> bool {
        let was_alive = self.keep_if_alive(id);
        self.departures.evictions += u64::from(was_alive);
        self.delete(id);
        was_alive
    }

    /// Does the work of one second: that of the LRU maintainer, the crawler and the page mover.
    fn tick(&mut self) {
        for class in 0..self.classes.len() {
            if self.classes[class].bytes[..COLD] != [0, 0] {
                self.maintain(class);
            }
        }
        if self.now_s >= self.next_crawl_s {
            self.next_crawl_s = self.now_s.saturating_add(CRAWL_S);
            while let Some(due) = self.calendar.take_due(1000 * u64::from(self.now_s)) {
                due.into_iter().for_each(|id| _ = self.keep_if_alive(id));
            }
        }
        if !self.is_loading {
            self.move_page();
        }
    }

    /// Moves one page, if the page mover finds that one should move.
    fn move_page(&mut self) {
        let age_s = |class| cold_age_s(&self.queues, &self.items, class, self.now_s);
        let Some((giver, taker)) =
            self.mover.as_mut().and_then(|mover| mover.look(&mut self.classes, age_s))
        else {
            return;
        };
        self.pass_page(giver, taker);
    }

    /// With no `taker` the page goes back to the common pool.
    fn pass_page(&mut self, giver: usize, taker: Option<usize>) {
        // An item on the page is saved if its class has a free chunk elsewhere.
        for id in self.classes[giver].drop_page() {
            match self.classes[giver].take_chunk(id) {
                Some(chunk) => self.items[id as usize].chunk = chunk,
                None => _ = self.evict(id),
            }
        }
        match taker {
            Some(taker) => self.classes[taker].add_page(),
            None => self.pages -= 1,
        }
    }

    /// Evicts the item that a full class would. Returns whether that counts as an eviction.
    fn evict_from(&mut self, class: usize) -> bool {
        let oldest = |queue| self.queues.oldest(queue_of(class, queue));
        self.evict([COLD, HOT, WARM].into_iter().find_map(oldest).expect("a full class has items"))
    }

    /// Contents come oldest first, so the classes of the oldest would take all pages of a smaller server. That server has had time to
    /// even out the ages of its classes, so here a full class gets a page at once from one whose items are clearly older.
    fn even_out(&mut self, taker: usize) {
        let age_s = |class| f64::from(cold_age_s(&self.queues, &self.items, class, self.now_s));
        let givers = (0..self.classes.len()).filter(|&class| self.classes[class].pages() > 1);
        let oldest = givers.max_by(|&a, &b| age_s(a).total_cmp(&age_s(b)));
        if let Some(giver) =
            oldest.filter(|&giver| age_s(taker) + 1.0 < mover::AGE_RATIO * age_s(giver))
        {
            while self.classes[giver].free_chunks() < self.classes[giver].chunks_a_page {
                self.evict_from(giver);
            }
            self.pass_page(giver, Some(taker));
        }
    }
}

impl Server for Memcached {
    fn new(
        &Settings { limit, params, objects, start_ms, end_ms, share, snapshot, .. }: &Settings,
    ) -> Self {
        let real_limit =
            snapshot.states.first().and_then(handbook::reading).and_then(|reading| reading.size);
        let classes = Class::all(params.real(&FACTOR));
        Self {
            items: zeroed(objects),
            queues: Lists::new(objects, 3 * classes.len()),
            mover: (params.text(&AUTOMOVE) == "on").then(|| Mover::new(classes.len())),
            classes,
            calendar: Calendar::new(end_ms),
            limit: units::share(limit, share),
            pages: 0,
            percents: [&HOT_PERCENT, &WARM_PERCENT].map(|param| params.count(param)),
            header: params.count(&HEADER),
            is_loading: false,
            holds_contents: real_limit.is_some_and(|real| real <= limit),
            now_s: seconds(start_ms),
            next_crawl_s: seconds(start_ms) + 60 + CRAWL_S,
            departures: Departures::default(),
        }
    }

    /// An item that has been fetched may wait in the warm queue for twice the cold queue's age before it joins that.
    fn seeming_idle_ms(idle_ms: u64, counter: Option<u8>) -> u64 {
        if counter > Some(0) { idle_ms * 10 / (10 + AGE_TENTHS[WARM]) } else { idle_ms }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.items, id as usize);
        self.queues.prefetch(id);
    }

    #[inline]
    fn advance(&mut self, now_ms: u64) {
        let now_s = seconds(now_ms);
        while self.now_s < now_s {
            // After a long silence, only its last seconds bear on what follows.
            self.now_s = (self.now_s + 1).max(now_s.saturating_sub(2 * mover::WINDOW as u32));
            self.tick();
        }
    }

    #[inline]
    fn read(&mut self, id: ObjectId) -> bool {
        if !self.keep_if_alive(id) {
            return false;
        }
        let item = &mut self.items[id as usize];
        if std::mem::replace(&mut item.is_fetched, true) && !item.is_active {
            (item.is_active, item.used_s) = (true, self.now_s);
            if item.queue as usize == COLD {
                let class = item.class.into();
                self.requeue(id, WARM);
                self.maintain(class);
            }
        }
        true
    }

    #[inline]
    fn store(&mut self, item: &Item) -> bool {
        let (id, bytes) = (item.id, item_bytes(item, self.header));
        self.is_loading = item.counter.is_some();
        let was_there = self.keep_if_alive(id);
        self.delete(id);
        let at = class_for(&self.classes, bytes);
        let Some(class) = self.classes.get_mut(at) else { return false };
        // Each class gets its first page even past the limit.
        if class.free_chunks() == 0
            && ((self.pages + 1) * PAGE_BYTES <= self.limit
                || class.bytes == [0; 3]
                || (self.is_loading && self.holds_contents))
        {
            class.add_page();
            self.pages += 1;
        } else if class.free_chunks() == 0 {
            if self.is_loading {
                self.even_out(at);
            }
            if self.classes[at].free_chunks() == 0 {
                self.classes[at].evicted += u64::from(self.evict_from(at));
            }
        }
        let is_fetched = item.counter > Some(0);
        let chunk = self.classes[at].take_chunk(id).expect("one was freed");
        self.classes[at].bytes[HOT] += bytes;
        self.items[id as usize] = Stored {
            bytes: bytes as u32,
            chunk,
            used_s: self.now_s,
            deadline_s: seconds(item.deadline_ms),
            class: at as u8,
            is_fetched,
            // A dump does not tell which items are warm, but most of those that have been fetched are.
            is_active: is_fetched,
            ..Stored::default()
        };
        self.queues.push(queue_of(at, HOT), id);
        self.calendar.add(id, item.deadline_ms);
        self.maintain(at);
        was_there
    }

    #[inline]
    fn delete(&mut self, id: ObjectId) {
        let item = std::mem::take(&mut self.items[id as usize]);
        if item.bytes > 0 {
            let class = &mut self.classes[item.class as usize];
            class.bytes[item.queue as usize] -= u64::from(item.bytes);
            class.free_chunk(item.chunk);
            self.queues.remove(id);
        }
    }

    fn renew(&mut self, id: ObjectId, deadline_ms: u64) {
        if self.read(id) {
            self.items[id as usize].deadline_s = seconds(deadline_ms);
            self.calendar.add(id, deadline_ms);
        }
    }

    fn used_bytes(&self) -> u64 {
        let free = |class: &Class| class.free_chunks() as u64 * class.chunk_bytes;
        self.pages * PAGE_BYTES - self.classes.iter().map(free).sum::<u64>()
    }

    fn departures(&self) -> Departures {
        self.departures
    }

    fn warning(&self) -> Option<(&'static str, String)> {
        is_far_over(self.pages * PAGE_BYTES, self.limit).then(|| {
            let [limit, taken] = [self.limit, self.pages * PAGE_BYTES].map(byte_size);
            (OVER_LIMIT, format!("With a limit of {limit}, memcached takes {taken}, because each slab class gets its first page."))
        })
    }
}
