//! A table that comes through the Arrow C stream interface, as the bytes of an Arrow file. So a DataFrame is read by
//! the same rules as a table on disk.

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_ipc::writer::StreamWriter;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::work::Error;

pub(super) fn bytes_of(table: &Bound<PyAny>) -> PyResult<Vec<u8>> {
    let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: by the Arrow PyCapsule interface, a capsule of this name holds a valid stream, which its taker may move
    // out. `from_raw` leaves a released one behind, and the capsule outlives the call.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) };
    let bytes = reader.and_then(|mut reader| {
        let mut writer = StreamWriter::try_new(Vec::new(), &reader.schema())?;
        reader.try_for_each(|batch| writer.write(&batch?))?;
        writer.into_inner()
    });
    bytes.map_err(|error| {
        Error::new_err(format!(
            "cannot read the table: {error}; leave out the columns that the trace does not need"
        ))
    })
}
