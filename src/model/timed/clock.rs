//! The limit of simulated time.

use crate::base::error::{Error, Result};
use crate::sim::Kernel;

/// Simulated time sticks at its largest value, and then nothing that was measured is right.
pub(in crate::model) fn check_clock(kernel: &Kernel) -> Result<()> {
    match kernel.now() {
        u64::MAX => {
            Err(Error::input("the simulation passed 584 years; raise its speeds and bandwidths"))
        }
        _ => Ok(()),
    }
}
