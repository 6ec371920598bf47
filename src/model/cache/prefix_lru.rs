//! The prefix cache of an LLM server, as vLLM has it. A prompt reuses its blocks up to the first that is missing.
//! Then all its blocks are used from the last to the first, so that tails leave before heads.

use hashlink::LinkedHashSet;

use super::params::rules;
use crate::base::error::{Error, Result};
use crate::base::registry::RegistryEntry;
use crate::engine::{Batch, Departures, OwnCache};
use crate::job::Job;
use crate::trace::{ObjectId, Trace};

pub(super) const ENTRY: RegistryEntry = RegistryEntry {
    name: "prefix-lru",
    about: "lru for the blocks of LLM prompts, which evicts tails before heads",
    params: &[],
};

pub(super) fn is_asked(job: &Job) -> bool {
    job.policy.entry.name == ENTRY.name
}

pub(super) fn check(job: &Job) -> Result<()> {
    if !is_asked(job) {
        return Ok(());
    }
    let (trace, rules) = (job.trace, rules(job));
    let fault = if !trace.structure().prefixes || trace.transactions().is_none() {
        "needs a trace of prompts; give one in the format of Mooncake or Bailian"
    } else if job.capacity.in_bytes || !trace.is_read_only() {
        "counts blocks that are only read; give -s as a number"
    } else if rules.admission.is_some() || rules.expires(trace) {
        "has no filter and no TTL; leave those out"
    } else {
        return Ok(());
    };
    Err(Error::usage(format!("{} {fault}", ENTRY.name)))
}

struct PrefixLru<'t> {
    trace: &'t Trace,
    capacity: u64,
    /// The cached blocks, of which the first is the next victim.
    blocks: LinkedHashSet<ObjectId>,
    /// The positions where the reuse of the latest prompt ends, and where the prompt does.
    reused_until: usize,
    served_until: usize,
    evictions: u64,
}

pub(super) fn new<'t>(job: &Job<'t>) -> Box<dyn OwnCache + 't> {
    let (trace, capacity, blocks) = (job.trace, job.capacity.amount, LinkedHashSet::new());
    Box::new(PrefixLru { trace, capacity, blocks, reused_until: 0, served_until: 0, evictions: 0 })
}

impl PrefixLru<'_> {
    fn serve_prompt(&mut self) {
        let (prompts, start) = (self.trace.transactions().expect("checked"), self.served_until);
        let length = (start..self.trace.len())
            .take_while(|&at| prompts.get(at) == prompts.get(start))
            .count();
        let ids = &self.trace.ids()[start..start + length];
        self.reused_until = start + ids.iter().take_while(|id| self.blocks.contains(id)).count();
        self.served_until = start + length;
        ids.iter().rev().for_each(|&id| _ = self.blocks.insert(id));
        while self.blocks.len() as u64 > self.capacity {
            self.blocks.pop_front();
            self.evictions += 1;
        }
    }
}

impl OwnCache for PrefixLru<'_> {
    fn serve(&mut self, batch: &mut Batch) {
        for (position, hit) in (batch.start..).zip(&mut batch.hits) {
            if position == self.served_until {
                self.serve_prompt();
            }
            *hit = position < self.reused_until;
        }
    }

    fn departures(&self) -> Departures {
        Departures { evictions: self.evictions, ..Departures::default() }
    }

    fn warnings(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}
