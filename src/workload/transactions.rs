//! The load of the back-shifting paper (Cho, 2005): each transaction reads distinct pages, and
//! writes some of them straight after reading them.

use hashbrown::HashSet;

use super::declaration::{Generator, Workload};
use super::emitter::Emitter;
use super::hotcold::{HOT_PROB, HOT_SHARE, HotCold};
use super::zipf::{ALPHA, Zipf};
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::trace::{MAX_OBJECTS, Op, Record};

const TRANSACTIONS: Param =
    Param::new("transactions", "10k", Kind::Count(1, 1 << 36), "how many to make in all");
const PER_CLIENT: Param = Param::new(
    "transactions-per-client",
    "none",
    Kind::Count(1, 1 << 36),
    "or how many for each client",
);
const CLIENTS: Param =
    Param::new("clients", "10", Kind::Count(1, 1_000_000), "who runs them, in turn");
const PAGES: Param =
    Param::new("pages", "1250", Kind::Count(1, MAX_OBJECTS), "the size of the database");
const SIZE: Param =
    Param::new("transaction-size", "20", Kind::Count(1, 100_000), "the pages that one reads");
const WRITE_PROB: Param =
    Param::new("write-prob", "0.2", PROBABILITY, "the chance that a page is then written");
const ACCESS: Param = Param::new(
    "access",
    "zipf",
    Kind::Choice(&["zipf", "hotcold", "uniform"]),
    "how pages are chosen",
);

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "transactions",
        about: "read-then-write transactions, for client-server and broadcast-txn",
        params: &[
            &TRANSACTIONS,
            &PER_CLIENT,
            &CLIENTS,
            &PAGES,
            &SIZE,
            &WRITE_PROB,
            &ACCESS,
            &ALPHA,
            &HOT_SHARE,
            &HOT_PROB,
        ],
    },
    generator: Generator::Records(generate),
};

/// After this many draws of pages that it has already, a transaction takes the lowest other one.
const MOST_DRAWS: usize = 1000;

fn generate(params: &Params, seed: u64, out: &mut Emitter) -> Result<u64> {
    let [transactions, clients, pages, size] =
        [&TRANSACTIONS, &CLIENTS, &PAGES, &SIZE].map(|p| params.count(p));
    let each = params.get(&PER_CLIENT).as_u64();
    if each.is_some() && params.is_set(&TRANSACTIONS) {
        return Err(Error::usage(
            "transactions and transactions-per-client are both set; keep one",
        ));
    }
    let transactions = each.map_or(transactions, |each| each * clients);
    let access = params.text(&ACCESS);
    if size > pages {
        return Err(Error::usage(format!(
            "transaction-size {size} is over the {pages} pages; lower it"
        )));
    }
    let owners = [(&ALPHA, "zipf"), (&HOT_SHARE, "hotcold"), (&HOT_PROB, "hotcold")];
    if let Some((param, owner)) =
        owners.iter().find(|(param, owner)| params.is_set(param) && access != *owner)
    {
        return Err(Error::usage(format!(
            "{} would change nothing; pass --access {owner}",
            param.name
        )));
    }
    let (zipf, hotcold) = (Zipf::new(pages, params.real(&ALPHA)), HotCold::new(pages, params));
    let (mut keys, mut writes) = (Random::new(seed, "keys"), Random::new(seed, "writes"));
    let mut draw = || match access.as_str() {
        "zipf" => zipf.sample(&mut keys),
        "hotcold" => hotcold.sample(&mut keys),
        _ => keys.below(pages),
    };
    let (write_prob, mut chosen) = (params.real(&WRITE_PROB), HashSet::new());
    out.expect((transactions as f64 * size as f64 * (1.0 + write_prob)) as u64)?;
    for number in 0..transactions {
        chosen.clear();
        for _ in 0..size {
            let mut candidates = std::iter::repeat_with(&mut draw).take(MOST_DRAWS).chain(0..pages);
            let mut record =
                Record::new(candidates.find(|&page| chosen.insert(page)).expect("size fits"));
            (record.client, record.transaction) =
                (Some((number % clients).into()), Some(number / clients));
            out.emit(&record)?;
            if writes.chance(write_prob) {
                out.emit(&Record { op: Op::Write, ..record })?;
            }
        }
    }
    Ok(pages)
}
