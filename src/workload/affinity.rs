//! The load of the shared-disk paper (Cho, 2008): clients in affinity clusters, each of which
//! favours its own range of the database, and the hot pages within a range.

use super::declaration::{Generator, Workload};
use super::emitter::Emitter;
use super::hotcold::{HOT_PROB, HOT_SHARE, HotCold};
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::base::units::share;
use crate::trace::{MAX_OBJECTS, Op, Record};

const TRANSACTIONS: Param =
    Param::new("transactions", "100k", Kind::Count(1, 1 << 36), "how many to make in all");
const CLIENTS: Param =
    Param::new("clients", "400", Kind::Count(1, 1_000_000), "who runs them, in turn");
const PAGES: Param =
    Param::new("pages", "8192", Kind::Count(1, MAX_OBJECTS), "the size of the database");
const CLUSTERS: Param =
    Param::new("clusters", "8", Kind::Count(1, 4096), "client c favours range c mod this");
const SIZE: Param =
    Param::new("transaction-size", "10", Kind::Count(1, 100_000), "the mean number of records");
const DEVIATION: Param = Param::new(
    "size-deviation",
    "0.1",
    Kind::Real(0.0, 0.99),
    "how far a size may stray, as a share",
);
const LOCALITY: Param =
    Param::new("locality", "0.8", PROBABILITY, "the chance of a page in the client's own range");
const UPDATE_PROB: Param =
    Param::new("update-prob", "0.3", PROBABILITY, "the chance that a record is written");

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "affinity",
        about: "transactions that favour their own range of pages, for the cluster model",
        params: &[
            &TRANSACTIONS,
            &CLIENTS,
            &PAGES,
            &CLUSTERS,
            &SIZE,
            &DEVIATION,
            &LOCALITY,
            &HOT_SHARE,
            &HOT_PROB,
            &UPDATE_PROB,
        ],
    },
    generator: Generator::Records(generate),
};

fn generate(params: &Params, seed: u64, out: &mut Emitter) -> Result<u64> {
    let [transactions, clients, pages, clusters, size] =
        [&TRANSACTIONS, &CLIENTS, &PAGES, &CLUSTERS, &SIZE].map(|p| params.count(p));
    if !pages.is_multiple_of(clusters) {
        return Err(Error::usage(format!(
            "{pages} pages do not make {clusters} equal ranges; change --pages or --clusters"
        )));
    }
    let (range, spread) = (pages / clusters, share(size, params.real(&DEVIATION)));
    let (within, [locality, update_prob]) =
        (HotCold::new(range, params), [&LOCALITY, &UPDATE_PROB].map(|p| params.real(p)));
    let (mut random, mut writes) = (Random::new(seed, "keys"), Random::new(seed, "writes"));
    out.clusters = Some(clusters);
    out.expect(transactions * size)?;
    for number in 0..transactions {
        let client = number % clients;
        for _ in 0..size - spread + random.below(2 * spread + 1) {
            let away = if random.chance(locality) { 0 } else { 1 + random.below(clusters - 1) };
            let mut record =
                Record::new((client + away) % clusters * range + within.sample(&mut random));
            record.op = if writes.chance(update_prob) { Op::Write } else { Op::Read };
            (record.client, record.transaction) = (Some(client.into()), Some(number / clients));
            out.emit(&record)?;
        }
    }
    Ok(pages)
}
