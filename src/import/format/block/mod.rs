//! Traces of block devices.

pub(super) mod arc;
pub(super) mod blkparse;
pub(super) mod disksim;
pub(super) mod etw;
pub(super) mod fio;
pub(super) mod memory;
pub(super) mod tables;
pub(super) mod tencent;
pub(super) mod vscsi;
