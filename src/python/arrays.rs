//! A trace from plain columns, and back.

use std::sync::mpsc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::quoted;
use crate::import::operation;
use crate::trace::{Batch, Builder, Column, Key, Op, Origin, Record, Scratch, Trace};

/// The number of records in a batch.
const STEP: usize = 4096;

/// Whole numbers of eight bytes each. With names, each number is the place of one.
#[derive(FromPyObject)]
pub(super) struct Array(PyBackedBytes, Option<Vec<PyBackedBytes>>);

impl Array {
    #[inline]
    fn number(&self, at: usize) -> u64 {
        bytemuck::pod_read_unaligned(&self.0[8 * at..][..8])
    }

    #[inline]
    fn key(&self, at: usize) -> Key<'_> {
        self.1.as_ref().map_or(Key::Number(self.number(at)), |names| {
            Key::Text(&names[self.number(at) as usize])
        })
    }
}

/// The columns of a trace, which all have the same length. Times are in nanoseconds, and TTLs in milliseconds.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Arrays {
    key: Array,
    op: Option<Array>,
    size: Option<Array>,
    time: Option<Array>,
    ttl: Option<Array>,
    client: Option<Array>,
    transaction: Option<Array>,
}

impl Arrays {
    pub(super) fn trace(&self, name: &str, progress: Progress) -> Result<Trace> {
        let unknown = |text: &[u8]| {
            Error::input(format!("op {} is not a read, a write or a delete", quoted(text)))
        };
        let names = self.op.iter().flat_map(|op| op.1.iter().flatten());
        let ops: Vec<Op> = names
            .map(|text| operation(text).ok_or_else(|| unknown(text)))
            .collect::<Result<_>>()?;
        let (length, bar) =
            (self.key.0.len() / 8, progress.bar("reading", Some(self.key.0.len() as u64 / 8)));
        let mut builder = Builder::new(Scratch::default());
        // One thread hashes the keys, and this one numbers them.
        let added = std::thread::scope(|scope| {
            let ((full, filled), (spent, spare)) =
                (mpsc::sync_channel(4), mpsc::channel::<Batch>());
            scope.spawn(move || {
                (0..length).step_by(STEP).try_for_each(|first| {
                    let mut batch = spare.try_recv().unwrap_or_default();
                    batch.clear();
                    let mut span = first..length.min(first + STEP);
                    let pushed =
                        span.try_for_each(|at| batch.push(&self.record(at, &ops), 0).map(drop));
                    full.send(pushed.map(|()| batch)).ok()
                })
            });
            filled.into_iter().try_for_each(|batch: Result<Batch>| {
                let batch = batch?;
                builder.add(&batch)?;
                bar.inc(batch.entries.len() as u64);
                _ = spent.send(batch);
                Ok(())
            })
        });
        let origin = Origin { source: name.into(), format: "arrays".into(), ..Origin::default() };
        added.and_then(|()| builder.finish(name, origin)).map_err(|error| error.at(name))
    }

    #[inline(always)]
    fn record(&self, at: usize, ops: &[Op]) -> Record<'_> {
        let number = |array: &Option<Array>| array.as_ref().map(|array| array.number(at));
        Record {
            op: number(&self.op).map_or(Op::Read, |code| ops[code as usize]),
            size: number(&self.size),
            time_ns: number(&self.time),
            ttl_ms: number(&self.ttl),
            client: self
                .client
                .as_ref()
                .map(|clients| clients.key(at))
                .filter(|&key| key != Key::Text(b"")),
            transaction: number(&self.transaction),
            ..Record::new(self.key.key(at))
        }
    }
}

/// The columns that the trace has, in the form of [`Arrays`].
pub(super) fn columns<'py>(py: Python<'py>, trace: &Trace) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    let add = |name: &str, value: &dyn Fn(usize) -> u64, names: Option<Vec<Vec<u8>>>| {
        let numbers = PyBytes::new_with(py, 8 * trace.len(), |bytes| {
            bytes
                .chunks_exact_mut(8)
                .enumerate()
                .for_each(|(at, out)| out.copy_from_slice(&value(at).to_le_bytes()));
            Ok(())
        });
        columns.set_item(name, (numbers?, names))
    };
    let (ids, keys, ops) = (trace.ids(), trace.keys(), trace.ops());
    match keys.numbers() {
        Some(numbers) => add("key", &|at| numbers.get(ids[at] as usize), None)?,
        None => add(
            "key",
            &|at| ids[at].into(),
            Some((0..keys.len()).map(|id| keys.get(id).to_bytes()).collect()),
        )?,
    }
    if !trace.is_read_only() {
        add("op", &|at| ops.get(at) as u64, Some(Op::ALL.map(|op| op.name().into()).into()))?;
    }
    if let Some(sizes) = trace.sizes() {
        add("size", &|at| sizes.get(at), None)?;
    }
    if let Some((clients, keys)) = trace.clients().zip(trace.client_keys()) {
        let names =
            std::iter::once(Vec::new()).chain((0..keys.len()).map(|id| keys.get(id).to_bytes()));
        add("client", &|at| clients.get(at), Some(names.collect()))?;
    }
    let plain: [(_, Option<Column>, _); 3] = [
        ("time", trace.times_ns(), 0),
        ("ttl", trace.ttls_ms(), 0),
        ("transaction", trace.transactions(), 1),
    ];
    for (name, column, offset) in plain {
        column.map_or(Ok(()), |column| {
            add(name, &|at| column.get(at).saturating_sub(offset), None)
        })?;
    }
    Ok(columns)
}
