//! The page mover, which looks at the classes once a second and judges them by the last 30 looks.

use super::class::Class;

pub(super) const WINDOW: usize = 30;
/// A page moves only to a class whose oldest item has under this share of the age of the giver's.
pub(super) const AGE_RATIO: f64 = 0.8;

#[derive(Clone, Copy, Default)]
struct Look {
    age_s: f64,
    /// Its share of the evictions of all classes, and 1 if it had any.
    evicted_share: f64,
    has_evicted: f64,
    /// 1 if it evicted or got a page.
    is_busy: f64,
}

impl Look {
    fn add(&mut self, other: Self, sign: f64) {
        self.age_s += sign * other.age_s;
        self.evicted_share += sign * other.evicted_share;
        self.has_evicted += sign * other.has_evicted;
        self.is_busy += sign * other.is_busy;
    }
}

pub(super) struct Mover {
    /// By class: the latest looks, and their sum.
    windows: Vec<([Look; WINDOW], Look)>,
    looks: usize,
}

impl Mover {
    pub(super) fn new(classes: usize) -> Self {
        Self { windows: vec![Default::default(); classes], looks: 0 }
    }

    /// The class that is to give up a page, and the one that gets it unless it goes back to the common pool.
    pub(super) fn look(
        &mut self,
        classes: &mut [Class],
        age_s: impl Fn(usize) -> u32,
    ) -> Option<(usize, Option<usize>)> {
        let evicted = classes.iter().map(|class| class.evicted).sum::<u64>().max(1) as f64;
        let (mut idle, mut oldest, mut youngest) = (None, (0.0, None), (f64::MAX, None));
        self.looks += 1;
        for (at, (class, (looks, sum))) in
            classes.iter_mut().zip(&mut self.windows).enumerate().filter(|(_, (class, _))| {
                class.has_grown || class.free_chunks() > 0 || class.bytes != [0; 3]
            })
        {
            let (own, has_grown) =
                (std::mem::take(&mut class.evicted), std::mem::take(&mut class.has_grown));
            let look = Look {
                age_s: age_s(at).into(),
                evicted_share: own as f64 / evicted,
                has_evicted: (own > 0).into(),
                is_busy: (own > 0 || has_grown).into(),
            };
            sum.add(std::mem::replace(&mut looks[self.looks % WINDOW], look), -1.0);
            sum.add(look, 1.0);
            let age = (sum.age_s / WINDOW as f64).floor();
            if 2 * class.free_chunks() > 5 * class.chunks_a_page && sum.is_busy == 0.0 {
                idle = idle.or(Some((at, None)));
            }
            if age > oldest.0 && class.pages() > 2 {
                oldest = (age, Some(at));
            }
            if age < youngest.0
                && (sum.has_evicted > (WINDOW / 2) as f64
                    || sum.evicted_share > WINDOW as f64 / 4.0)
            {
                youngest = (age, (own > 0).then_some(at));
            }
        }
        let is_due =
            self.looks > WINDOW && youngest.0 < AGE_RATIO * oldest.0 && youngest.1.is_some();
        idle.or(oldest.1.filter(|_| is_due).map(|giver| (giver, youngest.1)))
    }
}
