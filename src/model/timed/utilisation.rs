//! How busy a model's CPUs, disks and channels are.

use crate::base::row::Row;
use crate::sim::Resource;

/// The resources of one kind, under its name and its field.
pub(in crate::model) type ResourceGroup<'a> = (&'static str, &'static str, &'a [Resource]);

pub(in crate::model) fn start_measuring(resource_groups: &[ResourceGroup], now: u64) {
    resource_groups
        .iter()
        .flat_map(|group| group.2)
        .for_each(|resource| resource.start_measuring(now));
}

/// The utilisation of the busiest member of each group up to `end`, and the name of the busiest group.
pub(in crate::model) fn utilisations(resource_groups: &[ResourceGroup], end: u64) -> Row {
    let (mut row, mut bottleneck) = (Row::default(), ("none", 0.0));
    for &(name, field, members) in resource_groups {
        let busiest = members.iter().map(|member| member.utilisation(end)).fold(0.0, f64::max);
        row = row.with(field, busiest);
        bottleneck = if busiest > bottleneck.1 { (name, busiest) } else { bottleneck };
    }
    row.with("bottleneck", bottleneck.0)
}
