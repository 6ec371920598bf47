//! Objects ranked by a weight divided by their age, an order that changes as time passes.
//!
//! It is a kinetic tournament (Basch, Guibas and Hershberger, 1997). Each node of a binary tree keeps the
//! winner below it, with the time until which that is sure to stay so.

use crate::base::memory::zeroed;
use crate::trace::ObjectId;

#[derive(Clone, Copy)]
struct Player {
    id: ObjectId,
    weight: f64,
    since: u64,
    /// Among equals, the one that was set first wins.
    turn: u64,
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// A leaf; 0 for none.
    winner: u32,
    /// The node is played again from this time on. So 0 marks one whose players have changed.
    sure_until: u64,
}

pub(in crate::policy) struct Tournament {
    /// Node n has the children 2n and 2n + 1. The second half are the leaves, one for each seat.
    nodes: Vec<Node>,
    players: Vec<Player>,
    free_seats: Vec<u32>,
    /// By id: the seat plus one, or 0 for none.
    seats: Vec<u32>,
    turns: u64,
}

impl Tournament {
    pub(in crate::policy) fn new(objects: usize) -> Self {
        let (nodes, seats) = (vec![Node::default(); 2], zeroed(objects));
        Self { nodes, players: Vec::new(), free_seats: Vec::new(), seats, turns: 0 }
    }

    /// Adds the object, or changes its weight and the time from which its age counts.
    pub(in crate::policy) fn set(&mut self, id: ObjectId, weight: f64, since: u64) {
        self.turns += 1;
        let player = Player { id, weight, since, turn: self.turns };
        let seat = self.seats[id as usize].checked_sub(1).or_else(|| self.free_seats.pop());
        let seat = seat.unwrap_or_else(|| self.add_seat(player));
        (self.players[seat as usize], self.seats[id as usize]) = (player, seat + 1);
        self.change_leaf(seat, seat + 1);
    }

    pub(in crate::policy) fn remove(&mut self, id: ObjectId) {
        let seat = std::mem::take(&mut self.seats[id as usize]) - 1;
        self.free_seats.push(seat);
        self.change_leaf(seat, 0);
    }

    /// Takes out the lowest at `now`, which is never earlier than before.
    pub(in crate::policy) fn pop(&mut self, now: u64) -> Option<ObjectId> {
        let seat = self.play(1, now).winner.checked_sub(1)?;
        let id = self.players[seat as usize].id;
        self.remove(id);
        Some(id)
    }

    fn add_seat(&mut self, player: Player) -> u32 {
        let leaves = self.nodes.len() / 2;
        if self.players.len() == leaves {
            let mut nodes = vec![Node::default(); 4 * leaves];
            nodes[2 * leaves..3 * leaves].copy_from_slice(&self.nodes[leaves..]);
            self.nodes = nodes;
        }
        self.players.push(player);
        self.players.len() as u32 - 1
    }

    fn change_leaf(&mut self, seat: u32, winner: u32) {
        let mut at = self.nodes.len() / 2 + seat as usize;
        self.nodes[at].winner = winner;
        while at > 1 && self.nodes[at / 2].sure_until != 0 {
            at /= 2;
            self.nodes[at].sure_until = 0;
        }
    }

    fn play(&mut self, at: usize, now: u64) -> Node {
        if at >= self.nodes.len() / 2 {
            return Node { sure_until: u64::MAX, ..self.nodes[at] };
        } else if self.nodes[at].sure_until <= now {
            let (left, right) = (self.play(2 * at, now), self.play(2 * at + 1, now));
            let own = self.duel(left.winner, right.winner, now);
            let sure_until = own.sure_until.min(left.sure_until).min(right.sure_until);
            self.nodes[at] = Node { sure_until, ..own };
        }
        self.nodes[at]
    }

    fn duel(&self, one: u32, other: u32, now: u64) -> Node {
        if one == 0 || other == 0 {
            return Node { winner: one | other, sure_until: u64::MAX };
        }
        let player = |leaf: u32| &self.players[leaf as usize - 1];
        let age = |leaf| now.saturating_sub(player(leaf).since).max(1) as f64;
        let rank = |leaf| (player(leaf).weight / age(leaf), player(leaf).turn);
        let (winner, loser) = if rank(one) < rank(other) { (one, other) } else { (other, one) };
        let (low, high) = (player(winner), player(loser));
        let lead = if low.since.max(high.since) >= now {
            0.0
        } else if high.weight >= low.weight {
            f64::INFINITY
        } else {
            // A little is taken off, so that rounding cannot let the two cross unnoticed.
            0.999 * (high.weight * age(winner) - low.weight * age(loser))
                / (low.weight - high.weight)
        };
        Node { winner, sure_until: now.saturating_add((lead as u64).max(1)) }
    }
}
