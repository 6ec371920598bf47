//! What the models with a simulated clock share.

pub(super) mod client_cache;
pub(super) mod clock;
pub(super) mod closed_loop;
pub(super) mod costs;
pub(super) mod counter;
pub(super) mod delays;
pub(super) mod lru_map;
pub(super) mod own_requests;
pub(super) mod report_channel;
pub(super) mod report_params;
pub(super) mod scripts;
pub(super) mod transaction_log;
pub(super) mod update_log;
pub(super) mod utilisation;
