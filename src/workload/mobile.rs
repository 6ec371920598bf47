//! The load of the recent-query-table paper (Kwak, Jeun, Kim and Youn): a server's updates, and
//! clients that query and now and then disconnect.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::attributes::time_after;
use super::declaration::{Generator, Workload};
use super::emitter::Emitter;
use super::hotcold::HotCold;
use super::pattern::{MOST_REQUESTS, OBJECTS};
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::base::units::{SECOND, share};
use crate::trace::{MAX_OBJECTS, Op, Record};

const QUERIES: Param =
    Param::new("queries", "60k", Kind::Count(1, MOST_REQUESTS), "how many to make in all");
const CLIENTS: Param =
    Param::new("clients", "1", Kind::Count(1, 1_000_000), "how many clients make them");
const QUERY_RATE: Param =
    Param::new("query-rate", "0.1", Kind::Real(1e-6, 1e6), "a connected client's queries a second");
const HOT_OBJECTS: Param = Param::new(
    "hot-objects",
    "100",
    Kind::Count(1, MAX_OBJECTS),
    "often queried, and spread over the keys",
);
const HOT_QUERY_PROB: Param =
    Param::new("hot-query-prob", "0.02", PROBABILITY, "the chance that a query is for one of them");
const UPDATE_RATE: Param =
    Param::new("update-rate", "0.01", Kind::Real(0.0, 1e6), "update transactions a second");
const UPDATE_SIZE: Param =
    Param::new("update-size", "5", Kind::Count(1, 100_000), "the objects that one writes");
const UPDATE_SET: Param = Param::new(
    "update-set",
    "0.1",
    PROBABILITY,
    "the share of the keys, from the lowest, that is often updated",
);
const UPDATE_PROB: Param =
    Param::new("update-prob", "0.9", PROBABILITY, "the chance that a write is to that set");
const DISCONNECT_PROB: Param = Param::new(
    "disconnect-prob",
    "0.1",
    PROBABILITY,
    "the chance of a disconnection before a query",
);
const DISCONNECT_TIME: Param =
    Param::new("disconnect-time", "200s", Kind::Duration("s", 0.0, 1e9), "its mean length");

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "mobile",
        about: "queries, updates and disconnections, for the mobile model",
        params: &[
            &QUERIES,
            &CLIENTS,
            &OBJECTS,
            &QUERY_RATE,
            &HOT_OBJECTS,
            &HOT_QUERY_PROB,
            &UPDATE_RATE,
            &UPDATE_SIZE,
            &UPDATE_SET,
            &UPDATE_PROB,
            &DISCONNECT_PROB,
            &DISCONNECT_TIME,
        ],
    },
    generator: Generator::Records(generate),
};

/// What happens next to one client, or to the server.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Next {
    Update,
    QueryOrDisconnect(u64),
    Reconnect(u64),
}

fn query_keys(params: &Params, seed: u64) -> Result<impl FnMut() -> u64> {
    let (objects, hot_prob) = (params.count(&OBJECTS), params.real(&HOT_QUERY_PROB));
    if params.is_set(&HOT_OBJECTS) && params.count(&HOT_OBJECTS) > objects {
        return Err(Error::usage("hot-objects is over the number of objects; lower it"));
    }
    let (hot, mut random) = (params.count(&HOT_OBJECTS).min(objects), Random::new(seed, "keys"));
    // One hot object lies at a fixed random place in each equal stretch of the keys.
    let hot_key =
        move |index| index * (objects / hot) + Random::for_key(seed, index).below(objects / hot);
    Ok(
        move || {
            if random.chance(hot_prob) { hot_key(random.below(hot)) } else { random.below(objects) }
        },
    )
}

fn generate(params: &Params, seed: u64, out: &mut Emitter) -> Result<u64> {
    let [objects, update_size, mut queries] =
        [&OBJECTS, &UPDATE_SIZE, &QUERIES].map(|p| params.count(p));
    let (mut queried, disconnect_prob) = (query_keys(params, seed)?, params.real(&DISCONNECT_PROB));
    let [query_gap, update_gap] =
        [&QUERY_RATE, &UPDATE_RATE].map(|rate| SECOND as f64 / params.real(rate));
    let updated =
        HotCold::with(objects, share(objects, params.real(&UPDATE_SET)), params.real(&UPDATE_PROB));
    let sleep = params.nanoseconds(&DISCONNECT_TIME) as f64;
    let [mut times, mut updates] = ["times", "updates"].map(|name| Random::new(seed, name));
    // An update that is due beyond the end of time never comes.
    let next_update = |now, random: &mut Random| {
        time_after(now, random.exponential(update_gap)).ok().filter(|_| update_gap.is_finite())
    };

    let mut agenda = BinaryHeap::from_iter(
        next_update(0, &mut updates).map(|time| Reverse((time, Next::Update))),
    );
    for client in 0..params.count(&CLIENTS) {
        agenda.push(Reverse((
            time_after(0, times.exponential(query_gap))?,
            Next::QueryOrDisconnect(client),
        )));
    }
    let span =
        queries as f64 * (query_gap + disconnect_prob * sleep) / params.count(&CLIENTS) as f64;
    out.expect(queries.saturating_add((span / update_gap * update_size as f64) as u64))?;
    while let Some(Reverse((now, next))) = agenda.pop().filter(|_| queries > 0) {
        let mut emit = |op, key: u64, client: Option<u64>| {
            out.emit(&Record {
                op,
                time_ns: Some(now),
                client: client.map(Into::into),
                ..Record::new(key)
            })
        };
        match next {
            Next::Update => {
                (0..update_size)
                    .try_for_each(|_| emit(Op::Write, updated.sample(&mut updates), None))?;
                agenda.extend(
                    next_update(now, &mut updates).map(|time| Reverse((time, Next::Update))),
                );
            }
            Next::QueryOrDisconnect(client) if times.chance(disconnect_prob) => {
                emit(Op::Disconnect, 0, Some(client))?;
                agenda.push(Reverse((
                    time_after(now, times.exponential(sleep))?,
                    Next::Reconnect(client),
                )));
            }
            Next::QueryOrDisconnect(client) | Next::Reconnect(client) => {
                if next == Next::Reconnect(client) {
                    emit(Op::Reconnect, 0, Some(client))?;
                }
                emit(Op::Read, queried(), Some(client))?;
                queries -= 1;
                agenda.push(Reverse((
                    time_after(now, times.exponential(query_gap))?,
                    Next::QueryOrDisconnect(client),
                )));
            }
        }
    }
    Ok(objects)
}
