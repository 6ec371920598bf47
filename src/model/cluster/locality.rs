//! Which pages are local to which nodes. Client c runs on node c mod nodes.

use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param};
use crate::job::Job;
use crate::model::timed::scripts::Scripts;
use crate::trace::ObjectId;

pub(super) const CLUSTERS: Param = Param::new(
    "clusters",
    "none",
    Kind::Count(1, 4096),
    "client c's local pages are range c mod this; generated traces know it",
);

pub(super) struct Locality {
    /// By id: the page's range or, with no ranges, the node that requests it most.
    homes: Vec<u32>,
    /// By node and then by home: whether the pages of that home are local to the node.
    serves: Vec<Vec<bool>>,
}

fn clusters(job: &Job) -> Option<u64> {
    job.params.get(&CLUSTERS).as_u64().or(job
        .trace
        .structure()
        .clusters
        .filter(|n| (1..=4096).contains(n)))
}

pub(super) fn check(job: &Job) -> Result<()> {
    if clusters(job).is_some() && job.trace.keys().numbers().is_none() {
        return Err(Error::input(
            "clusters are ranges of page numbers, but the keys are text; leave it out",
        ));
    }
    Ok(())
}

impl Locality {
    pub(super) fn new(job: &Job, scripts: &Scripts, nodes: usize) -> Self {
        let Some((clusters, keys)) = clusters(job).zip(job.trace.keys().numbers()) else {
            return Self::by_demand(job.trace.id_bound(), scripts, nodes);
        };
        let highest =
            job.trace.key_space().map(|pages| pages - 1).or(keys.iter().max()).unwrap_or(0);
        let range_of =
            |key: u64| (u128::from(key) * u128::from(clusters) / (u128::from(highest) + 1)) as u32;
        let mut serves = vec![vec![false; clusters as usize]; nodes];
        (0..scripts.clients())
            .for_each(|client| serves[client % nodes][client % clusters as usize] = true);
        Self { homes: keys.iter().map(range_of).collect(), serves }
    }

    /// Among equals, a page belongs to the lowest node.
    fn by_demand(pages: usize, scripts: &Scripts, nodes: usize) -> Self {
        let (mut homes, mut most, mut counts) = (vec![0; pages], vec![0u64; pages], vec![0; pages]);
        for node in 0..nodes {
            let clients = (node..scripts.clients()).step_by(nodes);
            let requested = clients
                .flat_map(|client| scripts.of(client).flatten().map(|step| step.page as usize));
            let requested: Vec<usize> = requested.inspect(|&page| counts[page] += 1).collect();
            for page in requested {
                let count = std::mem::take(&mut counts[page]);
                if count > most[page] {
                    (most[page], homes[page]) = (count, node as u32);
                }
            }
        }
        let serves = (0..nodes).map(|node| (0..nodes).map(|home| home == node).collect());
        Self { homes, serves: serves.collect() }
    }

    pub(super) fn is_local(&self, node: usize, page: ObjectId) -> bool {
        self.serves[node][self.homes[page as usize] as usize]
    }
}
