//! The classifiers and the scaler on arrays, for scikit-learn.

use ndarray::{Array1, Array2};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::background::{check_not_forked, in_background};
use super::errors::exception;
use crate::features::{self, Clip, feature_named};
use crate::learn::{Estimator, FittedEstimator};
use crate::support::error::Error;

const DAMAGED: &str = "the pickle is damaged, or is from a newer trustbench; fit again";

fn matrix(py: Python<'_>, buffer: &PyBuffer<f64>) -> PyResult<Array2<f64>> {
    let &[rows, columns] = buffer.shape() else {
        return Err(exception("InputError", "give a table of two dimensions"));
    };
    Ok(Array2::from_shape_vec((rows, columns), buffer.to_vec(py)?).map_err(Error::library("ndarray"))?)
}

/// Row by row, for `numpy.frombuffer`.
fn bytes_of<'py>(py: Python<'py>, table: &Array2<f64>) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(table.as_standard_layout().as_slice().unwrap_or_default()))
}

#[pyclass(frozen, module = "trustbench._native")]
pub struct Classifier(std::sync::Arc<FittedEstimator<u32>>);

#[pymethods]
impl Classifier {
    #[new]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(FittedEstimator::from_bytes(bytes).ok_or_else(|| exception("InputError", DAMAGED))?.into()))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((self.0.to_bytes()?,))
    }

    /// `settings` is JSON: the kind of model, the seed and the model's settings.
    #[staticmethod]
    fn fit(
        py: Python<'_>,
        settings: &str,
        values: PyBuffer<f64>,
        labels: PyBuffer<u32>,
        threads: Option<usize>,
        show: Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let (model, seed, parameters) = serde_json::from_str(settings).map_err(Error::library("serde_json"))?;
        let (values, labels) = (matrix(py, &values)?, Array1::from(labels.to_vec(py)?));
        in_background(py, threads, Some(&show), move |watch| {
            Ok(Self(Estimator { model, seed, parameters }.fit_rows(values.view(), labels.view(), watch)?.into()))
        })
    }

    fn probabilities<'py>(
        &self,
        py: Python<'py>,
        values: PyBuffer<f64>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let (fitted, values) = (self.0.clone(), matrix(py, &values)?);
        Ok(bytes_of(py, &in_background(py, threads, None, move |_| fitted.probabilities(values.view()))?))
    }
}

#[pyclass(frozen, module = "trustbench._native")]
pub struct Scaler(features::Scaler);

#[pymethods]
impl Scaler {
    #[new]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        serde_json::from_slice(bytes).map(Self).map_err(|_| exception("InputError", DAMAGED))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((serde_json::to_vec(&self.0).map_err(Error::library("serde_json"))?,))
    }

    /// With no `clip`, by quantiles. A column that `names` shows to be a bounded feature is not clipped.
    #[staticmethod]
    fn fit(py: Python<'_>, values: PyBuffer<f64>, names: Vec<String>, clip: Option<(f64, f64)>) -> PyResult<Self> {
        check_not_forked()?;
        let (values, clip) = (matrix(py, &values)?, clip.map(|(low, high)| Clip::new(low, high)).transpose()?);
        if values.iter().any(|value| value.abs() >= 1e100) {
            return Err(exception("InputError", "every value must be NaN, or a number between -1e100 and 1e100"));
        }
        let is_clipped =
            |column| names.get(column).and_then(|name: &String| feature_named(name)).is_none_or(|of| of.is_clipped);
        let clipped = Vec::from_iter((0..values.ncols()).map(is_clipped));
        in_background(py, None, None, move |_| {
            Ok(Self(match clip {
                Some(clip) => features::Scaler::min_max(values.view(), &clipped, clip),
                None => features::Scaler::quantiles(values.view()),
            }))
        })
    }

    fn transform<'py>(&self, py: Python<'py>, values: PyBuffer<f64>) -> PyResult<Bound<'py, PyByteArray>> {
        let values = matrix(py, &values)?;
        if !self.0.is_sound(values.ncols()) {
            return Err(exception("InputError", "the scaler was fitted on another number of features"));
        }
        Ok(bytes_of(py, &py.detach(|| self.0.transform(values.view()))))
    }
}
