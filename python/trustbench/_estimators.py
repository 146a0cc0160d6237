"""The models and the scaler as scikit-learn estimators."""

import json
from math import isfinite
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _native
from ._errors import SettingError
from ._options import Criterion, FeatureSet
from ._progress import Bar

Matrix: TypeAlias = NDArray[np.float64]
FLOATS = {"dtype": np.float64, "order": "C"}


def _aligned(values: Matrix) -> Matrix:
    return np.require(values, requirements="A")


def _whole(name: str, value: Any, *, optional: bool = False) -> int | None:
    if value is None and optional:
        return None
    if not (isinstance(value, Integral) and 0 <= int(value) < 2**64):
        raise SettingError(f"{name} cannot be {value!r}; it must be a whole number that is not negative")
    return int(value)


def _number(name: str, value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and isfinite(value)):
        raise SettingError(f"{name} cannot be {value!r}; it must be a number")
    return None if value is None else float(value)


class _Classifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    threads: int | None

    def _recipe(self) -> tuple[str, int | None, dict[str, object]]:
        """The kind of model, the seed and the settings."""
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """`X` must have no NaN; `Scaler` leaves none."""
        threads = _whole("threads", self.threads, optional=True)
        values, labels = validate_data(self, X, y, **FLOATS)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        recipe = json.dumps(self._recipe())
        with Bar() as bar:
            self._fitted = _native.Classifier.fit(recipe, _aligned(values), codes.astype(np.uint32), threads, bar)
        self.classes_ = classes
        return self

    def predict_proba(self, X: ArrayLike) -> Matrix:
        """One row an account, and one column for each of `classes_`."""
        check_is_fitted(self, "classes_")
        values = validate_data(self, X, reset=False, **FLOATS)
        return np.frombuffer(self._fitted.probabilities(_aligned(values), self.threads)).reshape(len(values), -1)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        verdicts: NDArray[Any] = self.classes_[likeliest]
        return verdicts


class RandomForest(_Classifier):
    """A random forest, whose probabilities are shares of its trees' votes.

    The parameters are the flags of `trustbench train`; `random_state` is its `--seed`.
    """

    __module__ = "trustbench"

    def __init__(
        self,
        trees: int = 100,
        *,
        max_depth: int | None = None,
        min_leaf: int = 1,
        split_features: int | None = None,
        criterion: Criterion = "gini",
        random_state: int | np.random.RandomState | None = 0,
        threads: int | None = None,
    ) -> None:
        self.trees = trees
        self.max_depth = max_depth
        self.min_leaf = min_leaf
        self.split_features = split_features
        self.criterion = criterion
        self.random_state = random_state
        self.threads = threads

    def _recipe(self) -> tuple[str, int | None, dict[str, object]]:
        state: Any = self.random_state
        seed = state if isinstance(state, Integral) else check_random_state(state).randint(2**31)
        if self.criterion not in ("gini", "entropy"):
            raise SettingError(f"criterion cannot be {self.criterion!r}; use 'gini' or 'entropy'")
        settings: dict[str, object] = {"criterion": self.criterion}
        for name in ("trees", "min_leaf", "max_depth", "split_features"):
            settings[name] = _whole(name, getattr(self, name), optional=name in ("max_depth", "split_features"))
        return "forest", _whole("random_state", seed), {"forest": settings}


class Svm(_Classifier):
    """A support vector machine with an RBF kernel and Platt's probabilities. Scale the features first.

    The parameters are the flags of `trustbench train`. With no `svm_gamma`, it is 1 / (d · Var X).
    """

    __module__ = "trustbench"

    def __init__(self, *, svm_c: float = 1.0, svm_gamma: float | None = None, threads: int | None = None) -> None:
        self.svm_c = svm_c
        self.svm_gamma = svm_gamma
        self.threads = threads

    def _recipe(self) -> tuple[str, int | None, dict[str, object]]:
        return "svm", 0, {"svm": {"c": _number("svm_c", self.svm_c), "gamma": _number("svm_gamma", self.svm_gamma)}}


class Linear(_Classifier):
    """Logistic regression with an L2 penalty, for two classes or more. Scale the features first.

    `linear_c` is the flag of `trustbench train`, and the `C` of scikit-learn's `LogisticRegression`.
    """

    __module__ = "trustbench"

    def __init__(self, *, linear_c: float = 10.0, threads: int | None = None) -> None:
        self.linear_c = linear_c
        self.threads = threads

    def _recipe(self) -> tuple[str, int | None, dict[str, object]]:
        return "linear", 0, {"linear": {"c": _number("linear_c", self.linear_c)}}


class Scaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Scales each column to 0 to 1 as `features --scaled` does, and fills in NaN.

    For `set="paper"` it clips to the percentiles `clip` and then scales by the range; a column that has the name of a
    bounded feature is not clipped. For `set="extended"` it scales by quantiles. `with_mean` then centres each column
    on its mean in training.
    """

    __module__ = "trustbench"

    def __init__(
        self, *, set: FeatureSet = "paper", clip: tuple[float, float] = (1.0, 99.0), with_mean: bool = False
    ) -> None:
        self.set = set
        self.clip = clip
        # scikit-learn's checks expect this parameter of any class that is called Scaler.
        self.with_mean = with_mean

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """`y` is not used."""
        if self.set not in ("paper", "extended"):
            raise SettingError(f"set cannot be {self.set!r}; use 'paper' or 'extended'")
        if np.shape(self.clip) != (2,):
            raise SettingError(f"clip cannot be {self.clip!r}; give two percentiles, such as (1, 99)")
        values = validate_data(self, X, ensure_all_finite="allow-nan", **FLOATS)
        names = list(getattr(self, "feature_names_in_", []))
        self._fitted = _native.Scaler.fit(_aligned(values), names, tuple(self.clip) if self.set == "paper" else None)
        self._centre = self._scaled(values).mean(axis=0) if self.with_mean else 0.0
        return self

    def _scaled(self, values: Matrix) -> Matrix:
        return np.frombuffer(self._fitted.transform(_aligned(values))).reshape(len(values), -1)

    def transform(self, X: ArrayLike) -> Matrix:
        """The scaled values, with no NaN."""
        check_is_fitted(self, "_fitted")
        values = validate_data(self, X, reset=False, ensure_all_finite="allow-nan", **FLOATS)
        return self._scaled(values) - self._centre

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
