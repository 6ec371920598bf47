//! How busy a model's CPUs, disks and channels are.

use crate::base::row::Row;
use crate::sim::Resource;

/// The resources of one kind, under its name and its field.
pub(super) type Station<'a> = (&'static str, &'static str, &'a [Resource]);

pub(super) fn start_measuring(stations: &[Station], now: u64) {
    stations
        .iter()
        .flat_map(|station| station.2)
        .for_each(|resource| resource.start_measuring(now));
}

/// For each station that of its busiest member up to `end`, and the name of the busiest station.
pub(super) fn utilisations(stations: &[Station], end: u64) -> Row {
    let (mut row, mut bottleneck) = (Row::default(), ("none", 0.0));
    for &(name, field, members) in stations {
        let busiest = members.iter().map(|member| member.utilisation(end)).fold(0.0, f64::max);
        row = row.with(field, busiest);
        bottleneck = if busiest > bottleneck.1 { (name, busiest) } else { bottleneck };
    }
    row.with("bottleneck", bottleneck.0)
}
