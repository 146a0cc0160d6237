"""Trained models."""

from typing import Unpack

import polars as pl

from . import _native, _options
from ._errors import warn_all
from ._run import run, table_of
from ._tables import Input, PathName, path_of


class Model:
    """What `train` and `load_model` give: a classifier with its scaler. Its files are the command line's."""

    __module__ = "trustbench"

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    @property
    def classes(self) -> list[str]:
        """In the order of the `p_<class>` columns."""
        return self._native.classes()

    @property
    def features(self) -> list[str]:
        """The features that it was trained on."""
        return self._native.features()

    @property
    def own_features(self) -> list[str]:
        """Those of its features that are your own columns. Any input to `predict` must have them."""
        return self._native.own_features()

    @property
    def prior(self) -> dict[str, str]:
        """Each class that its prior has scores of, with their column. Empty if it has no prior."""
        return dict(self._native.prior())

    @property
    def evidence(self) -> dict[str, float]:
        """For a model of terms, the share of each kind of evidence, such as `words`; the largest first."""
        return dict(self._native.evidence())

    @property
    def telling_terms(self) -> pl.DataFrame:
        """For each `class` and `block` of a model of terms, the `terms` that speak most for that class."""
        columns = pl.Schema({"class": pl.String(), "block": pl.String(), "terms": pl.List(pl.String())})
        return pl.DataFrame(self._native.telling_terms(), columns, orient="row")

    @property
    def set(self) -> str:
        """`paper`, `extended` or `all`."""
        return self._native.set()

    @property
    def is_calibrated(self) -> bool:
        """Whether it was trained with `calibrate=True`."""
        return self._native.is_calibrated()

    def predict(self, *inputs: Input, **options: Unpack[_options.Predict]) -> pl.DataFrame:
        """`id`, `handle`, `label` and `p_<class>` for each class; with `explain=True`, the reasons too."""
        return table_of(run("predict", options, "MODEL", model=self._native, inputs=inputs))

    def save(self, path: PathName) -> None:
        """Writes the file whole or not at all."""
        self._native.save(path_of(path))

    def __repr__(self) -> str:
        return f"<trustbench.Model of {self.classes}, on {len(self.features)} features of the {self.set} set>"


def load_model(path: PathName) -> Model:
    """Reads a model file, or gives the built-in model of bots and humans for `"starter"`."""
    native, caveats = _native.Model.load(path_of(path))
    warn_all(caveats)
    return Model(native)


def as_model(model: Model | PathName) -> Model:
    return model if isinstance(model, Model) else load_model(model)
