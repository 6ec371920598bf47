//! The load of the LRU-CFP paper (Kwon, 2003): Zipf's law over regions of pages, in the first part
//! of a larger database.

use super::declaration::{Generator, Workload};
use super::emitter::Emitter;
use super::pattern::MOST_REQUESTS;
use super::zipf::Zipf;
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::trace::{MAX_OBJECTS, Record};

const SOME_PAGES: Kind = Kind::Count(1, MAX_OBJECTS);
const PAGES: Param = Param::new("pages", "5000", SOME_PAGES, "the size of the database");
const ACCESS_RANGE: Param =
    Param::new("access-range", "1000", SOME_PAGES, "how many pages are requested");
const REGION_SIZE: Param =
    Param::new("region-size", "50", SOME_PAGES, "pages that are equally likely");
const THETA: Param =
    Param::new("theta", "0.95", Kind::Real(0.0, 10.0), "region r has weight 1 / r^theta");
const NOISE: Param =
    Param::new("noise", "0", PROBABILITY, "the chance of a page from anywhere in the range");
const REQUESTS: Param =
    Param::new("requests", "50k", Kind::Count(1, MOST_REQUESTS), "how many requests to make");

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "regions",
        about: "Zipf over regions of pages, for the broadcast model",
        params: &[&PAGES, &ACCESS_RANGE, &REGION_SIZE, &THETA, &NOISE, &REQUESTS],
    },
    generator: Generator::Records(generate),
};

fn generate(params: &Params, seed: u64, out: &mut Emitter) -> Result<u64> {
    let [pages, range, region_size, requests] =
        [&PAGES, &ACCESS_RANGE, &REGION_SIZE, &REQUESTS].map(|p| params.count(p));
    if range > pages {
        return Err(Error::usage(format!(
            "access-range {range} is over the {pages} pages; raise --pages"
        )));
    }
    let regions = Zipf::new(range.div_ceil(region_size), params.real(&THETA));
    let (noise, mut random) = (params.real(&NOISE), Random::new(seed, "keys"));
    out.expect(requests)?;
    for _ in 0..requests {
        let page = if random.chance(noise) {
            random.below(range)
        } else {
            let first = regions.sample(&mut random) * region_size;
            first + random.below(region_size.min(range - first))
        };
        out.emit(&Record::new(page))?;
    }
    Ok(pages)
}
