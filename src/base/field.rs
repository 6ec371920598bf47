//! The fields of rows that this program also reads. A name that a row lacks reads as null, so none is spelled twice.

pub(crate) const CACHE_SIZE: &str = "cache_size";
pub(crate) const SIZE_UNIT: &str = "size_unit";
pub(crate) const SEED: &str = "seed";
pub(crate) const REQUESTS: &str = "requests";
pub(crate) const HITS: &str = "hits";
pub(crate) const MISSES: &str = "misses";
pub(crate) const HIT_RATIO: &str = "hit_ratio";
pub(crate) const READ_HIT_RATIO: &str = "read_hit_ratio";
pub(crate) const RECORDED_HIT_RATIO: &str = "recorded_hit_ratio";
pub(crate) const EVICTIONS: &str = "evictions";
pub(crate) const CYCLE: &str = "cycle";
pub(crate) const SAMPLE: &str = "sample";
pub(crate) const REPLICATIONS: &str = "replications";
pub(crate) const GROUP: &str = "group";
pub(crate) const WINDOW_START: &str = "window_start";
pub(crate) const WINDOW_START_S: &str = "window_start_s";
pub(crate) const START_S: &str = "start_s";
pub(crate) const CASES: &str = "cases";
pub(crate) const CASES_WITHIN: &str = "cases_within";
pub(crate) const REPRODUCED: &str = "reproduced";
pub(crate) const MEAN_LATENCY_MS: &str = "mean_latency_ms";
pub(crate) const BYTES_PER_REQUEST: &str = "bytes_per_request";
pub(crate) const ORIGIN_BYTES: &str = "origin_bytes";
