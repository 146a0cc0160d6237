"""The features and the trust degree of every account."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypedDict, Unpack

from pyspark.sql import DataFrame, SparkSession

from .._model import Model, as_model
from .._options import Conversations, FeatureSet
from .._tables import PathName
from ._job import prepare
from ._read import Input
from ._rounds import check_session, run


class Reading(TypedDict, total=False):
    map: Mapping[str, str] | Sequence[str] | None
    strict: bool
    encoding: str | None
    dates: Literal["day-first", "month-first"] | None
    decimal_mark: Literal["point", "comma"] | None


class Options(Reading, total=False):
    feature: str | Sequence[str] | None
    set: FeatureSet
    as_of: date | str | None
    weights: PathName | None
    sources: PathName | list[PathName] | None
    source_cut: float
    seeds: PathName | None


class TrustOptions(Reading, total=False):
    as_of: date | str | None
    seeds: PathName | None
    conversations: Conversations
    max_degree: int


def features(
    spark: SparkSession, *inputs: Input, model: Model | PathName | None = None, **options: Unpack[Options]
) -> DataFrame:
    """What `trustbench.features` gives, in no order. In the extended set, `trust_degree` and `credrank` are null.

    An input is a path that every executor can read, a URL that Spark can, or a Spark table. The result is computed at
    once and cached; `unpersist()` frees it.

    With a `model`, they are the features that its own `predict` would compute: its set and its own columns, by its
    rules, and with ages taken as it takes them. For a model of the set `all`, two further columns hold each account's
    texts and contacts.
    """
    check_session(spark)
    native = None if model is None else as_model(model)._native
    if native and (fixed := {"set", "feature", "source_cut"} & set(options)):
        raise TypeError(f"{fixed.pop()} is the model's own; leave it out")
    return run(spark, *prepare(options, Options, native), inputs)


def trust_degrees(spark: SparkSession, *inputs: Input, **options: Unpack[TrustOptions]) -> DataFrame:
    """`id`, `handle` and the `trust_degree` of `trustbench.indices`: the steps from a seed, or null if there is no way.

    The inputs are those of `features`, and the result is cached likewise.
    """
    check_session(spark)
    return run(spark, *prepare(options, TrustOptions, is_for_trust=True), inputs)
