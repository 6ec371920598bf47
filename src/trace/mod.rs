//! The one trace type: columns of dense integers, built in memory or mapped from a `.mrt` file.

mod batch;
mod builder;
mod column;
mod contents;
mod intern;
mod layout;
mod limits;
mod members;
mod next_use;
mod order;
mod reader;
mod record;
mod recorded_times;
pub(crate) mod sample;
mod scratch;
mod sizes;
mod spool;
mod storage;
mod views;
mod whole;
mod writer;

pub(crate) use batch::{Batch, Entry, Sizing};
pub(crate) use builder::Builder;
pub(crate) use column::Column;
pub(crate) use intern::{Interner, NO_ID};
pub(crate) use layout::{LoggedBy, MAGIC, Origin, Structure};
pub(crate) use limits::{MAX_OBJECTS, MAX_SIZE, NAMED_TRANSACTIONS, NEVER, ObjectId};
pub(crate) use members::{Collection, Members};
pub(crate) use order::{Disorder, assumed_rate};
pub use record::{Key, Op, Record};
pub(crate) use record::{Recorded, decimal};
pub(crate) use recorded_times::RecordedTimes;
pub(crate) use scratch::Scratch;
pub(crate) use storage::Storage;
pub(crate) use views::Sizes;
pub use whole::Trace;
