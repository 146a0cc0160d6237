"""Tells trustworthy social-media accounts from untrustworthy ones with as few human labels as possible.

Each function is the command of its name, and its keyword arguments are that command's flags. Tables go in as paths or
as Polars, pandas or Arrow tables, and come out as Polars tables.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import DataWarning, Error, FileError, InputError, MissingFileError, SettingError
from ._native import VERSION as __version__

if TYPE_CHECKING:
    from . import spark as spark
    from ._commands import coordination, demo, evaluate, features, groups, indices, inspect, train
    from ._estimators import Linear, RandomForest, Scaler, Svm
    from ._model import Model, load_model
    from ._page import Page
    from ._results import Evaluation, Findings, Groups
    from ._study import Study
else:
    # Loaded on first use, so that the `trustbench` command does not wait for Polars and scikit-learn.
    _NAMES = {
        "_commands": ("coordination", "demo", "evaluate", "features", "groups", "indices", "inspect", "train"),
        "_estimators": ("Linear", "RandomForest", "Scaler", "Svm"),
        "_results": ("Evaluation", "Findings", "Groups"),
        "_model": ("Model", "load_model"),
        "_page": ("Page",),
        "_study": ("Study",),
    }

    def __getattr__(name: str) -> object:
        if name == "spark":
            return import_module(".spark", __name__)
        for module, names in _NAMES.items():
            if name in names:
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "DataWarning",
    "Error",
    "Evaluation",
    "FileError",
    "Findings",
    "Groups",
    "InputError",
    "Linear",
    "MissingFileError",
    "Model",
    "Page",
    "RandomForest",
    "Scaler",
    "SettingError",
    "Study",
    "Svm",
    "__version__",
    "coordination",
    "demo",
    "evaluate",
    "features",
    "groups",
    "indices",
    "inspect",
    "load_model",
    "train",
]
