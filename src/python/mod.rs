//! The native module of the Python package, `trustbench._native`. Its typed face is in `python/`.

mod arrow;
mod background;
mod commands;
mod distributed;
mod errors;
mod estimators;
mod model;

use pyo3::prelude::*;

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        arrow::ArrowTable,
        commands::{Outcome, main, run},
        distributed::Job,
        estimators::{Classifier, Scaler},
        model::Model,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::cli::hush_panics();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
