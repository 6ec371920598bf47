//! The broadcast model's parameters.

use super::disks::Disks;
use crate::base::param::{Kind, Param};
use crate::model::timed::report_params::{ID_SIZE, PERIOD, TIMESTAMP_SIZE, WINDOW};
use crate::model::validation::SCHEMES;
use crate::model::validation::params::{GROUP_SIZE, HISTORY, REQUEST_RATE, SLEEP_AFTER};
use crate::trace::MAX_OBJECTS;

pub(super) const THINK: Param = Param::new(
    "think",
    "2",
    Kind::Count(0, 1_000_000),
    "ticks between an answer and the next request",
);
pub(super) const PAGES: Param = Param::new(
    "pages",
    "none",
    Kind::Count(1, MAX_OBJECTS),
    "the database's size, if it is not what the trace says",
);
pub(super) const DISKS: Param = Param::new(
    "disks",
    "none",
    Kind::Text("PAGESxFREQUENCY joined by +, as in 300x5+1200x3+3500x1", |text| {
        Disks::parse(text).map(drop)
    }),
    "sends some pages more often, the most requested on the first disk",
);
pub(super) const PAGE_SIZE: Param =
    Param::new("page-size", "4KiB", Kind::Bytes(1, 1 << 30), "a page's size");
pub(super) const BANDWIDTH: Param = Param::new(
    "bandwidth",
    "100Mbps",
    Kind::Bandwidth,
    "the channel, which takes a tick to send a page",
);

const VALIDATIONS: [&str; 1 + SCHEMES.len()] = {
    let (mut names, mut at) = (["none"; _], 0);
    while at < SCHEMES.len() {
        names[at + 1] = SCHEMES[at].entry.name;
        at += 1;
    }
    names
};
pub(super) const VALIDATION: Param = Param::new(
    "validation",
    "none",
    Kind::Choice(&VALIDATIONS),
    "makes writes the server's updates, and says how a client checks its cache after a sleep",
);
pub(super) const UPLINK: Param =
    Param::new("uplink", "1.2KB/s", Kind::Bandwidth, "a client's own link, for its validations");

pub(super) const ALL: &[&Param] = &[
    &THINK,
    &PAGES,
    &DISKS,
    &PAGE_SIZE,
    &BANDWIDTH,
    &VALIDATION,
    &PERIOD.only_with(&VALIDATION),
    &WINDOW.only_with(&VALIDATION),
    &HISTORY.only_with(&VALIDATION),
    &GROUP_SIZE.only_with(&VALIDATION),
    &UPLINK.only_with(&VALIDATION),
    &ID_SIZE.only_with(&VALIDATION),
    &TIMESTAMP_SIZE.only_with(&VALIDATION),
    &SLEEP_AFTER.only_with(&VALIDATION),
    &REQUEST_RATE.only_with(&VALIDATION),
];
