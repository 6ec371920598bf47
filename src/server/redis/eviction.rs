//! Each `maxmemory-policy`. A few keys are sampled for each eviction, and the best so far wait in a pool.

use super::keys::{FIRST_COUNT, Key, Keys};
use super::params::{DECAY_TIME, LOG_FACTOR, POLICY, SAMPLES};
use crate::base::param::Params;
use crate::base::random::Random;
use crate::trace::ObjectId;

const POOL: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Lru,
    /// Only a write refreshes a key.
    Lrm,
    Lfu,
    Ttl,
    Random,
    Never,
}

/// Candidates with the scores that they had when they were sampled, the next to go last. An empty place scores 0.
#[derive(Default)]
struct Pool([(u32, ObjectId); POOL]);

impl Pool {
    /// Puts a candidate in its place by score. The one with the lowest score drops out.
    #[inline(always)]
    fn offer(&mut self, score: u32, id: ObjectId) {
        if score > self.0[0].0 {
            let mut at = 0;
            while at + 1 < POOL && self.0[at + 1].0 < score {
                (self.0[at], at) = (self.0[at + 1], at + 1);
            }
            self.0[at] = (score, id);
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<ObjectId> {
        let (score, id) = self.0[POOL - 1];
        self.0.copy_within(..POOL - 1, 1);
        self.0[0] = (0, 0);
        (score > 0).then_some(id)
    }
}

pub(super) struct Evictor {
    rule: Rule,
    only_mortal: bool,
    samples: usize,
    log_factor: u64,
    decay_minutes: u32,
    pool: Pool,
    /// The latest sample. It is a field only so that no eviction has to allocate.
    drawn: Vec<(u32, ObjectId)>,
    random: Random,
}

impl Evictor {
    pub(super) fn new(params: &Params, seed: u64) -> Self {
        let policy = params.text(&POLICY);
        let rules = [
            ("lru", Rule::Lru),
            ("lrm", Rule::Lrm),
            ("lfu", Rule::Lfu),
            ("ttl", Rule::Ttl),
            ("random", Rule::Random),
        ];
        Self {
            rule: rules
                .into_iter()
                .find(|rule| policy.ends_with(rule.0))
                .map_or(Rule::Never, |rule| rule.1),
            only_mortal: policy.starts_with("volatile"),
            samples: params.count(&SAMPLES) as usize,
            log_factor: params.count(&LOG_FACTOR),
            decay_minutes: params.count(&DECAY_TIME) as u32,
            pool: Pool::default(),
            drawn: Vec::new(),
            random: Random::new(seed, "redis"),
        }
    }

    /// The key's LFU counter after its decay, which goes by the changes of the wall clock's minute.
    #[inline]
    fn decayed(&self, key: &Key, now_s: u32) -> u8 {
        let periods =
            (now_s / 60).wrapping_sub(key.used_s / 60).checked_div(self.decay_minutes).unwrap_or(0);
        u32::from(key.counter).saturating_sub(periods) as u8
    }

    #[inline]
    pub(super) fn touch(&mut self, key: &mut Key, now_ms: u64) {
        let now_s = (now_ms / 1000) as u32;
        if self.rule == Rule::Lfu {
            let counter = self.decayed(key, now_s);
            let odds = u64::from(counter.saturating_sub(FIRST_COUNT)) * self.log_factor + 1;
            key.counter = counter.saturating_add((self.random.below(odds) == 0).into());
        }
        if self.rule != Rule::Lrm {
            key.used_s = now_s;
        }
    }

    #[inline]
    fn score(&self, key: &Key, now_s: u32) -> u32 {
        let score = match self.rule {
            Rule::Lfu => (u8::MAX - self.decayed(key, now_s)).into(),
            // In sixteenths of a second, 32 bits reach eight years.
            Rule::Ttl => u64::from(u32::MAX).saturating_sub(key.deadline_ms >> 6) as u32,
            _ => now_s.wrapping_sub(key.used_s),
        };
        score.saturating_add(1)
    }

    /// `None` if the policy may evict none of the keys.
    #[inline]
    pub(super) fn victim(&mut self, keys: &Keys, now_ms: u64) -> Option<ObjectId> {
        let candidates = Some(keys.among(self.only_mortal))
            .filter(|keys| !keys.is_empty() && self.rule != Rule::Never)?;
        let (mut draws, now_s) = (self.random.quick_draws(), (now_ms / 1000) as u32);
        let mut draw = || &candidates[draws(candidates.len() as u64) as usize];
        if self.rule == Rule::Random {
            return Some(draw().id);
        }
        loop {
            // All are loaded before any is judged, so that the waits for memory overlap.
            self.drawn.clear();
            for key in std::iter::repeat_with(&mut draw).take(self.samples) {
                self.drawn.push((self.score(key, now_s), key.id));
            }
            self.drawn.iter().for_each(|&(score, id)| self.pool.offer(score, id));
            while let Some(id) = self.pool.pop() {
                if keys.is_among(id, self.only_mortal) {
                    return Some(id);
                }
            }
        }
    }
}
