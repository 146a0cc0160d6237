//! The native module of the Python package, `trustbench._native`. Its typed face is in `python/`.
//!
//! `keywords` turns a call into a request, and `commands` runs its job in the `background`. Tables cross by
//! `arrow`. `estimators` serves scikit-learn, and `distributed` serves Spark.

mod arrow;
mod background;
mod commands;
mod distributed;
mod errors;
mod estimators;
mod keywords;
mod model;
mod page;

use pyo3::prelude::*;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::python::{
        arrow::ArrowTable,
        commands::{Outcome, main, run},
        distributed::{Driver, Job},
        estimators::{Classifier, Scaler},
        model::Model,
        page::Page,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::support::panics::hush_panics();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
