//! The upper caches: which records each gets, and what they pass down.

use hashbrown::{HashMap, HashSet};

use super::params::{Fill, ROUTE, UPPERS, fill};
use super::tier::{Source, Traffic};
use crate::base::error::Result;
use crate::base::random::Random;
use crate::engine::{Batch, Cause, Effect, Rules};
use crate::job::Job;
use crate::trace::{Op, Trace};

pub(super) struct Uppers {
    pub traffic: Traffic,
    /// Whether the record at each position hit in its upper cache.
    pub hits: Vec<bool>,
    /// In order: the position at which an object left or was turned away, and that of the record that had brought it.
    pub victims: Vec<(usize, usize)>,
}

/// For each upper cache: the positions of its records, with what each does there. A write or a delete also
/// reaches the others that may have a copy.
fn route(job: &Job, rules: &Rules) -> Vec<Vec<(usize, Op)>> {
    let (trace, uppers) = (job.trace, job.params.count(&UPPERS));
    let route = if uppers > 1 { job.params.text(&ROUTE) } else { "key".to_owned() };
    let (clients, mut random) =
        (trace.clients().filter(|_| route == "client"), Random::new(job.seed, "route"));
    let (by_key, mut holders) = (route == "key", HashMap::<u32, Vec<usize>>::new());
    let mut routed = vec![Vec::new(); uppers as usize];
    for (position, &id) in trace.ids().iter().enumerate() {
        let (op, own) = (
            trace.ops().get(position),
            match clients {
                Some(clients) => clients.get(position).saturating_sub(1) % uppers,
                None if by_key => Random::for_key(job.seed, id.into()).below(uppers),
                None => random.below(uppers),
            } as usize,
        );
        let effect = rules.effect(op);
        if effect == Effect::Nothing {
            continue;
        }
        routed[own].push((position, op));
        if by_key || trace.is_read_only() {
            continue;
        }
        let holders = holders.entry(id).or_default();
        if effect != Effect::Read {
            let others = holders.iter().filter(|&&other| other != own);
            others.for_each(|&other| {
                routed[other].push((position, if op == Op::Renew { op } else { Op::Delete }))
            });
            holders.retain(|_| op == Op::Renew);
        }
        if effect.is_request() && !holders.contains(&own) {
            holders.push(own);
        }
    }
    routed
}

/// Adds a delete before each read of an object that has lost its TTL in a record that this cache did not get.
/// The cache has no copy then, but it would give the old TTL to the next one, since a read never takes a TTL away.
fn with_lapsed_ttls(routed: Vec<(usize, Op)>, trace: &Trace, source: &Source) -> Vec<(usize, Op)> {
    if trace.ttls_ms().is_none() || trace.is_read_only() {
        return routed;
    }
    let (mut told_of_ttl, mut all) = (HashSet::new(), Vec::with_capacity(routed.len()));
    for (position, op) in routed {
        let id = trace.ids()[position];
        if source.has_ttl(position) {
            told_of_ttl.insert(id);
        } else if told_of_ttl.remove(&id) && op == Op::Read {
            all.push((position, Op::Delete));
        }
        all.push((position, op));
    }
    all
}

/// Replays each upper cache in turn, and counts from the position `start`.
pub(super) fn replay(job: &Job, source: &Source, rules: Rules, start: usize) -> Result<Uppers> {
    let rules = Rules { logs_exits: fill(job) != Fill::Misses, ..rules };
    let (mut traffic, mut victims) = (Traffic::default(), Vec::new());
    let mut hits = vec![false; job.trace.len()];
    for routed in route(job, &rules) {
        let routed = with_lapsed_ttls(routed, job.trace, source);
        let records = routed.iter().map(|&(position, op)| source.record(op, position, position));
        // By the id that the object has in this cache: the position of the record that brought its copy.
        let mut brought_at = Vec::new();
        let watch = |batch: &Batch, stored: &[bool]| {
            let mut evicted =
                batch.exits.iter().filter(|exit| exit.cause == Cause::Evicted).peekable();
            for (index, &(position, _)) in routed[batch.start..][..stored.len()].iter().enumerate()
            {
                let id = batch.ids[index] as usize;
                hits[position] |= batch.hits[index];
                brought_at.resize(brought_at.len().max(id + 1), 0);
                if stored[index] {
                    brought_at[id] = position;
                } else if rules.logs_exits
                    && batch.effects[index].is_request()
                    && !batch.hits[index]
                {
                    victims.push((position, position));
                }
                while let Some(exit) = evicted.next_if(|exit| exit.index == index) {
                    victims.push((position, brought_at[exit.id as usize]));
                }
            }
        };
        traffic.replay(
            job,
            rules,
            (records, routed.partition_point(|record| record.0 < start)),
            watch,
        )?;
    }
    victims.sort_by_key(|victim| victim.0);
    Ok(Uppers { traffic, hits, victims })
}
