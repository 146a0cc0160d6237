"""The commands that take data files or tables."""

import json
from typing import Any, Unpack

import polars as pl

from . import _options
from ._model import Model
from ._results import Evaluation, Groups
from ._run import run, table_of
from ._study import Study
from ._tables import Input, PathName, path_of


def inspect(*inputs: Input, **options: Unpack[_options.Inspect]) -> dict[str, Any]:
    """How files and tables are understood, and which features and indices they support."""
    found: dict[str, Any] = json.loads(run("inspect", options, inputs=inputs).json)
    return found


def features(*inputs: Input, **options: Unpack[_options.Features]) -> pl.DataFrame:
    """`id`, `handle` and the paper's 19 features, or with `set="extended"` many more. Unknown values are null.

    The columns that `feature` names come last.

    >>> features("users.csv", tweets, map={"fans": "followers"}, scaled=True)
    """
    return table_of(run("features", options, inputs=inputs))


def indices(*inputs: Input, **options: Unpack[_options.Indices]) -> pl.DataFrame:
    """`id`, `handle` and the four rule-based indices, which need no labels.

    >>> indices("tweets.jsonl", sources="sources.csv", sort="imp_sf_unreliable", top=20)
    """
    return table_of(run("indices", options, inputs=inputs))


def groups(*inputs: Input, **options: Unpack[_options.Groups]) -> Groups:
    """Groups of accounts that do the same thing within seconds, in posts, a study, or a table of actions.

    >>> groups("tweets.jsonl", by=["repost", "similar"], within="30s", evidence="evidence.csv").members
    """
    return Groups(run("groups", options, inputs=inputs))


def coordination(actions: Input, **options: Unpack[_options.Coordination]) -> pl.DataFrame:
    """CredRank's clusters of actors who act alike, in posts, a study, or a table of `actor`, `time` and `item`."""
    return table_of(run("coordination", options, inputs=[actions]))


def evaluate(*inputs: Input, **options: Unpack[_options.Evaluate]) -> Evaluation:
    """Replays active learning against known labels.

    >>> evaluate("users.csv", labels="labels.csv", model="forest", strategy=["margin", "random"]).curves
    """
    return Evaluation(run("evaluate", options, inputs=inputs))


def train(*inputs: Input, **options: Unpack[_options.Train]) -> Model:
    """Fits a model on all labels.

    >>> train("users.csv", "posts.csv", "labels.csv", set="all", model="auto").save("best.model")
    """
    model = run("train", options, inputs=inputs).model
    assert model is not None
    return Model(model)


def demo(folder: PathName = "trustbench-demo", **options: Unpack[_options.Demo]) -> Study:
    """Writes a synthetic population to a folder: accounts.csv, posts.csv and sources.csv, with a report and a model.

    The folder is also a study, which is returned.
    """
    run("demo", options, path_of(folder))
    return Study(folder)
