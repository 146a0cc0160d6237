//! Tables cross by Arrow's C stream interface.

use std::collections::BTreeMap;
use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use polars::prelude::*;
use polars_arrow::array::StructArray;
use polars_arrow::ffi::{ArrowArrayStream, ArrowArrayStreamReader, export_iterator};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::ingest::{ArrowBatches, Content, Input};
use crate::support::error::{Error, Result};

const STREAM: &CStr = c"arrow_array_stream";

/// A table on its way to Python.
#[pyclass(frozen, module = "trustbench._native")]
#[derive(Clone)]
pub struct ArrowTable(pub DataFrame);

#[pymethods]
impl ArrowTable {
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer pass over the request.
        drop(requested_schema);
        // Spark reads none of the newer layouts.
        let as_arrow = |column: &Column| column.as_materialized_series().rechunk().to_arrow(0, CompatLevel::oldest());
        let arrays = Vec::from_iter(self.0.columns().iter().map(as_arrow));
        let names = self.0.columns().iter().map(|column| column.name().clone());
        let fields = names.zip(&arrays).map(|(name, array)| ArrowField::new(name, array.dtype().clone(), true));
        let rows = ArrowDataType::Struct(fields.collect());
        let batch = StructArray::try_new(rows.clone(), self.0.height(), arrays, None).map(StructArray::boxed);
        let stream = export_iterator(Box::new(std::iter::once(batch)), ArrowField::new("".into(), rows, false));
        PyCapsule::new_with_value(py, stream, STREAM)
    }
}

/// Takes the rows of any object that has `__arrow_c_stream__`, without copying them.
#[expect(unsafe_code, reason = "the interface is one of raw pointers")]
fn import(table: &Bound<'_, PyAny>) -> PyResult<ArrowBatches> {
    let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let pointer = capsule.pointer_checked(Some(STREAM))?.cast::<ArrowArrayStream>();
    // SAFETY: a capsule of this name holds a stream, which its consumer moves out and marks as released.
    let stream = Box::new(unsafe { pointer.replace(ArrowArrayStream::empty()) });
    let read = || {
        // SAFETY: the producer keeps to the interface.
        let mut reader = unsafe { ArrowArrayStreamReader::try_new(stream) }?;
        let ArrowDataType::Struct(fields) = reader.field().dtype().clone() else {
            polars_bail!(ComputeError: "it is one column, not a table");
        };
        let mut batches = Vec::new();
        // SAFETY: as above.
        while let Some(batch) = unsafe { reader.next() } {
            batches.extend(batch?.as_any().downcast_ref::<StructArray>().map(|rows| rows.values().to_vec()));
        }
        Ok(ArrowBatches { fields, batches })
    };
    // Polars panics on some of the types that it lacks.
    let outcome = table.py().detach(|| catch_unwind(AssertUnwindSafe(read)));
    let outcome = outcome.unwrap_or_else(|_| Err(polars_err!(ComputeError: "a column is of an unknown type")));
    Ok(outcome.map_err(|cause| Error::unsuitable(format!("cannot read the table: {cause}")))?)
}

/// Makes inputs of a call's tables. Each has a name, which stands for it among the call's paths.
pub fn import_all(tables: BTreeMap<PathBuf, Bound<'_, PyAny>>) -> PyResult<Vec<Input>> {
    let input = |(name, table)| Ok(Input { name, content: Content::Table(Arc::new(import(&table)?)), encoding: None });
    tables.into_iter().map(input).collect()
}

/// A table on its way from Python, whose columns are all of types that Polars has.
pub struct Incoming(ArrowBatches);

impl<'py> FromPyObject<'_, 'py> for Incoming {
    type Error = PyErr;

    fn extract(table: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        import(&table).map(Self)
    }
}

impl Incoming {
    pub fn frame(self) -> Result<DataFrame> {
        let ArrowBatches { fields, batches } = self.0;
        let column = |(index, field): (usize, &ArrowField)| {
            let mut chunks = Vec::from_iter(batches.iter().map(|batch| batch[index].clone()));
            chunks.push(polars_arrow::array::new_empty_array(field.dtype.clone()));
            Ok(Series::from_arrow_chunks(field.name.clone(), chunks)?.rechunk().into_column())
        };
        let columns = fields.iter().enumerate().map(column).collect::<PolarsResult<Vec<_>>>()?;
        Ok(DataFrame::new(columns.first().map_or(0, Column::len), columns)?)
    }
}
