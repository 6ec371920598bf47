//! The recent-query table (Kwak, Jeun, Kim and Youn): the client asks only about objects that were
//! queried lately or often, and drops the rest. After each report a row goes if its object is
//! invalid, or if it is older than W periods and its count is below the table's mean.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::params::HISTORY;
use super::scheme::{Absence, OwnScheme, Scheme, Validation, Verdict};
use crate::base::registry::RegistryEntry;
use crate::model::timed::report_params::PERIOD;
use crate::trace::ObjectId;

pub(super) const SCHEME: OwnScheme = OwnScheme {
    entry: RegistryEntry {
        name: "rqt",
        about: "asks only about objects queried lately or often",
        params: &[],
    },
    rule: |job| {
        let (period, history) = (job.params.nanoseconds(&PERIOD), job.params.count(&HISTORY));
        Box::new(Table { period, history, ..Table::default() })
    },
};

#[derive(Clone, Copy)]
struct TableRow {
    time: u64,
    count: u64,
    /// A query makes its row at once, and its object may come later.
    is_cached: bool,
}

#[derive(Default)]
struct Table {
    period: u64,
    history: u64,
    rows: HashMap<ObjectId, TableRow>,
    total_count: u64,
    /// Each row is in one of these. The recent ones are ordered by time, and the old ones by count.
    recent: BTreeSet<(u64, ObjectId)>,
    old: BTreeSet<(u64, ObjectId)>,
}

impl Table {
    fn take(&mut self, object: ObjectId) -> Option<TableRow> {
        let row = self.rows.remove(&object)?;
        self.total_count -= row.count;
        self.recent.remove(&(row.time, object));
        self.old.remove(&(row.count, object));
        Some(row)
    }
}

impl Scheme for Table {
    fn validate(&mut self, absence: &Absence) -> Validation {
        let sent = || self.rows.iter().filter(|(_, row)| row.is_cached).map(|(&object, _)| object);
        let valid = sent().filter(|object| !absence.updated.contains(object));
        Validation { ids_sent: sent().count() as u64, verdict: Verdict::KeepOnly(valid.collect()) }
    }

    fn asked(&mut self, object: ObjectId, time: u64) {
        let before = self.take(object).unwrap_or(TableRow { time, count: 0, is_cached: false });
        self.rows.insert(object, TableRow { time, count: before.count + 1, ..before });
        self.total_count += before.count + 1;
        self.recent.insert((time, object));
    }

    fn answered(&mut self, object: ObjectId, time: u64) {
        if !self.rows.contains_key(&object) {
            self.asked(object, time);
        }
        self.rows.entry(object).and_modify(|row| row.is_cached = true);
    }

    fn dropped(&mut self, object: ObjectId) {
        self.take(object);
    }

    fn reported(&mut self, report: u64) -> u64 {
        let horizon = report.saturating_sub(self.history).saturating_mul(self.period);
        while let Some(&(_, object)) = self.recent.first().filter(|first| first.0 < horizon) {
            self.recent.pop_first();
            self.old.insert((self.rows[&object].count, object));
        }
        let (rows, total) = (self.rows.len(), u128::from(self.total_count));
        let is_rare = |row: &&(u64, ObjectId)| u128::from(row.0) * (rows as u128) < total;
        while let Some(&(_, object)) = self.old.first().filter(is_rare) {
            self.take(object);
        }
        // Removing rows raises the mean, so the next report may remove more.
        let ages =
            self.recent.first().map_or(u64::MAX, |first| first.0 / self.period + self.history + 1);
        if self.rows.len() < rows { report + 1 } else { ages }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_4_and_5_of_the_paper() {
        // Reports come every 20 minutes, at 8:45 and so on. Minutes are counted from 6:45.
        let at = |clock: u64| clock / 100 * 60 + clock % 100 - 405;
        let [a, b, c] = [0, 1, 2];
        let mut table = Table { period: 20, history: 3, ..Table::default() };
        let mut after = |queries: &[(ObjectId, u64)], invalid: &[ObjectId], report: u64| {
            queries.iter().for_each(|&(object, clock)| table.asked(object, at(clock)));
            invalid.iter().for_each(|&object| table.dropped(object));
            table.reported(at(report) / 20);
            [a, b, c].map(|object| table.rows.get(&object).map(|row| (row.time, row.count)))
        };
        let row = |clock, count| Some((at(clock), count));
        assert_eq!(
            after(&[(c, 759), (a, 800), (b, 828)], &[], 845),
            [row(800, 1), row(828, 1), row(759, 1)]
        );
        assert_eq!(after(&[(a, 900)], &[], 905), [row(900, 2), row(828, 1), None]);
        assert_eq!(after(&[(a, 913)], &[], 925), [row(913, 3), row(828, 1), None]);
        assert_eq!(after(&[(b, 934)], &[], 945), [row(913, 3), row(934, 2), None]);
        assert_eq!(after(&[(c, 959)], &[b], 1005), [row(913, 3), None, row(959, 1)]);
        // Beyond the figures: both rows grow old, and the one above the mean stays.
        assert_eq!(after(&[], &[], 1105), [row(913, 3), None, None]);
    }
}
