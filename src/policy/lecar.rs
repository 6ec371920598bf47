//! LeCaR (Vietri et al., HotStorage 2018): each eviction follows LRU or LFU, chosen at random by their
//! weights. A miss for an object that one of them evicted shifts weight to the other, by less the
//! longer ago that was. Each has a ghost of half the cache's size.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::lfu::{Lfu, WAS_HIT};
use super::setup::Setup;
use super::structure::{Ghost, Lists};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::base::random::Random;
use crate::trace::ObjectId;

const LEARNING_RATE: Param = Param::new(
    "learning-rate",
    "0.45",
    Kind::Real(0.0, 10.0),
    "how far one regret moves the weights",
);

pub(crate) const POLICY: Declaration<Lecar> = Declaration::new(
    "lecar",
    "learns from its regrets how to mix LRU and LFU",
    &[&LEARNING_RATE],
    Lecar::new,
)
.with_memory(32, 56);

/// What a regret is worth after as many requests as the cache holds objects.
const DISCOUNT: f64 = 0.005;
/// Neither weight falls below this, or it could never recover.
const LEAST_WEIGHT: f64 = 0.01;

/// The marks that LFU leaves free.
const GHOST_MARKS: [u8; 2] = [WAS_HIT << 1, WAS_HIT << 2];

pub(crate) struct Lecar {
    lru: Lists,
    lfu: Lfu,
    /// LRU's, then LFU's.
    ghosts: [Ghost; 2],
    evicted_at: Vec<u64>,
    now: u64,
    lru_weight: f64,
    learning_rate: f64,
    /// The logarithm of the discount for one request.
    decay: f64,
    random: Random,
}

impl Lecar {
    fn new(setup: &Setup) -> Self {
        Self {
            lru: Lists::new(setup.objects, 1),
            lfu: Lfu::new(setup),
            ghosts: GHOST_MARKS.map(|mark| Ghost::new(setup.capacity / 2, mark)),
            evicted_at: zeroed(setup.objects),
            now: 0,
            lru_weight: 0.5,
            learning_rate: setup.params.real(&LEARNING_RATE),
            decay: libm::log(DISCOUNT) / setup.slots as f64,
            random: Random::new(setup.seed, "experts"),
        }
    }
}

impl Eviction for Lecar {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.now += 1;
        self.lru.move_to(0, access.id);
        self.lfu.hit(access);
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.now += 1;
        let is_regretted = [self.ghosts[0].take(access), self.ghosts[1].take(access)];
        if let Some(guilty) = is_regretted.iter().position(|&is_regretted| is_regretted) {
            let regret =
                libm::exp(self.decay * (self.now - self.evicted_at[access.id as usize]) as f64);
            let mut weights = [self.lru_weight, 1.0 - self.lru_weight];
            weights[1 - guilty] *= libm::exp(self.learning_rate * regret);
            self.lru_weight =
                (weights[0] / (weights[0] + weights[1])).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let follows_lru = self.random.chance(self.lru_weight);
        let victim =
            if follows_lru { self.lru.oldest(0).expect(NOT_EMPTY) } else { self.lfu.evict(access) };
        if follows_lru {
            self.lfu.remove(&mut access.about(victim));
        }
        self.lru.remove(victim);
        self.ghosts[usize::from(!follows_lru)].remember(victim, access);
        self.evicted_at[victim as usize] = self.now;
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.lru.push(0, access.id);
        self.lfu.insert(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.lru.remove(access.id);
        self.lfu.remove(access);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.lru.prefetch(id);
        self.lfu.prefetch(id);
        prefetch(&self.evicted_at, id as usize);
    }
}
