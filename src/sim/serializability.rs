//! Whether a history of committed transactions equals some serial order of them.
//!
//! It sees only which version of each page a transaction read and wrote, and knows no protocol.
//! The test is for a cycle in the dependency graph (Adya, 1999), with each page's versions in the
//! order of their numbers.

use std::collections::VecDeque;

use hashbrown::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::trace::ObjectId;

/// A page and a version of it. Version 0 is what the database starts with.
pub(crate) type Version = (ObjectId, u64);

/// Transactions are numbered from 0 in the order in which they are added.
#[derive(Default)]
pub(crate) struct History {
    transactions: usize,
    reads: Vec<(Version, usize)>,
    writes: Vec<(Version, usize)>,
}

/// Why one transaction must come before another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dependency {
    /// The other read the version that it wrote.
    WasRead(ObjectId),
    /// The other replaced the version that it wrote.
    WasOverwritten(ObjectId),
    /// The other replaced the version that it read.
    ReadBefore(ObjectId),
}

pub(crate) struct Findings {
    /// The transactions that lie on a cycle, or read a version that nobody committed.
    pub violations: u64,
    /// Each transaction of a shortest cycle, with why it precedes the next.
    pub cycle: Vec<(usize, Dependency)>,
}

type Graph = DiGraph<(), Dependency, usize>;

impl History {
    pub(crate) fn add(
        &mut self,
        reads: impl IntoIterator<Item = Version>,
        writes: impl IntoIterator<Item = Version>,
    ) {
        let number = self.transactions;
        self.reads.extend(reads.into_iter().map(|version| (version, number)));
        self.writes.extend(writes.into_iter().map(|version| (version, number)));
        self.transactions += 1;
    }

    pub(crate) fn check(mut self) -> Findings {
        let (graph, mut guilty) = self.graph();
        let mut cycle = Vec::new();
        for component in
            petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1)
        {
            component.iter().for_each(|node| guilty[node.index()] = true);
            shorten(&mut cycle, &graph, component);
        }
        Findings { violations: guilty.iter().filter(|&&guilty| guilty).count() as u64, cycle }
    }

    /// The dependencies, and which transactions read an uncommitted version.
    fn graph(&mut self) -> (Graph, Vec<bool>) {
        let mut graph =
            Graph::with_capacity(self.transactions, 2 * self.reads.len() + self.writes.len());
        (0..self.transactions).for_each(|_| _ = graph.add_node(()));
        let mut link = |before: usize, after: usize, why| {
            if before != after {
                graph.add_edge(NodeIndex::new(before), NodeIndex::new(after), why);
            }
        };
        self.writes.sort_unstable();
        self.reads.sort_unstable();
        for pair in self.writes.windows(2).filter(|pair| pair[0].0.0 == pair[1].0.0) {
            link(pair[0].1, pair[1].1, Dependency::WasOverwritten(pair[0].0.0));
        }
        let (mut read_uncommitted, mut next) = (vec![false; self.transactions], 0);
        for &(version @ (page, number), reader) in &self.reads {
            next += self.writes[next..].iter().take_while(|write| write.0 <= version).count();
            match self.writes[..next].last().filter(|write| write.0 == version) {
                Some(&(_, writer)) => link(writer, reader, Dependency::WasRead(page)),
                None => read_uncommitted[reader] |= number != 0,
            }
            if let Some(&(_, writer)) = self.writes.get(next).filter(|write| write.0.0 == page) {
                link(reader, writer, Dependency::ReadBefore(page));
            }
        }
        (graph, read_uncommitted)
    }
}

/// Replaces `best` with any shorter cycle in `component`, by a breadth-first search from each node.
/// A search goes no deeper than the best so far, and no node is entered once it has been a root.
fn shorten(
    best: &mut Vec<(usize, Dependency)>,
    graph: &Graph,
    mut component: Vec<NodeIndex<usize>>,
) {
    component.sort_unstable();
    for (at, &root) in component.iter().enumerate() {
        let mut came_by = HashMap::new();
        let mut queue = VecDeque::from([(root, 1)]);
        while let Some((node, length)) =
            queue.pop_front().filter(|step| best.is_empty() || step.1 < best.len())
        {
            if let Some(closing) = graph.edges(node).find(|edge| edge.target() == root) {
                let back = std::iter::successors(Some((node, *closing.weight())), |step| {
                    came_by.get(&step.0).copied()
                });
                *best = back.map(|(node, why)| (node.index(), why)).collect();
                best.reverse();
                break;
            }
            for edge in graph
                .edges(node)
                .filter(|edge| component[at + 1..].binary_search(&edge.target()).is_ok())
            {
                if came_by.try_insert(edge.target(), (node, *edge.weight())).is_ok() {
                    queue.push_back((edge.target(), length + 1));
                }
            }
        }
        if best.len() == 2 {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Dependency::*;
    use super::*;
    use crate::base::random::Random;

    type Transaction = (Vec<Version>, Vec<Version>);

    fn check(transactions: &[Transaction]) -> Findings {
        let mut history = History::default();
        transactions.iter().for_each(|(reads, writes)| history.add(reads.clone(), writes.clone()));
        history.check()
    }

    /// Tries every order, running each transaction against the versions that it would find.
    fn has_serial_order(left: &[Transaction], state: [u64; 3]) -> bool {
        left.is_empty()
            || (0..left.len()).any(|at| {
                let (mut rest, mut after) = (left.to_vec(), state);
                let (reads, writes) = rest.remove(at);
                writes.iter().for_each(|&(page, version)| after[page as usize] = version);
                reads.iter().all(|&(page, version)| state[page as usize] == version)
                    && writes.iter().all(|&(page, version)| state[page as usize] + 1 == version)
                    && has_serial_order(&rest, after)
            })
    }

    #[test]
    fn it_agrees_with_a_search_of_all_serial_orders() {
        let (mut random, mut serializable) = (Random::new(1, "histories"), 0);
        for _ in 0..2000 {
            let (mut latest, mut history) = ([0u64; 3], Vec::new());
            for _ in 0..5 {
                let (mut reads, mut writes) = Transaction::default();
                for (page, latest) in (0..).zip(&mut latest) {
                    reads.extend(
                        random
                            .chance(0.5)
                            .then_some((page, latest.saturating_sub(random.below(4) / 2))),
                    );
                    if random.chance(0.3) {
                        *latest += 1;
                        writes.push((page, *latest));
                    }
                }
                history.push((reads, writes));
            }
            let findings = check(&history);
            assert_eq!(findings.violations == 0, has_serial_order(&history, [0; 3]), "{history:?}");
            assert_eq!(findings.violations == 0, findings.cycle.is_empty());
            serializable += u32::from(findings.violations == 0);
        }
        assert!((300..1700).contains(&serializable), "{serializable}");
    }

    #[test]
    fn the_shortest_of_several_cycles_is_given() {
        let ring = |pages: &[u32]| -> Vec<Transaction> {
            (0..pages.len())
                .map(|at| (vec![(pages[at], 0)], vec![(pages[(at + 1) % pages.len()], 1)]))
                .collect()
        };
        let findings =
            check(&[ring(&[0, 1, 2, 3]), ring(&[4, 5, 6]), ring(&[7, 8, 9, 10, 11])].concat());
        assert_eq!(findings.violations, 12);
        assert_eq!(findings.cycle, [(4, ReadBefore(4)), (6, ReadBefore(6)), (5, ReadBefore(5))]);
    }

    #[test]
    fn reading_what_nobody_committed_is_a_violation() {
        assert_eq!(check(&[(vec![(0, 7)], vec![])]).violations, 1);
    }
}
