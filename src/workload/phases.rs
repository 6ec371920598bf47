//! Turns patterns into records: phase after phase, with the parts of each interleaved at random.

use super::attributes::Attributes;
use super::emitter::Emitter;
use super::pattern::Part;
use crate::base::error::Result;
use crate::base::param::Params;
use crate::base::random::Random;

/// Emits the records of all phases, and returns the size of the key space.
pub(super) fn emit_phases(
    phases: Vec<Vec<Part>>,
    params: &Params,
    seed: u64,
    out: &mut Emitter,
) -> Result<u64> {
    let key_space = phases.iter().flatten().map(Part::key_space).max().unwrap_or(0);
    out.expect(phases.iter().flatten().map(|part| part.remaining).sum())?;
    let mut attributes = Attributes::new(params, seed)?;
    let (mut keys, mut turns) = (Random::new(seed, "keys"), Random::new(seed, "turns"));
    for mut parts in phases {
        // Drawing among all the requests that are left makes every interleaving equally likely.
        for left in (1..=parts.iter().map(|part| part.remaining).sum()).rev() {
            let (mut turn, mut chosen) = (turns.below(left), 0);
            while turn >= parts[chosen].remaining {
                turn -= parts[chosen].remaining;
                chosen += 1;
            }
            out.emit(&attributes.record(parts[chosen].next_key(&mut keys))?)?;
        }
    }
    Ok(key_space)
}
